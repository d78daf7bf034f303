"""The JSON calls of the --http port, and the overview."""

import contextlib
import json
import re
import resource
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from harness import DEADLINE, ROOT, strict_json, wait_for
from web import fetch

import genepool
from genepool.v1 import optimizer_pb2

JSON = {"Content-Type": "application/json"}
SERVICE = optimizer_pb2.DESCRIPTOR.services_by_name["Optimizer"]
UNARY = [method.name for method in SERVICE.methods if not method.server_streaming]
SPEC = {
    "name": "s",
    "seed": 2**64 - 1,
    # Before the variables, whose kinds decide how its values are read.
    "start": [{"params": {"metal": 10, "x": [1, 0]}}],
    "variables": [
        {"name": "x", "real": {"min": 0, "max": 1}, "size": 2},
        {"name": "metal", "categorical": {"choices": ["10", "<b>"]}},
    ],
    "objectives": [{"name": "life", "goal": "maximize"}],
    "algorithm": {"ga": {"population": 4}},
    "stop": {"time": "1.5h"},
}


class Api:
    def __init__(self, server):
        self.server = server
        self.url = server.url

    def post(self, method, request, headers=JSON):
        return fetch(f"{self.url}/v1/{method}", json.dumps(request), headers)

    def call(self, method, **request):
        reply = self.post(method, request)
        assert reply.status == 200, reply.text
        return reply.json()

    def send(self, text):
        address = urlsplit(self.url)
        connection = socket.create_connection((address.hostname, address.port), DEADLINE)
        connection.sendall(text.encode())
        return connection


def raw_post(method, body, content_type="application/json"):
    return (
        f"POST /v1/{method} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {content_type}\r\n"
        f"Content-Length: {len(body)}\r\n\r\n{body}"
    )


@pytest.fixture
def api(box):
    return Api(box.serve(flags=["--http", "127.0.0.1:0", "--http-host", "lab.example"]))


def test_the_search_in_the_manual(api, box):
    script = re.search(r"```bash\n(.*?)```", (ROOT / "docs/reference/http.md").read_text(), re.S)[1]
    env = {**box.env, "URL": api.url, "no_proxy": "*"}
    done = subprocess.run(["bash", "-ec", script], env=env, capture_output=True, timeout=DEADLINE)
    assert strict_json(done.stdout) == box.status("parabola")["best"], done.stderr
    assert box.status("parabola")["evaluations"] == 100
    assert abs(strict_json(done.stdout)["params"]["x"] - 2) < 0.1


def test_replies_are_spelt_as_the_command_spells_them(api, box):
    created = api.call("CreateSession", spec=SPEC)
    assert created["seed"] == str(2**64 - 1)
    assert created["stop"] == {"time": "5400s"}
    assert api.call("CreateSession", spec=created["submitted_spec"])["uid"] == created["uid"]
    asked = api.call("Ask", session="s", count=2, lease="2w")
    assert asked["candidates"][0]["params"] == {"metal": "10", "x": [1.0, 0.0]}
    results = [{"id": 1, "objectives": {"life": "Infinity"}}, {"id": 2, "failure": "<i>"}]
    told = api.call("Tell", session="s", uid=asked["uid"], results=results)
    assert told == {"outcomes": ["accepted", "accepted"], "accepted": 2}
    api.call("UpdateSession", session={"name": "s", "state": "paused"})
    assert box.status("s").items() <= api.call("GetSession", session="s").items()
    assert api.call("ListEvaluations", session="s")["evaluations"] == box.history("s")
    assert api.call("DeleteSession", session="s") == {}


def test_batch_sizes_can_be_set_changed_and_asked_for(api):
    spec = {"name": "s", "variables": SPEC["variables"], "stop": {"evaluations": 6}}
    assert api.call("CreateSession", spec=spec, parallelism=2)["parallelism"] == 2
    changed = api.call("UpdateSession", session={"name": "s", "parallelism": 3})
    assert (changed["parallelism"], changed["resizable"]) == (3, True)
    assert len(api.call("Ask", session="s", round=5)["candidates"]) == 5
    assert "the budget" in api.call("Ask", session="s", round=5)["advice"]


def test_the_history_can_be_changed_and_its_amendments_read(api, box):
    api.call("CreateSession", spec=SPEC)
    asked = api.call("Ask", session="s", count=2)
    assert api.call("ListPending", session="s")["candidates"] == asked["candidates"]
    api.call("Tell", session="s", uid=asked["uid"], results=[{"id": 1, "objectives": {"life": 9}}])
    change = {"session": "s", "request_id": "once"}
    change["amend"] = [{"id": 1, "objectives": {"life": 2}, "params": {"metal": "<b>"}}]
    for repeat in (False, True):
        reply = api.call("ChangeHistory", **change)
        assert reply.pop("session")["best"]["amended"]
        assert reply == {"ids": [1], "told": 0, "left_out": 0, "repeat": repeat}
    api.call("ChangeHistory", session="s", retry=[2], caller="=me")
    assert api.call("Ask", session="s", count=1)["candidates"][0]["retry_of"] == 2
    amendments = api.call("ListAmendments", session="s")["amendments"]
    assert amendments == box.history("s", "--amendments")
    assert [(one["kind"], one["caller"]) for one in amendments] == [
        ("amend", "admin"),
        ("retry", "=me"),
    ]
    assert ",'=me,before," in box.run("export", "s", "--amendments").out


def test_every_unary_method_is_there_behind_its_role(box):
    box.write("tokens", "viewer viewer-0123456789abcdef\n")
    api = Api(box.serve(flags=["--http", "127.0.0.1:0", "--token-file", "tokens"]))
    viewer = {**JSON, "Authorization": "Bearer viewer-0123456789abcdef"}
    for method in UNARY:
        assert api.post(method, {}).status == 401
        reads = method.startswith(("Get", "List", "Query", "Explain"))
        assert api.post(method, {}, viewer).status in ((200, 400) if reads else (403,)), method


def test_errors_have_fitting_codes_and_name_the_cause(api):
    api.call("CreateSession", spec=SPEC)
    for method, request, status, text in [
        ("Ask", {"sesion": "s"}, 400, 'did you mean "session"'),
        ("Ask", {"session": "other"}, 404, "there is no session"),
        ("Tel", {}, 404, "did you mean Tell"),
        ("CreateSession", {"spec": {**SPEC, "noisy": True}}, 409, "differs in noisy"),
    ]:
        reply = api.post(method, request)
        assert (reply.status, text in reply.json()["error"]["message"]) == (status, True), reply
    assert fetch(api.url + "/v1/Ask", b'{"session": "\xff"}', JSON).status == 400
    assert fetch(api.url + "/v1/Ask", " " * (2**24 + 1), JSON).status == 413
    assert fetch(api.url + "/v1/ListSessions").status == 405


def test_a_foreign_page_can_neither_drive_nor_read(api):
    for headers, status in [
        ({"Host": "rebound.example:7412"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Content-Type": "text/plain; application/json"}, 415),
        ({"Origin": api.url}, 200),
        ({"Host": "LAB.example:7412"}, 200),
        ({"Host": "[::1]:7412"}, 200),
    ]:
        reply = api.post("ListSessions", {}, {**JSON, **headers})
        assert reply.status == status, headers
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
        assert "Access-Control-Allow-Origin" not in reply.headers
    assert fetch(api.url + "/metrics", headers={"Host": "rebound.example"}).status == 403

    # The body of a refused request is not taken for another.
    inner = raw_post("CreateSession", json.dumps({"spec": SPEC}))
    with api.send(raw_post("Ask", inner, "text/plain")) as connection:
        assert b" 415 " in connection.recv(100)
    assert api.call("ListSessions")["sessions"] == []


def test_waiting_asks_starve_nothing_and_end_with_their_callers(api):
    api.call("CreateSession", spec=SPEC)
    api.call("Ask", session="s")
    waiting = [api.send(raw_post("Ask", '{"session": "s"}')) for _ in range(60)]

    def idle():
        return api.call("GetSession", session="s")["fleet"]["idle"]

    wait_for(lambda: idle() == 60, "the asks to wait")
    assert fetch(api.url + "/healthz").status == 200
    for connection in waiting[1:]:
        connection.close()
    wait_for(lambda: idle() == 1, "the asks to end")
    api.server.process.popen.terminate()
    api.server.process.finish()
    with waiting[0] as connection:
        assert b" 503 " in connection.recv(100)


def test_a_stranger_gets_little_memory_and_cannot_hold_up_a_stop(api):
    whole = fetch(api.url + "/chart.js").text
    ranges = {"Range": "bytes=" + ",".join(["0-"] * 50)}
    assert fetch(api.url + "/chart.js", headers=ranges).text == whole
    with api.send("GET /livez HTTP/1.1\r\n" + "A: b\r\n" * 20_000 + "\r\n") as connection:
        assert b" 400 " in connection.recv(100)
    with api.send("GET /livez HTTP/1.1\r\nA: "):
        api.server.process.popen.terminate()
        api.server.process.finish()


def test_http_works_beside_over_a_thousand_other_connections(api):
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    host, port = api.server.address.split(":")
    with contextlib.ExitStack() as stack:
        for _ in range(1100):
            stack.enter_context(socket.create_connection((host, int(port)), DEADLINE))
        descriptors = Path(f"/proc/{api.server.process.popen.pid}/fd")
        wait_for(lambda: len(list(descriptors.iterdir())) > 1100, "the connections")
        assert api.call("ListSessions")["sessions"] == []


def test_an_ask_whose_token_is_withdrawn_while_it_waits_gets_nothing(box):
    box.write("tokens", "admin admin-0123456789abcdef\nworker worker-0123456789abcdef\n")
    api = Api(box.serve(flags=["--http", "127.0.0.1:0", "--token-file", "tokens"]))
    admin, worker = (
        {**JSON, "Authorization": f"Bearer {role}-0123456789abcdef"} for role in ("admin", "worker")
    )
    api.post("CreateSession", {"spec": SPEC}, admin)
    lease = api.post("Ask", {"session": "s"}, admin).json()["lease_id"]
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(api.post, "Ask", {"session": "s"}, worker)
        wait_for(
            lambda: api.post("GetSession", {"session": "s"}, admin).json()["fleet"]["idle"], "it"
        )
        box.write("tokens", "admin admin-0123456789abcdef\n")
        api.server.process.popen.send_signal(signal.SIGHUP)
        wait_for(lambda: "read 1 tokens" in api.server.process.err, "the new tokens")
        api.post("ReleaseLease", {"session": "s", "lease_ids": [lease]}, admin)
        assert waiting.result().status == 401


def test_an_overview_is_thinned_and_has_the_best_and_the_last_failures(api):
    spec = {
        "name": "s",
        "variables": [{"name": "x", "real": {"min": 0, "max": 1}, "size": 50}],
        "algorithm": {"random": {"population": 10}},
        "stop": {"evaluations": 6000},
        "durability": "memory",
    }
    with genepool.connect(api.server.address) as client:
        session = client.create(spec)
        while batch := session.ask():
            session.tell(batch, [*batch.x[:-1].sum(axis=1), float("nan")])
    overview = api.call("GetOverview", session="s")
    generations = [entry["generation"] for entry in overview["generations"]]
    assert (len(set(generations)), generations[0], generations[-1]) == (500, 0, 599)
    assert overview["columns"] == [f"x[{i}]" for i in range(40)]
    sample = {point["id"]: point for point in overview["sample"]}
    assert 800 < len(sample) <= 1001
    assert max(sample) > 5900
    best = overview["session"]["best"]
    assert sample[best["id"]]["values"] == best["params"]["x"][:40]
    assert overview["failures"] == [
        {"id": id, "message": "objective is NaN"} for id in range(6000, 5800, -10)
    ]
