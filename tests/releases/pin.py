"""Pins a release: makes the folder that the tests here check today's programs against.

    git clone . ../release && git -C ../release checkout COMMIT && ../release/dev build
    ./dev test tests/releases    # for the packages in .venv
    .venv/bin/python tests/releases/pin.py ../release tests/releases/release_2

Only the checkout's own programs and Python client are run. The folder gets:

    release.json            the commit, and the class of CPU that made the digests
    protos.binpb            the protocol, for `./dev lint buf`
    genepool-*.whl          the Python client
    manual.tar.gz           the README, the docs and the examples
    store.db.gz             a store of part-done sessions
    store.json              what they hold, and how those in lockstep go on
    postgres.sql            an empty store in PostgreSQL
    histories.json          seeded searches with each named algorithm

Then add a test of its manual to the folder, after release_1/test_manual_1.py. Never pin a release
again to make a test pass.
"""

import argparse
import contextlib
import gzip
import importlib
import io
import json
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "support"))

import harness
import pinned_specs
import searches
from releases import cpu_class
from scratch_postgres import scratch_database, serve_database

# A century, so that it has not expired when a test opens the store.
LONG_LEASE_SECONDS = 100 * 365 * 86400
# The evaluations that a stored session gets after a restart of the server. A session writes a
# checkpoint soon after it is loaded, so this gives it a late one in a small store.
SECOND_VISIT = 110
RECORD_KINDS = set(range(1, 13))
CHECKPOINT_KIND = 8
MANUAL = [
    *("README.md", "client/python/README.md", "docs/**/*.md", "examples"),
    *(f":!examples/workers/{language}" for language in ("go", "java", "node")),
]


def output(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def stop(server):
    server.process.popen.terminate()
    server.process.finish()


def write_compressed(path, content):
    path.write_bytes(gzip.compress(content, mtime=0))


def write_table(path, entries):
    """Writes a JSON object with a line for each entry."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def pin_protos(checkout, folder):
    buf = Path(sys.executable).with_name("buf")
    output(buf, "build", checkout / "proto", "--exclude-source-info", "-o", folder / "protos.binpb")


def pin_client(checkout, folder):
    """Builds the wheel, and returns the package in it."""
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    output(*build, cwd=checkout / "client/python")
    (wheel,) = folder.glob("*.whl")
    sys.path.insert(0, str(wheel))
    package = importlib.import_module("genepool")
    assert Path(package.__file__).is_relative_to(wheel)
    return package


def pin_manual(checkout, folder):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        for name in output("git", "ls-files", "--", *MANUAL, cwd=checkout).splitlines():
            text = (checkout / name).read_bytes()
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text))
    write_compressed(folder / "manual.tar.gz", content.getvalue())


def pin_histories(client, specs, path):
    ends = {name: searches.run(client, name, spec) for name, spec in specs.items()}
    write_table(path, {name: {"spec": specs[name], "end": end} for name, end in ends.items()})


def leave_candidates_out(session, spec):
    """Lets a lease expire, and tells a part of the next. Returns what is left of that."""
    searches.ask(session, 1, lease=0.01)
    harness.wait_for(lambda: session.status().fleet.expiries, "the lease to expire")
    batch = session.ask(4, lease=LONG_LEASE_SECONDS)
    candidates = list(zip(batch.ids.tolist(), batch.x.tolist(), strict=True))
    # An asynchronous session holds a failure back from its algorithm until the next success.
    for candidate, fail in zip(candidates[2:], (False, True), strict=False):
        searches.tell(session, spec, [candidate], fail=fail)
    return {"id": batch.lease_id, "candidates": candidates[:2]}


def ask_some(session, spec):
    return searches.ask(session, 5 if spec.get("asynchronous") else None)


def work_until(session, spec, evaluations):
    # The checkpoint of an asynchronous session lists the candidates that are out when it is made.
    slow = searches.ask(session, 2) if spec.get("asynchronous") else []
    while session.status().evaluations < evaluations:
        searches.tell(session, spec, ask_some(session, spec))
    if slow:
        searches.tell(session, spec, slow)


def leave_in_state(session, spec, state):
    """Returns the lease that is still out, if there is one."""
    lease = None
    if state == "failed":
        while candidates := ask_some(session, spec):
            searches.tell(session, spec, candidates, fail=True)
    elif state == "finished":
        session.stop()
    else:
        lease = leave_candidates_out(session, spec)
        if state == "paused":
            session.pause()
    assert session.status().state == state
    return lease


def check_records(store, sessions):
    with contextlib.closing(sqlite3.connect(store)) as database:
        counts = dict(database.execute("SELECT kind, count(*) FROM records GROUP BY kind"))
    assert set(counts) == RECORD_KINDS, f"the store has records of the kinds {sorted(counts)}"
    # A few sessions have batches too large to get one, and are replayed from their start.
    checkpoints = counts[CHECKPOINT_KIND]
    assert checkpoints > 0.9 * sessions, f"only {checkpoints} of {sessions} have a checkpoint"


def begin_sessions(client):
    for name, (spec, evaluations, _) in pinned_specs.stored_sessions().items():
        work_until(client.create(spec, name=name), spec, evaluations - SECOND_VISIT)


def pin_store(box, client, folder):
    """Takes up the sessions of `begin_sessions`."""
    kept = {}
    for name, (spec, evaluations, state) in pinned_specs.stored_sessions().items():
        session = client.open(name)
        work_until(session, spec, evaluations)
        lease = leave_in_state(session, spec, state)
        kept[name] = {"spec": spec, "lease": lease, "stored": searches.describe(session)}

    box.spawn("genepool-server", "--data", "served", "--backup", "copy.db").finish()
    check_records(box.folder / "copy.db", len(kept))
    write_compressed(folder / "store.db.gz", (box.folder / "copy.db").read_bytes())

    for name, entry in kept.items():
        if not entry["spec"].get("asynchronous"):
            session = client.open(name)
            entry["population"] = searches.digests(session.population())
            searches.go_on(session, entry["spec"], entry["lease"])
            entry["end"] = searches.describe(session)
    write_table(folder / "store.json", kept)


def pin_postgres_schema(box, folder):
    with scratch_database() as url:
        stop(serve_database(box, url))
        dump = output("pg_dump", "--schema", "genepool", "--no-owner", "--inserts", url)
    # Comments and psql's own commands vary with the version of pg_dump.
    lines = [line for line in dump.splitlines() if line and not line.startswith(("--", "\\"))]
    (folder / "postgres.sql").write_text("\n".join(lines) + "\n")


def pin(checkout, folder, box):
    pin_protos(checkout, folder)
    pin_manual(checkout, folder)
    genepool = pin_client(checkout, folder)
    first = box.serve()
    with genepool.connect(first.address) as client:
        begin_sessions(client)
    stop(first)
    with genepool.connect(box.serve().address) as client:
        pin_store(box, client, folder)
    with genepool.connect(box.serve("searches").address) as client:
        pin_histories(client, pinned_specs.histories(), folder / "histories.json")
    pin_postgres_schema(box, folder)
    commit = output("git", "rev-parse", "HEAD", cwd=checkout).strip()
    write_table(folder / "release.json", {"commit": commit, "cpu_class": cpu_class()})


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("checkout", type=Path, help="a clone at the release's commit, built")
    parser.add_argument("folder", type=Path, help="where the files go")
    arguments = parser.parse_args()
    checkout, folder = arguments.checkout.resolve(), arguments.folder.resolve()

    harness.BIN_DIR = checkout / "build/bin"
    if not (harness.BIN_DIR / "genepool-server").exists():
        parser.error(f"{checkout} is not built; run ./dev build there")
    if output("git", "status", "--porcelain", cwd=checkout):
        parser.error(f"{checkout} has changes that are not committed")
    if (folder / "release.json").exists():
        parser.error(f"{folder} already holds a release")

    folder.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.closing(harness.Sandbox(Path(scratch))) as box,
    ):
        pin(checkout, folder, box)


if __name__ == "__main__":
    main()
