"""Every client behind nginx's grpc_pass, with its default limits scaled down."""

import asyncio
import json
import signal
from collections import Counter

import grpc
import pytest
from every_client import CLIENTS, EXAMPLES, RESULT, InThread, can_spec, start_worker
from nginx import run_nginx

import genepool
import genepool.aio
from genepool._transport.failures import Failure, classify
from genepool.v1 import optimizer_pb2 as pb

POPULATION = 20
BUDGET = 100
HOUR = 3600


def scaled_down(upstream, more=""):
    return f"""server {{
        listen ADDRESS http2;
        grpc_read_timeout 500ms;
        client_body_timeout 500ms;
        client_max_body_size 2k;
        keepalive_requests 10;
        location / {{ grpc_pass {upstream}; }}
        {more}
    }}"""


def create_and_hold(client, name, count):
    """The session's first generation cannot end until the returned request is sent."""
    client.create(can_spec(BUDGET), name=name)
    ask = pb.AskRequest(session=name, count=count, lease={"seconds": HOUR})
    return pb.ReleaseLeaseRequest(session=name, lease_ids=[client.call("Ask", ask).lease_id])


def watch_blocking(address, name):
    with genepool.connect(address) as client:
        return [one.evaluations for one in client.open(name).watch()]


async def watch_with_asyncio(address, name):
    async with genepool.aio.connect(address) as client:
        return [one.evaluations async for one in (await client.open(name)).watch()]


def await_calls(nginx, clients, matches, times, what):
    """Until so many kinds of client have each made that many more calls."""
    before = len(nginx.calls())

    def made():
        calls = nginx.calls()[before:]
        agents = Counter(agent for status, method, agent in calls if matches(status, method))
        return sum(count >= times for count in agents.values()) == clients

    nginx.process.wait_until(made, what)


def test_workers_and_watchers_outlast_timeouts_a_reload_and_a_restart(box, workers):
    for language in EXAMPLES:
        workers.build(language)
    server = box.serve()
    with (
        genepool.connect(server.address) as admin,
        run_nginx(box, scaled_down(server.address)) as nginx,
    ):
        releases = [create_and_hold(admin, client, 1) for client in CLIENTS]
        sessions = [admin.open(client) for client in CLIENTS]
        started = {one: start_worker(box, workers, one, nginx.address, one) for one in CLIENTS}
        command_watch = box.start("watch", "go", "--json", "--server", nginx.address)
        python_watches = [
            InThread(lambda: watch_blocking(nginx.address, "go")),
            InThread(lambda: asyncio.run(watch_with_asyncio(nginx.address, "go"))),
        ]
        nginx.process.wait_until(
            lambda: all(one.status().evaluations == POPULATION - 1 for one in sessions),
            "the workers to run dry",
        )
        await_calls(nginx, 3, lambda _, method: method == "WatchSession", 1, "cut watches")
        await_calls(nginx, len(CLIENTS), lambda status, _: status == 504, 2, "cut asks")
        assert "Retrying" not in command_watch.err

        nginx.reload()
        await_calls(nginx, len(CLIENTS), lambda status, _: status == 504, 1, "asks after a reload")
        server.process.kill()
        await_calls(nginx, len(CLIENTS), lambda status, _: status == 502, 1, "the outage")
        box.serve(listen=server.address)
        for release in releases:
            admin.call("ReleaseLease", release)

        outcomes = {client: worker.finish() for client, worker in started.items()}
        for session in sessions:
            status = session.status()
            assert (status.evaluations, status.failed, status.candidates_out) == (BUDGET, 0, 0)
        for language in EXAMPLES:
            assert len(outcomes[language].out.splitlines()) == BUDGET
        generations = [one.evaluations for one in admin.open("go").watch()]
        assert len(generations) >= BUDGET // POPULATION
        lines = command_watch.finish().out.splitlines()
        assert [json.loads(line)["evaluations"] for line in lines] == generations
        assert [watch.finish().out for watch in python_watches] == [str(generations)] * 2


def test_an_outage_is_one_however_a_stream_reports_the_error_page(box):
    server = box.serve()
    server.process.kill()
    with (
        run_nginx(box, scaled_down(server.address)) as nginx,
        grpc.insecure_channel(nginx.address) as channel,
    ):
        for _ in range(200):
            with pytest.raises(grpc.RpcError) as error:
                list(channel.unary_stream("/genepool.v1.Optimizer/WatchSession")(b""))
            assert classify(error.value) is Failure.OUTAGE, error.value


def test_a_stream_of_tells_passes_the_body_limit_unnoticed(box, workers):
    server = box.serve()
    block = (
        scaled_down(server.address).replace("500ms", "60s").replace("requests 10", "requests 999")
    )
    with genepool.connect(server.address) as admin, run_nginx(box, block) as nginx:
        session = admin.create(
            can_spec(BUDGET) | {"algorithm": {"de": {"population": 5}}}, name="s"
        )
        worked = start_worker(box, workers, "command", nginx.address, "s").finish()
        assert "too large" in nginx.process.err
        assert "Retrying" not in worked.err
        assert (session.status().evaluations, session.status().failed) == (BUDGET, 0)


def test_a_request_that_is_too_large_ends_each_client_with_the_name_of_the_limit(box, workers):
    server = box.serve()
    no_tells = f"location ~ /Tell {{ client_max_body_size 16; grpc_pass {server.address}; }}"
    with (
        genepool.connect(server.address) as admin,
        run_nginx(box, scaled_down(server.address, no_tells)) as nginx,
    ):
        admin.create(can_spec(BUDGET), name="can")
        started = [start_worker(box, workers, one, nginx.address, "can") for one in CLIENTS]
        for worker in started:
            assert "client_max_body_size" in worker.finish(1).err


def test_a_wait_that_is_longer_than_the_timeout_ends_and_needs_no_patience(box):
    server = box.serve()
    with (
        genepool.connect(server.address) as admin,
        run_nginx(box, scaled_down(server.address)) as nginx,
        genepool.connect(nginx.address, patience=0.3) as client,
    ):
        create_and_hold(admin, "can", POPULATION)
        command = box.start("ask", "can", "--wait", "1.7s", "--json", "--server", nginx.address)
        assert not client.open("can").ask(timeout=1.7)
        assert command.finish().out.strip() in ("", "[]")
        cut_off = Counter(agent for status, _, agent in nginx.calls() if status == 504)
        assert len(cut_off) == 2


def test_a_wait_does_not_outlast_patience_if_the_server_is_frozen(box):
    server = box.serve()
    with (
        run_nginx(box, scaled_down(server.address)) as nginx,
        genepool.connect(nginx.address, patience=0.3) as client,
    ):
        session = client.create(can_spec(BUDGET), name="can")
        batch = session.ask(1)
        server.process.popen.send_signal(signal.SIGSTOP)
        with pytest.raises(genepool.UnavailableError):
            session.tell_and_ask(batch, [RESULT], timeout=0.7)


def test_the_mark_on_the_servers_errors_passes_through(box):
    request = pb.GetSessionRequest(session="absent").SerializeToString()
    with (
        run_nginx(box, scaled_down(box.serve().address)) as nginx,
        grpc.insecure_channel(nginx.address) as channel,
        pytest.raises(grpc.RpcError) as refusal,
    ):
        channel.unary_unary("/genepool.v1.Optimizer/GetSession")(request)
    assert ("genepool-origin", "server") in refusal.value.trailing_metadata()
