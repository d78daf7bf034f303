"""Stores that earlier releases wrote are read whole, and their searches go on."""

import contextlib
import gzip
import sqlite3
import subprocess
from dataclasses import dataclass

import pytest
import searches
from harness import Sandbox, Server
from releases import RELEASES, Release, cpu_class
from scratch_postgres import scratch_database, serve_database

import genepool
from genepool.v1 import optimizer_pb2 as pb


@dataclass
class Served:
    """Today's server on a copy of a release's store."""

    release: Release
    server: Server
    client: genepool.Client


def all_records(store):
    with contextlib.closing(sqlite3.connect(store)) as database:
        version = database.execute("PRAGMA user_version").fetchall()
        return version, database.execute("SELECT * FROM records ORDER BY 1, 2, 3").fetchall()


def load_into_postgres(release, store, url):
    """Both databases keep the same records with the same checksums."""
    with contextlib.closing(sqlite3.connect(store)) as database:
        records = database.execute("SELECT session, kind, position, checksum, data FROM records")
        rows = ["\t".join([*map(str, numbers), rf"\\x{data.hex()}"]) for *numbers, data in records]
    script = [(release.folder / "postgres.sql").read_text(), "COPY genepool.records FROM stdin;"]
    psql = ["psql", "--no-psqlrc", "--quiet", "--set", "ON_ERROR_STOP=1", url]
    subprocess.run(psql, input="\n".join([*script, *rows, "\\.\n"]), text=True, check=True)


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    """Gives the one `Served` of a release and a database. Each test has a session of its own."""
    started = {}
    with contextlib.ExitStack() as stack:

        def start(release, database):
            url = stack.enter_context(scratch_database()) if database != "sqlite" else None
            box = Sandbox(tmp_path_factory.mktemp(database))
            stack.callback(box.close)
            content = gzip.decompress((release.folder / "store.db.gz").read_bytes())
            store = box.write("served/genepool.db", content)
            if database == "copied":
                box.spawn("genepool-server", "--data", "served", "--copy-to", url).finish()
                box.spawn("genepool-server", "--postgres", url, "--copy-to", "back").finish()
                assert all_records(box.folder / "back" / store.name) == all_records(store)
            elif url:
                load_into_postgres(release, store, url)
            server = serve_database(box, url) if url else box.serve()
            return Served(release, server, stack.enter_context(genepool.connect(server.address)))

        def once(*key):
            if key not in started:
                started[key] = start(*key)
            return started[key]

        yield once


def case(release, database, *more):
    label = f"{release.name}-{database}"
    group = pytest.mark.xdist_group(label)
    return pytest.param(release, database, *more, id="-".join([label, *more]), marks=group)


DATABASES = ("sqlite", "postgres", "copied")  # The last is PostgreSQL, filled by --copy-to.
STORES = [(release, database) for release in RELEASES for database in DATABASES]


def sessions(*, asynchronous):
    """A copy is compared record by record, so a quarter of its sessions are enough."""
    return [
        case(release, database, name)
        for release, database in STORES
        for number, (name, kept) in enumerate(release.read("store.json").items())
        if kept["spec"].get("asynchronous", False) == asynchronous
        and (database != "copied" or number % 4 == 0)
    ]


def open_whole(served, name):
    """Checks that the session holds what it held, and returns it with its entry of store.json."""
    kept = served.release.read("store.json")[name]
    session = served.client.open(name)
    assert searches.describe(session) == kept["stored"]
    if kept["lease"]:
        renewal = pb.RenewLeaseRequest(session=name, lease_ids=[kept["lease"]["id"]])
        assert not served.client.call("RenewLease", renewal).ended_lease_ids
    return session, kept


def finish_without_loss(served, session, kept):
    """Checks that every result, stored or told now, is in the history under its own id."""
    before = session.evaluations()
    told = searches.go_on(session, kept["spec"], kept["lease"])
    after = session.evaluations()

    status = session.status()
    assert (status.stop_reason, status.candidates_out) == ("evaluations", 0)
    assert status.evaluations == kept["spec"]["stop"]["evaluations"]
    assert [one.id for one in after] == list(range(1, len(after) + 1))
    # Resuming a failed session takes back the failures that ended it.
    retried = {one.id for one in before if one.failure and one.id in told}
    assert bool(retried) == (kept["stored"]["state"] == "failed")
    untouched = [one for one in before if one.id not in retried]
    assert [one for one in after if one.id not in told] == untouched
    assert len(after) == len(untouched) + len(told)
    generations = searches.complete(session.watch())
    assert [one.generation for one in generations] == list(range(status.generations + 1))
    # A checkpoint that cannot be read is rebuilt, with no other sign than this warning.
    log = served.server.process.err.splitlines()
    assert not [line for line in log if "unusable" in line and f"session {status.name}:" in line]


@pytest.mark.parametrize(("release", "database"), [case(*store) for store in STORES])
def test_every_session_is_listed(serve, release, database):
    listed = serve(release, database).client.sessions()
    assert [status.name for status in listed] == sorted(release.read("store.json"))


@pytest.mark.parametrize(("release", "database", "name"), sessions(asynchronous=False))
def test_a_lockstep_session_goes_on_as_it_would_have(serve, release, database, name):
    served = serve(release, database)
    session, kept = open_whole(served, name)
    population = searches.digests(session.population())
    finish_without_loss(served, session, kept)
    if release.cpu_class != cpu_class():
        pytest.skip(f"it went on, but the digests of how are for {release.cpu_class}")
    assert population == kept["population"]
    assert searches.describe(session) == kept["end"]


@pytest.mark.parametrize(("release", "database", "name"), sessions(asynchronous=True))
def test_an_asynchronous_session_goes_on_to_its_end(serve, release, database, name):
    served = serve(release, database)
    session, kept = open_whole(served, name)
    finish_without_loss(served, session, kept)
