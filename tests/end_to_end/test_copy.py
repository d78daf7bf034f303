"""--copy-to: sessions move between a data folder and PostgreSQL, whole or not at all."""

import contextlib
import shutil
import sqlite3

import pytest
from harness import Sandbox
from problems import PLANE, search_with_changes
from scratch_postgres import PASSWORD, open_transaction, scratch_postgres, serve_database, sql

import genepool

SPEC = {"seed": 1, "variables": PLANE, "algorithm": {"de": {"population": 10}}}

pytestmark = pytest.mark.xdist_group("copy")


@pytest.fixture(scope="module")
def postgres():
    with scratch_postgres() as running:
        yield running


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """The folder of a killed server, in format 2, that takes several commits to copy."""
    box = Sandbox(tmp_path_factory.mktemp("original"))
    with contextlib.closing(box), genepool.connect(box.serve().address) as client:
        wide = [{"name": "x", "real": {"min": 0, "max": 1}, "size": 600}]
        spec = {"variables": wide, "algorithm": "random", "stop": {"evaluations": 1000}}
        client.create(spec, name="wide").optimize(lambda x: x[:, 0], vectorized=True)
        search_with_changes(client, "changed", lambda: None)
        work(client.create(SPEC, name="s"))
    return box.folder / "served"


@pytest.fixture
def runs(box, original):
    return shutil.copytree(original, box.folder / "runs")


def work(session):
    for _ in range(3):
        batch = session.ask()
        session.tell(batch, (batch.x**2).sum(axis=1))
    return session.evaluations()


def start_copy(box, source, target):
    flag = "--postgres" if "://" in source else "--data"
    return box.spawn("genepool-server", flag, source, "--copy-to", target)


def copy(box, source, target, code=0):
    outcome = start_copy(box, source, target).finish(code)
    assert PASSWORD not in outcome.out + outcome.err
    return outcome


def refusal_to_serve(box, *flags):
    return box.spawn("genepool-server", "--listen", "127.0.0.1:0", *flags).finish(code=1).err


def query(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / "genepool.db")) as database, database:
        return database.execute(statement).fetchall()


def content(folder):
    records = query(folder, "SELECT * FROM records ORDER BY 1, 2, 3")
    return query(folder, "PRAGMA user_version"), records


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def is_blocked(url):
    here = "datname = current_database()"
    return sql(url, f"SELECT pid FROM pg_stat_activity WHERE {here} AND wait_event_type = 'Lock'")


def test_sessions_go_there_and_back_and_their_searches_go_on_the_same(box, postgres, runs):
    url, before = postgres.new_database(), files(runs)
    box.env["PGPASSWORD"] = PASSWORD
    assert "copied 4 sessions" in copy(box, "runs", url.replace(f":{PASSWORD}", "")).out
    assert files(runs) == before
    del box.env["PGPASSWORD"]
    box.env["GENEPOOL_POSTGRES"] = url
    assert "verified" in box.spawn("genepool-server", "--copy-to", "back").finish().out
    del box.env["GENEPOOL_POSTGRES"]
    assert content(box.folder / "back") == content(runs)
    assert sql(url, "SELECT format FROM genepool.state") == "2"
    assert "already copied" in copy(box, "runs", url).out

    found = []
    for server in (box.serve("runs"), serve_database(box, url), box.serve("back")):
        with genepool.connect(server.address) as client:
            found.append([work(client.open(name)) for name in ("s", "changed")])
    assert found[0] == found[1] == found[2]


def test_a_store_that_is_served_or_holds_other_sessions_is_refused(box, postgres, runs):
    url = postgres.new_database()
    servers = [box.serve("mine"), serve_database(box, url)]
    pairs = [("mine", "new"), ("runs", "mine"), (url, "new"), ("runs", url)]
    for process in [start_copy(box, *pair) for pair in pairs]:
        assert "is in use" in process.finish(code=1).err
    assert not (box.folder / "new").exists()

    for server in servers:
        with genepool.connect(server.address) as client:
            client.create(SPEC, name="mine").add([{"x": 1, "y": -1, "objective": 1}])
        server.process.popen.terminate()
        server.process.finish()
    records = "SELECT * FROM genepool.records ORDER BY 1, 2, 3"
    before = content(box.folder / "mine"), sql(url, records)
    for target in ("mine", url):
        assert "holds other sessions" in copy(box, "runs", target, code=1).err
    assert (content(box.folder / "mine"), sql(url, records)) == before


def test_a_killed_copy_is_not_served_and_can_be_run_again(box, postgres, runs):
    url = postgres.new_database()
    serve_database(box, url).process.kill()
    with open_transaction(url, "INSERT INTO genepool.records VALUES (4, 1, 0, 0, '')"):
        copying = start_copy(box, "runs", url)
        copying.wait_until(lambda: is_blocked(url), "the copy to reach the last session")
        copying.kill()
        assert sql(url, "SELECT count(*) > 0 FROM genepool.records") == "t"
    assert "unfinished copy" in refusal_to_serve(box, "--postgres", url)
    assert "unfinished copy" in copy(box, url, "back", code=1).err
    copy(box, "runs", url)

    with open_transaction(url, "LOCK genepool.records"):
        copying = start_copy(box, url, "back")
        copying.wait_until(lambda: is_blocked(url), "the copy to read")
        copying.kill()
    assert "unfinished copy" in refusal_to_serve(box, "--data", "back")
    copy(box, url, "back")
    assert content(box.folder / "back") == content(runs)


def test_a_copy_that_is_not_faithful_is_not_served(box, postgres, runs):
    url = postgres.new_database()
    serve_database(box, url).process.kill()
    sql(
        url,
        "CREATE FUNCTION lose() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
        "CREATE TRIGGER lose BEFORE INSERT ON genepool.records FOR EACH ROW"
        " WHEN (NEW.session = 4 AND NEW.kind = 5) EXECUTE FUNCTION lose()",
    )
    assert "does not give back" in copy(box, "runs", url, code=1).err
    assert "unfinished copy" in refusal_to_serve(box, "--postgres", url)

    query(runs, "UPDATE records SET data = zeroblob(9) WHERE session = 2 AND kind = 1")
    assert "session 2 is damaged" in copy(box, "runs", "other", code=1).err


def test_mistakes_are_named_without_the_password_and_leave_nothing(box, postgres, runs):
    url = postgres.new_database()
    assert "no store in absent" in copy(box, "absent", url, code=1).err
    assert "no store in PostgreSQL" in copy(box, url, "new", code=1).err
    assert "is to be copied" in copy(box, "runs", "./runs/", code=2).err
    assert "authentication failed" in copy(box, "runs", url.replace("tester", "x"), code=1).err
    slips = [url.replace("postgresql", "postgre"), url.removeprefix("postgresql://")]
    for wrong in (*slips, f"host=db password={PASSWORD}", "service=prod"):
        assert "the URL must be like" in copy(box, "runs", wrong, code=2).err
    error = box.spawn("genepool-server", "--data", url).finish(code=2).err
    assert "--postgres" in error
    assert PASSWORD not in error
    for flags in (["--copyto", url], ["--copy-to", url, "--backup", "b"], ["--copy-to", ""]):
        error = box.spawn("genepool-server", "--data", "runs", *flags).finish(code=2).err
        assert flags[0] in error
        assert PASSWORD not in error
    assert sql(url, "SELECT to_regnamespace('genepool')") == ""
    assert [path.name for path in box.folder.iterdir()] == ["runs"]
