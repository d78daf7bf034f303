"""Starts a worker of any client on a session of can.yaml."""

import asyncio
import threading
from concurrent.futures import Future

import yaml
from harness import DEADLINE, ROOT, Outcome

import genepool
import genepool.aio

# The command stands for the C++ library, which makes its calls.
CLIENTS = ["command", "python", "aio", "go", "node", "java"]
EXAMPLES = CLIENTS[3:]
RESULT = {"cost": 1.0, "volume": 400_000.0}


def can_spec(evaluations):
    """One lost lease would fail a candidate."""
    spec = yaml.safe_load((ROOT / "examples" / "workers" / "can.yaml").read_text())
    return spec | {"stop": {"evaluations": evaluations}, "workers": {"attempts": 1}}


def work_blocking(address, name):
    with genepool.connect(address) as client:
        session = client.open(name)
        batch = session.ask(count=1)
        while batch:
            batch = session.tell_and_ask(batch, [RESULT], count=1)


async def work_with_asyncio(address, name):
    async with genepool.aio.connect(address) as client:
        session = await client.open(name)
        batch = await session.ask(count=1)
        while batch:
            batch = await session.tell_and_ask(batch, [RESULT], count=1)


class InThread:
    """Ends like a `Process`, and saves the start of an interpreter."""

    def __init__(self, work):
        self._outcome = Future()
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work):
        try:
            self._outcome.set_result(Outcome(0, str(work()), ""))
        except genepool.Error as error:
            self._outcome.set_result(Outcome(1, "", str(error)))
        except BaseException as error:
            self._outcome.set_exception(error)

    def finish(self, code=0):
        outcome = self._outcome.result(DEADLINE)
        assert code in (None, outcome.code), outcome.err
        return outcome


def start_worker(box, workers, client, address, name):
    if client == "command":
        answer = "".join(f"{key} = {value}\n" for key, value in RESULT.items())
        return box.start("work", name, "--server", address, "--jobs", 1, "--", "echo", answer)
    if client == "python":
        return InThread(lambda: work_blocking(address, name))
    if client == "aio":
        return InThread(lambda: asyncio.run(work_with_asyncio(address, name)))
    box.env["JAVA_TOOL_OPTIONS"] = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"  # Starts sooner.
    return workers.start(box, client, address, name)
