"""Leases, restarts, interruptions and the end of the private server."""

import asyncio
import json
import os
import signal
import socket
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from harness import DEADLINE, wait_for, wait_for_exit
from jupyter_client.manager import run_kernel
from objectives import serial_history, sphere, sphere_spec

import genepool
import genepool.aio
from genepool._calls import leases
from genepool.v1 import optimizer_pb2


def server_pid(data):
    return json.loads((data / "server.json").read_text())["pid"]


def test_leases_are_renewed_until_the_client_closes(client, monkeypatch):
    monkeypatch.setattr(leases, "_RENEWALS_IN_A_LEASE", 1000)
    renewed = threading.Semaphore(0)
    session = client.create(sphere_spec())
    with genepool.connect(client.address) as worker:
        transport = worker._connection.transport
        real_call = transport.call

        def spy(name, request, **options):
            reply = real_call(name, request, **options)
            if name == "RenewLease" and not reply.ended_lease_ids:
                renewed.release()
            return reply

        monkeypatch.setattr(transport, "call", spy)
        worker.open("s").ask(3)
        worker.open("s").ask(2, lease=3600)
        assert all(renewed.acquire(timeout=DEADLINE) for _ in range(3))
    assert session.status().candidates_out == 2


def test_a_client_may_choose_a_longer_lease(client):
    client.create(sphere_spec())
    with genepool.connect(client.address, lease=3600) as worker:
        batch = worker.open("s").ask(1)
        repeat = optimizer_pb2.AskRequest(session="s", request_id=batch.lease_id)
        assert client.call("Ask", repeat).lease.seconds == 3600


def test_an_ask_that_waits_for_its_own_batch_says_so(client, monkeypatch):
    monkeypatch.setattr("genepool._client._SECONDS_BEFORE_WARNING", 0)
    session = client.create(sphere_spec())
    dropped = session.ask()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning, match=r"session\.release\(\)"):
            session.ask()
        session.release()
        assert session.ask().ids.tolist() == dropped.ids.tolist()


@pytest.mark.parametrize("embedded", [True, False])
def test_calls_ride_out_a_killed_server(box, client, embedded):
    server = None if embedded else box.serve()
    calls = []

    def sabotage(x):
        calls.append(x)
        if len(calls) == 70 and embedded:
            box.kill_embedded_server()
        elif len(calls) == 70:
            server.process.kill()
            box.spawn("genepool-server", "--listen", server.address, "--data", "served")
        return sphere(x)

    data = box.folder / ".genepool"
    with genepool.local(data) if embedded else genepool.connect(server.address) as other:
        session = other.create(sphere_spec())
        session.optimize(sabotage)
        assert session.evaluations() == serial_history(client, sphere)
    assert len(calls) == 200


def test_a_timeout_bounds_an_ask_while_the_server_is_away(box):
    server = box.serve()

    async def ask_both(session):
        async with genepool.aio.connect(server.address) as other:
            same = await other.open("s")
            server.process.kill()
            return session.ask(timeout=0.05), await same.ask(timeout=0.05)

    with pytest.MonkeyPatch.context() as patch, genepool.connect(server.address) as client:
        patch.setattr(leases, "_CALL_TIMEOUT", 0.01)
        batches = asyncio.run(ask_both(client.create(sphere_spec())))
    assert [(len(batch), batch.ended) for batch in batches] == [(0, False)] * 2


def test_a_polling_loop_runs_out_of_patience(box, monkeypatch):
    monkeypatch.setattr(leases, "_CALL_TIMEOUT", 0.01)
    server = box.serve()
    with genepool.connect(server.address, patience=0.1) as client:
        session = client.create(sphere_spec())
        server.process.kill()
        with pytest.raises(genepool.UnavailableError):
            wait_for(lambda: session.ask(timeout=0), "the patience to end")


def test_each_restart_gets_the_whole_patience_of_a_waiting_ask(box, monkeypatch):
    skipped = []
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + sum(skipped))
    monkeypatch.setattr("genepool._transport.endpoint.time", clock)
    monkeypatch.setattr("genepool._transport.caller.time", clock)
    server = box.serve()
    with ThreadPoolExecutor(1) as thread, genepool.connect(server.address) as client:
        session = client.create(sphere_spec())
        session.pause()
        asking = thread.submit(session.ask)
        for _ in range(2):
            wait_for(lambda: box.status("s")["fleet"]["idle"] == 1, "the ask to wait")
            skipped.append(3600)
            server.process.kill()
            server = box.serve(listen=server.address)
        box.run("resume", "s")
        assert len(asking.result(DEADLINE)) == 20


def test_an_ask_gives_up_on_a_hung_server_and_holds_nothing(box, monkeypatch):
    monkeypatch.setattr("genepool._transport.timeouts._SECONDS_FOR_REPLY", 0.05)
    monkeypatch.setattr(leases, "_RENEWALS_IN_A_LEASE", 1000)
    server = box.serve()
    with genepool.connect(server.address, lease=3600) as client:
        session = client.create(sphere_spec())
        # As if an earlier try had been given candidates, and its reply lost.
        monkeypatch.setattr("genepool._calls.steps.new_request_id", lambda: "lost")
        session.ask(lease=3600)
        server.process.popen.send_signal(signal.SIGSTOP)
        os.waitpid(server.process.popen.pid, os.WUNTRACED)
        assert not session.ask(timeout=0)
        server.process.popen.send_signal(signal.SIGCONT)
        wait_for(lambda: session.status().candidates_out == 0, "the release")


def test_a_watch_goes_on_after_a_killed_server(box):
    with genepool.local(box.folder / ".genepool") as client:
        session = client.create(sphere_spec(60))
        batch = session.ask()
        session.tell(batch, sphere(batch.x))
        watching = session.watch()
        first = next(watching)
        box.kill_embedded_server()
        session.optimize(sphere)
        assert [one.generation for one in (first, *watching)] == [0, 1, 2]


def test_a_wrong_address_is_reported():
    with socket.socket() as unserved:
        unserved.bind(("127.0.0.1", 0))
        with (
            genepool.connect(f"127.0.0.1:{unserved.getsockname()[1]}", patience=0) as client,
            pytest.raises(genepool.UnavailableError, match=r"127\.0\.0\.1"),
        ):
            client.sessions()


def test_ctrl_c_releases_the_leases(client, python):
    session = client.create(sphere_spec())
    process = python(
        """
        import signal, sys, genepool
        session = genepool.connect(sys.argv[1]).open("s")
        try:
            session.optimize(lambda x: (print("evaluating"), signal.pause()))
        except KeyboardInterrupt:
            print(session.status().candidates_out)
        """,
        client.address,
    )
    assert process.stdout.readline() == "evaluating\n"
    assert session.status().candidates_out == 1
    process.send_signal(signal.SIGINT)
    assert process.stdout.readline() == "0\n"
    assert session.status().failed == 0


def test_no_server_outlives_a_killed_interpreter_or_hangs_on_its_children(python, tmp_path):
    process = python("""
        import os, signal, genepool
        client = genepool.local("data")
        client.sessions()
        if os.fork():
            print("ready")
        signal.pause()
        """)
    assert process.stdout.readline() == "ready\n"
    pid = server_pid(tmp_path / "data")
    process.kill()
    wait_for_exit(pid)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_it_works_beside_multiprocessing(python, method):
    process = python(
        """
        import multiprocessing, sys, genepool
        from objectives import sphere, sphere_spec

        def alone(seed):
            return genepool.minimize(sphere, [(-5, 5)], evaluations=50, seed=seed).nfev

        def join(address):
            with genepool.connect(address) as client:
                return client.open("s").optimize(sphere).nfev

        if __name__ == "__main__":
            alone(0)
            with genepool.local() as client:
                session = client.create(sphere_spec())
                held = session.ask(1)
                with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
                    print(pool.map(alone, [1, 2]))
                    session.tell(held, sphere(held.x))
                    print(pool.map(join, [client.address] * 2))
                print(session.result().nfev)
        """,
        method,
    )
    assert process.communicate(timeout=DEADLINE)[0] == "[50, 50]\n[200, 200]\n200\n"


def test_it_works_in_a_notebook(tmp_path):
    shown = []
    cell = f"""
import genepool, genepool.aio
result = genepool.minimize(sum, [(0, 1)], evaluations=60, data={str(tmp_path)!r}, name="n")
client = genepool.aio.local({str(tmp_path)!r})
print("found", result.nfev, (await client.sessions())[0].name)
"""
    with run_kernel(extra_arguments=["--HistoryManager.enabled=False"]) as kernel:
        reply = kernel.execute_interactive(
            cell,
            timeout=DEADLINE,
            output_hook=lambda message: shown.append(str(message["content"])),
        )
        assert reply["content"]["status"] == "ok", shown
        pid = wait_for(lambda: server_pid(tmp_path), "the server")
    assert "found 60 n" in "".join(shown)
    assert "60/60" in "".join(shown)
    wait_for_exit(pid)
