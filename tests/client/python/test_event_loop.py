"""The asyncio client leaves the event loop free. Each test notes where blocking work is done."""

import asyncio
import gc
import pkgutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import DEADLINE, wait_for
from objectives import sphere_spec

import genepool
import genepool.aio
from genepool._transport.blocking import BlockingTransport

BLOCKING = [
    "fcntl.flock",
    "genepool._calls.steps.history_frame",
    "genepool._calls.steps.read_evaluation",
    "genepool._transport.blocking.BlockingTransport.call",
    "pathlib.Path.read_bytes",
    "shutil.rmtree",
    "subprocess.run",
]


@pytest.fixture(autouse=True)
def nothing_blocks_the_loop(monkeypatch):
    on_the_loop = []

    def spy_on(name):
        real = pkgutil.resolve_name(name)

        def spy(*args, **options):
            if asyncio._get_running_loop():
                on_the_loop.append(name)
            return real(*args, **options)

        monkeypatch.setattr(name, spy)

    gc.collect()  # Or the loop might finalize a blocking client of an earlier test.
    for name in BLOCKING:
        spy_on(name)
    yield
    assert on_the_loop == []


@pytest.fixture
def releases_may_pass(monkeypatch, nothing_blocks_the_loop):
    """An event until which the releases of other threads hang, as on a frozen server."""
    gate, real_call = threading.Event(), BlockingTransport.call

    def call(self, name, request, **options):
        if name == "ReleaseLease" and threading.current_thread() is not threading.main_thread():
            assert gate.wait(DEADLINE)
        return real_call(self, name, request, **options)

    monkeypatch.setattr(BlockingTransport, "call", call)
    yield gate
    gate.set()


async def cancel(task):
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task


async def until(condition, what):
    await asyncio.to_thread(wait_for, condition, what)


def test_a_waiting_ask_is_cancelled_before_its_release_is_answered(client, releases_may_pass):
    observer = client.create(sphere_spec())
    observer.pause()

    async def main():
        async with genepool.aio.connect(client.address) as other:
            asking = asyncio.create_task((await other.open("s")).ask())
            await until(lambda: observer.status().fleet.idle == 1, "the ask to wait")
            await cancel(asking)
            releases_may_pass.set()

    asyncio.run(main())


def test_a_cancelled_search_gives_its_candidates_back(client, releases_may_pass):
    observer = client.create(sphere_spec())

    async def main():
        async with genepool.aio.connect(client.address, lease=3600) as other:
            session, started = await other.open("s"), asyncio.Semaphore(0)

            async def never_ends(x):
                started.release()
                await asyncio.Event().wait()

            searching = asyncio.create_task(session.optimize(never_ends, jobs=5))
            for _ in range(5):
                await started.acquire()
            await cancel(searching)
            releases_may_pass.set()

    asyncio.run(main())
    assert observer.status().candidates_out == 0


def test_later_calls_wait_for_a_release(client, releases_may_pass):
    async def main():
        async with genepool.aio.connect(client.address) as other:
            session = await other.create(sphere_spec())
            session.release(await session.ask())
            status = asyncio.create_task(session.status())
            # A timeout still bounds an ask.
            assert not await session.ask(timeout=0)
            assert not status.done()
            releases_may_pass.set()
            assert (await status).candidates_out == 0

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("genepool._transport.timeouts._SECONDS_FOR_REPLY", 0.01)
        asyncio.run(main())


@pytest.mark.parametrize("ending", ["dropped", "cancelled close"])
def test_a_client_closes_in_the_background(client, releases_may_pass, ending):
    observer = client.create(sphere_spec())

    async def main():
        other = genepool.aio.connect(client.address, lease=3600)
        await (await other.open("s")).ask()
        if ending == "dropped":
            del other
            gc.collect()
        else:
            closing = asyncio.create_task(other.close())
            await asyncio.sleep(0)
            closing.cancel()
            await asyncio.wait([closing])
        releases_may_pass.set()
        await until(lambda: observer.status().candidates_out == 0, "the release")

    asyncio.run(main())


def test_a_private_server_needs_neither_the_loop_nor_its_executor(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text("variables: [{name: x, real: {min: 0, max: 1}}]")
    unusable = ThreadPoolExecutor()
    unusable.shutdown()

    async def main():
        asyncio.get_running_loop().set_default_executor(unusable)
        async with genepool.aio.local() as client:
            assert client.address.startswith("unix:")
            session = await client.create(path)
            await session.tell(await session.ask(1), [1.0])
            assert len(await session.history()) == len(await session.evaluations()) == 1

    asyncio.run(main())


def test_a_private_server_starts_with_the_first_calls():
    async def main():
        client = genepool.aio.local()
        assert await asyncio.gather(client.sessions(), client.sessions()) == [[], []]
        await client.close()
        unused = genepool.aio.local()
        await unused.close()
        with pytest.raises(genepool.Error, match="closed"):
            await unused.sessions()

    asyncio.run(main())


def test_a_private_server_that_cannot_start_is_reported(monkeypatch):
    monkeypatch.setenv("GENEPOOL_SERVER_BIN", "no-such-program")

    async def main():
        async with genepool.aio.local():
            pass

    with pytest.raises(genepool.UnavailableError, match="no-such-program"):
        asyncio.run(main())
