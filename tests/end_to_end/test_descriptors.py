"""A server that runs out of descriptors refuses the excess, and recovers."""

import contextlib
import resource
import socket
import urllib.error
import urllib.request

from harness import DEADLINE, wait_for
from problems import BOWL, solve

HTTP = ["--http", "127.0.0.1:0"]


def liveness(server):
    try:
        with urllib.request.urlopen(f"{server.url}/livez", timeout=DEADLINE) as reply:
            return reply.status
    except urllib.error.HTTPError as refusal:
        return refusal.code
    except OSError:
        return None


def connect(address):
    host, port = address.removeprefix("http://").split(":")
    return socket.create_connection((host, int(port)), timeout=DEADLINE)


def limit_descriptors(server, count):
    resource.prlimit(server.process.popen.pid, resource.RLIMIT_NOFILE, (count, 256))


def test_connections_past_the_limit_are_refused_and_the_rest_goes_on(box):
    server = box.serve(flags=HTTP)
    limit_descriptors(server, 256)
    with contextlib.ExitStack() as held:
        crowd = [held.enter_context(connect(server.address)) for _ in range(300)]
        assert crowd[-1].recv(1) == b""
        assert liveness(server) == 200
        server.process.wait_until(lambda: "ulimit -n" in server.process.err, "a warning")
    assert solve(box, BOWL)["evaluations"] == 40


def test_both_ports_outlast_a_moment_without_any_descriptor(box):
    server = box.serve(flags=HTTP)
    limit_descriptors(server, 4)
    with connect(server.address), connect(server.url):
        server.process.wait_until(lambda: "cannot accept" in server.process.err, "an error")
    limit_descriptors(server, 256)
    wait_for(lambda: liveness(server) == 200, "the server to be alive")
    assert solve(box, BOWL)["evaluations"] == 40


def test_liveness_fails_when_nobody_can_reach_the_server(box):
    path = box.temporary / "socket"
    server = box.serve(listen=f"unix:{path}", flags=HTTP)
    assert liveness(server) == 200
    path.unlink()
    wait_for(lambda: liveness(server) == 503, "liveness to fail")
