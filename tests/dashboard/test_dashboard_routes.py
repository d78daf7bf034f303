"""What the dashboard's page reads, from genepool-server and from genepool dashboard."""

import csv
import io
import json
import signal
from urllib.parse import quote, unquote

import pytest
from web import fetch

import genepool

VIEWER = "v" * 32
ADMIN = "a" * 32
LINE = {
    "seed": 1,
    "variables": [{"name": "x", "real": {"min": 0, "max": 1}}],
    "algorithm": {"random": {}},
}
PAIR = {
    "objectives": [{"name": "f"}, {"name": "=g"}],
    "algorithm": {"nsga2": {"population": 8}},
}


class Dashboard:
    def __init__(self, url, token, process):
        self.url, self.token, self.process = url, token, process

    def get(self, path, **headers):
        return fetch(
            f"{self.url}/{path}", headers={"Authorization": f"Bearer {self.token}"} | headers
        )


def start_dashboard(box, *flags):
    process = box.start("dashboard", *flags)
    process.wait_until(lambda: process.out.endswith("\n"), "the dashboard to listen")
    return Dashboard(*process.out.strip().split("/#token="), process)


@pytest.fixture(params=["server", "command"])
def dashboard(request, box):
    box.write("tokens", f"viewer {VIEWER}\nadmin {ADMIN}\n").chmod(0o600)
    server = box.serve(flags=["--http", "127.0.0.1:0", "--token-file", "tokens"])
    box.env["GENEPOOL_TOKEN"] = ADMIN
    if request.param == "command":
        return start_dashboard(box)
    return Dashboard(server.url, VIEWER, server.process)


def search(box, name, stop, **keys):
    """Returns the overview of a finished search, whose first candidate fails."""
    with genepool.connect(box.env["GENEPOOL_SERVER"], token=ADMIN) as client:
        session = client.create(LINE | keys | {"name": name, "stop": stop})
        while batch := session.ask():
            x = batch.x[:, 0]
            results = [[v, 1 - v] for v in x] if "objectives" in keys else x
            session.tell(batch, results, failures={1: "=boom"} if 1 in batch.ids else None)
        return session.overview()


def test_files_are_public_and_data_is_not(dashboard):
    for path, kind in (("", "html"), ("dashboard.css", "css"), ("chart.js", "javascript")):
        reply = fetch(f"{dashboard.url}/{path}")
        assert (reply.status, reply.headers.get_content_type()) == (200, f"text/{kind}")
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    assert fetch(f"{dashboard.url}/chartxjs").status == 404
    for route in ("sessions", "overview", "export", "explanation", "evaluations", "amendments"):
        path = f"api/{route}?session=s"
        assert fetch(f"{dashboard.url}/{path}").status == 401
        assert (
            dashboard.get(path, Authorization="Bearer " + "0" * len(dashboard.token)).status == 401
        )
        assert dashboard.get(path, Origin="http://elsewhere.example").status == 403
    assert dashboard.get("api/sessions").json() == {"sessions": []}


def test_downloads_are_whole_and_equal_the_export(box, dashboard):
    # Longer than a page of the history, and than the generations of an overview.
    overview = search(box, "s", {"generations": 520}, algorithm={"random": {"population": 5}})
    assert overview.status.evaluations > 1000
    assert overview.failures == {1: "=boom"}
    assert overview.sample.values.tolist() == overview.sample.objectives.tolist()
    assert overview.front.objectives.shape == (0, 1)

    assert [s["name"] for s in dashboard.get("api/sessions").json()["sessions"]] == ["s"]
    assert dashboard.get("api/overview?session=s").json()["columns"] == overview.columns == ["x"]
    history = dashboard.get("api/export?session=s&what=history")
    assert history.text == box.run("export", "s").out
    assert 'filename="s-history.csv"' in history.headers["Content-Disposition"]
    assert dashboard.get("api/export?session=s&bom=1").text == "\ufeff" + history.text
    best = dashboard.get("api/export?session=s&what=front")
    assert best.text == box.run("export", "s", "--front").out
    assert_generations_equal_watch(box, dashboard, 521)


def test_downloads_with_several_objectives(box, dashboard):
    overview = search(box, "s", {"generations": 3}, **PAIR)
    front = dashboard.get("api/export?session=s&what=front").text
    assert front == box.run("export", "s", "--front").out
    assert len(front.splitlines()) == 1 + len(overview.front.ids) > 2
    assert_generations_equal_watch(box, dashboard, 4)


def assert_generations_equal_watch(box, dashboard, count):
    text = dashboard.get("api/export?session=s&what=generations").text
    rows = csv.DictReader(io.StringIO(text))
    read = [{key: float(cell) if cell else None for key, cell in row.items()} for row in rows]
    assert read == [json.loads(line) for line in box.run("watch", "s", "--json").out.splitlines()]
    assert len(read) == count


def test_the_history_is_queried_and_explained(box, dashboard):
    search(box, "s", {"evaluations": 60}, objectives=[{"name": "a:b"}, {"name": "c"}])
    rows = [row for row in box.history("s") if row["feasible"] and 0.2 <= row["params"]["x"] <= 0.9]
    ids = [row["id"] for row in sorted(rows, key=lambda row: -row["params"]["x"])]
    query = "range=0.2::x&range=:0.9:a:b&order_by=x&descending=true&offset=2&limit=5"
    page = dashboard.get(f"api/evaluations?session=s&{query}").json()
    assert ([row["id"] for row in page["evaluations"]], page["total"]) == (ids[2:7], len(ids))
    (failed,) = dashboard.get("api/evaluations?session=s&kind=failed").json()["evaluations"]
    assert failed["failure"] == "=boom"
    assert dashboard.get("api/evaluations?session=s&order_by=%ff").status == 400
    assert dashboard.get("api/evaluations?session=s&uid=another").status == 404
    explained = box.run("explain", "s", "--json").json()
    assert dashboard.get("api/explanation?session=s").json().items() <= explained.items()


def test_the_latest_changes_are_listed_and_additions_are_counted(box, dashboard):
    search(box, "s", {"evaluations": 300})
    with genepool.connect(box.env["GENEPOOL_SERVER"], token=ADMIN) as client:
        session = client.open("s")
        session.amend(2, 7.0)
        session.withdraw(list(range(10, 260)))
        session.add([{"x": 0.5, "objective": 0.5}])
    changes = dashboard.get("api/amendments?session=s").json()
    assert (changes["total"], changes["added"]) == (251, 1)
    assert [one["before"]["id"] for one in changes["amendments"]] == list(range(259, 59, -1))
    (amended,) = dashboard.get("api/amendments?session=s&id=2").json()["amendments"]
    assert amended["after"]["objectives"] == {"objective": 7} != amended["before"]["objectives"]


def test_a_name_stays_text_in_the_header(box, dashboard):
    name = 'a"; b=é%'
    search(box, name, {"generations": 0})
    header = dashboard.get(f"api/export?session={quote(name)}").headers["Content-Disposition"]
    kind, plain, real = header.split("; ")
    assert (kind, plain) == ("attachment", 'filename="a___b____-history.csv"')
    assert unquote(real) == f"filename*=UTF-8''{name}-history.csv"


def test_bad_requests_say_why(dashboard):
    for path, status, cause in (
        ("api/overview", 400, "name a session"),
        ("api/export?session=%ff", 400, "UTF-8"),
        ("api/export?session=s&what=all", 400, "history, front or generations"),
        ("api/evaluations?session=s&kind=best", 400, "feasible, infeasible, failed"),
        ("api/evaluations?session=s&offset=-1", 400, "a count"),
        ("api/evaluations?session=s&limit=9999999999", 400, "a count"),
        ("api/evaluations?session=s&descending=yes", 400, "true or false"),
        ("api/evaluations?session=s&range=1:x", 400, "MIN:MAX:COLUMN"),
        ("api/evaluations?session=s&range=nan::x", 400, "MIN:MAX:COLUMN"),
        ("api/amendments?session=s&id=first", 400, "a count"),
        ("api/explanation?session=nobody", 404, "nobody"),
        ("api/overview?session=nobody", 404, "nobody"),
        ("api/export?session=nobody", 404, "nobody"),
    ):
        reply = dashboard.get(path)
        assert reply.status == status
        assert cause in reply.json()["error"]["message"]


def test_no_reply_waits_for_brotli(dashboard):
    reply = dashboard.get("chart.js", **{"Accept-Encoding": "br"})
    assert "Content-Encoding" not in reply.headers
    assert "Chart.js" in reply.text


def test_the_command_waits_for_a_data_folder_and_ends_on_ctrl_c(box):
    dashboard = start_dashboard(box)
    assert dashboard.get("api/sessions").json() == {"sessions": []}
    assert not (box.folder / ".genepool").exists()
    box.write("s.json", json.dumps(LINE | {"stop": {"evaluations": 5}}))
    box.run("create", "s.json")
    assert len(dashboard.get("api/sessions").json()["sessions"]) == 1
    # A search that has not begun has no generations to wait for.
    assert len(dashboard.get("api/export?session=s&what=generations").text.splitlines()) == 1
    assert fetch(f"{dashboard.url}/v1/DeleteSession", '{"session": "s"}').status == 405
    assert start_dashboard(box).token != dashboard.token
    dashboard.process.popen.send_signal(signal.SIGINT)
    dashboard.process.finish(130)


@pytest.mark.parametrize("listen", ["0.0.0.0:0", "[::]:0", ":0", "8080"])
def test_the_command_listens_on_loopback_only(box, listen):
    assert "loopback" in box.run("dashboard", "--listen", listen, code=2).err
