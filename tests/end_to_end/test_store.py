"""The store as its owner meets it: damage, newer formats, backups and free space."""

import contextlib
import json
import resource
import signal
import sqlite3
import stat
import subprocess

import pytest
from problems import BOWL, gated_bowl, solve, write_spec

import genepool

ORIGIN, HEAD, CANDIDATES, RESULTS = 1, 2, 3, 4


def query(file, sql, *arguments):
    with contextlib.closing(sqlite3.connect(file)) as database, database:
        return database.execute(sql, arguments).fetchall()


def stop(server):
    server.process.popen.terminate()
    server.process.finish()


def back_up(box, file="copy.db", code=0, **options):
    process = box.spawn("genepool-server", "--data", "served", "--backup", file, **options)
    return process.finish(code)


def restore(box, file="copy.db"):
    box.write("restored/genepool.db", (box.folder / file).read_bytes())
    return box.serve("restored")


def names(folder):
    return {path.name for path in folder.iterdir()}


def fill(client, name):
    """Stores about 2 MB."""
    wide = [{"name": "x", "real": {"min": 0, "max": 1}, "size": 250}]
    spec = {"variables": wide, "algorithm": "random", "stop": {"evaluations": 1000}}
    session = client.create(spec, name=name)
    session.optimize(lambda x: x[:, 0], vectorized=True)
    return session


@pytest.fixture
def store(box):
    """The file of a stopped server, with the finished sessions "s" and "t"."""
    server = box.serve()
    for name in ("s", "t"):
        solve(box, BOWL, name=name, evaluations=25)
    stop(server)
    return box.folder / "served" / "genepool.db"


@pytest.mark.parametrize("kind", [ORIGIN, HEAD, CANDIDATES, RESULTS])
def test_a_damaged_session_is_reported_and_left_while_others_are_served(box, store, kind):
    query(store, "UPDATE records SET data = zeroblob(9) WHERE session = 1 AND kind = ?", kind)
    records = "SELECT * FROM records WHERE session = 1 ORDER BY kind, position"
    before = query(store, records)

    server = box.serve()
    name = "damaged-1" if kind == HEAD else "s"
    assert box.session_names() == [name, "t"]
    for command in (["export", name], ["resume", name, "--evaluations", 40]):
        assert "is damaged" in box.run(*command, code=1).err
    assert solve(box, BOWL, name="t")["evaluations"] == 40
    stop(server)
    assert query(store, records) == before

    box.serve()
    box.run("delete", name)
    assert box.session_names() == ["t"]


def test_a_store_from_a_newer_release_is_refused_unchanged(box, store):
    query(store, "PRAGMA user_version = 3")
    before = store.read_bytes()
    refusals = [
        box.spawn("genepool-server", "--listen", "127.0.0.1:0", "--data", "served").finish(1),
        box.run("list", "--data", "served", code=1),
        back_up(box, code=1),
    ]
    for refusal in refusals:
        assert "format version 3" in refusal.err
        assert "newer" in refusal.err
    assert store.read_bytes() == before
    assert not (box.folder / "copy.db").exists()


def test_the_format_rises_when_results_are_stored_ahead_of_their_next_batch(box, store):
    server = box.serve()
    variables = [{"name": "x", "real": {"min": 0, "max": 1}, "size": 31}]
    spec = {"variables": variables, "algorithm": {"cmaes": {"model": True}}}
    with genepool.connect(server.address) as client:
        session = client.create(spec, name="modelled")
        batch = session.ask()
        assert query(store, "PRAGMA user_version") == [(1,)]
        session.tell(batch, batch.x[:, 0])
        assert query(store, "PRAGMA user_version") == [(2,)]
    server.process.kill()
    with genepool.connect(box.serve().address) as client:
        assert client.open("modelled").ask(timeout=0).ids[0] == len(batch) + 1


def test_sessions_that_no_longer_fit_can_be_deleted(box):
    server = box.serve()
    with genepool.connect(server.address) as client:
        for name in ("a", "b"):
            wide = [{"name": "x", "real": {"min": 0, "max": 1}, "size": 1000}]
            client.create({"variables": wide, "algorithm": {"de": {"population": 1000}}}, name=name)
    stop(server)
    server = box.serve(flags=["--max-memory", "16MiB"])
    assert "--max-memory" in box.run("status", "a", code=1).err
    box.run("delete", "a")
    with genepool.connect(server.address) as client:
        client.delete("b")
        assert client.sessions() == []


def test_a_backup_of_a_live_store_restores_and_goes_on(box):
    box.serve()
    box.run("create", write_spec(box))
    with box.closed_gate():
        worker = box.start("work", "s", "--jobs", 1, "--", *gated_bowl(after=14))
        worker.wait_until(lambda: box.words("waiting"), "the program to reach the gate")
        worker.popen.terminate()
        worker.finish(code=128 + signal.SIGTERM)
    back_up(box)
    box.run("work", "s", "--", *BOWL)
    whole = box.history("s")

    restore(box)
    assert box.history("s") == whole[:14]
    box.run("work", "s", "--", *BOWL)
    assert box.history("s") == whole


def test_backups_taken_during_commits_are_each_of_one_moment(box):
    box.serve()
    box.run("create", write_spec(box, evaluations=10**7, algorithm="random"))
    worker = box.start("work", "s", "--jobs", 2, "--", *BOWL)
    acknowledged = []
    for number in range(4):
        worker.wait_until(
            lambda: box.status("s")["evaluations"] > max(acknowledged, default=0), "more results"
        )
        acknowledged.append(box.status("s")["evaluations"])
        back_up(box, f"{number}.db")
    box.run("stop", "s")
    worker.finish()
    whole = box.history("s")

    for number, least in enumerate(acknowledged):
        server = restore(box, f"{number}.db")
        history = box.history("s")
        assert len(history) == box.status("s")["evaluations"] >= least
        assert all(row == whole[row["id"] - 1] for row in history)
        stop(server)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_backup_of_a_stopped_store_is_one_private_file(box, how):
    server = box.serve()
    solve(box, BOWL)
    whole = box.history("s")
    server.process.popen.send_signal(how)
    server.process.finish(code=None)
    before = names(box.folder)
    back_up(box, umask=0)
    assert names(box.folder) - before == {"copy.db"}
    assert stat.S_IMODE((box.folder / "copy.db").stat().st_mode) == 0o600
    for serve in (restore, lambda box: box.serve()):
        serve(box)
        assert box.history("s") == whole


def on_a_read_only_mount():
    namespace = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*namespace, "true"], capture_output=True).returncode != 0:
        pytest.skip("needs a mount namespace")
    return [*namespace, "sh", "-c", 'mount --bind -o ro served served && exec "$@"', "sh"]


@pytest.mark.parametrize("state", ["live", "stopped", "killed", "killed, without -shm"])
def test_a_backup_and_a_copy_work_from_a_read_only_mount(box, state):
    prefix = on_a_read_only_mount()
    server = box.serve()
    solve(box, BOWL, evaluations=10)
    whole = box.history("s")
    if state == "stopped":
        stop(server)
    elif state != "live":
        server.process.kill()
    if state.endswith("-shm"):
        (box.folder / "served" / "genepool.db-shm").unlink()
    back_up(box, prefix=prefix)
    restore(box)
    assert box.history("s") == whole
    if state != "live":
        box.spawn("genepool-server", "--data", "served", "--copy-to", "to", prefix=prefix).finish()
        box.serve("to")
        assert box.history("s") == whole


def test_a_backup_is_refused_while_the_server_is_on_another_machine(box):
    server = box.serve()
    file = box.folder / "served" / "server.json"
    record = json.loads(file.read_text())
    file.write_text(json.dumps(record | {"host": "a-container"}))
    back_up(box, "same-kernel.db")
    file.write_text(json.dumps(record | {"host": "node7", "mount": "another"}))
    assert "in use on the host node7" in back_up(box, code=1).err
    assert not (box.folder / "copy.db").exists()
    server.process.kill()
    back_up(box)


def test_a_backup_that_fails_names_the_cause_and_leaves_nothing(box):
    assert "no store in served" in back_up(box, code=1).err
    assert names(box.folder) == set()

    with genepool.connect(box.serve().address) as client:
        fill(client, "s")
    box.write("notes", "mine")
    (box.folder / "link").symlink_to("nowhere")
    before = names(box.folder)
    for taken in ("notes", "link", "served", "served/genepool.db"):
        assert f"{taken} exists" in back_up(box, taken, code=1).err
    assert "absent/copy.db: No such file" in back_up(box, "absent/copy.db", code=1).err

    def leave_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    assert "cannot back up to copy.db" in back_up(box, code=1, preexec_fn=leave_little_room).err
    for misuse in (["--backup", ""], ["--backup", "copy.db", "--embedded"]):
        assert "--backup" in box.spawn("genepool-server", *misuse).finish(code=2).err
    assert names(box.folder) == before
    assert box.words("notes") == ["mine"]


def test_an_interrupted_backup_leaves_nothing(box, store):
    before = names(box.folder)
    with contextlib.closing(sqlite3.connect(store)) as holder:
        # The backup waits for this lock.
        holder.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
        backup = box.spawn("genepool-server", "--data", "served", "--backup", "copy.db")
        backup.wait_until(lambda: names(box.folder) != before, "the copy to begin")
        backup.popen.terminate()
        backup.finish(code=-signal.SIGTERM)
    assert names(box.folder) == before


def test_the_space_of_a_deleted_session_is_used_again_and_not_backed_up(box):
    sizes = []
    for number in range(3):
        server = box.serve()
        with genepool.connect(server.address) as client:
            fill(client, f"s{number}").delete()
        stop(server)
        sizes.append((box.folder / "served" / "genepool.db").stat().st_size)
    assert 2_000_000 < sizes[-1] < 1.1 * sizes[0]
    back_up(box)
    assert (box.folder / "copy.db").stat().st_size < 100_000
