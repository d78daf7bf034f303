"""Servers that share a real PostgreSQL: whatever happens to one, the search is the same."""

import itertools
import signal
import subprocess

import pytest
from harness import Server, wait_for
from problems import BOWL, gated_bowl, search_with_changes, solve, write_spec
from scratch_postgres import PASSWORD, scratch_postgres
from web import fetch

import genepool

EVALUATIONS = 200


@pytest.fixture(scope="module")
def postgres():
    with scratch_postgres() as running:
        yield running


def serve(box, url):
    anywhere = "127.0.0.1:0"
    flags = ["--listen", anywhere, "--http", anywhere, "--postgres", url, "--failover", "2s"]
    process = box.spawn("genepool-server", *flags)
    process.wait_until(lambda: process.out.endswith("\n"), "the server to listen")
    return Server(process, *(line.split()[-1] for line in process.out.splitlines()))


def is_active(server):
    return fetch(server.url + "/healthz").status == 200


def await_active(server):
    server.process.wait_until(lambda: is_active(server), "the server to take over")


class Search:
    """Two servers, and two workers that are in the middle of a search."""

    def __init__(self, box, url):
        self._box = box
        self.first, self.second = serve(box, url), serve(box, url)
        assert is_active(self.first)
        assert not is_active(self.second)
        box.env["GENEPOOL_SERVER"] = f"{self.first.address},{self.second.address}"
        box.run("create", write_spec(box, evaluations=EVALUATIONS))
        program = gated_bowl(after=EVALUATIONS - 10)
        self._workers = [box.start("work", "s", "--jobs", 2, "--", *program) for _ in range(2)]
        self._workers[0].wait_until(lambda: len(box.words("started")) >= 30, "work to be under way")

    def finish_undisturbed(self):
        box = self._box
        for worker in self._workers:
            worker.finish()
        history = box.history("s")
        del box.env["GENEPOOL_SERVER"]
        solve(box, BOWL, "--jobs", 2, name="reference", evaluations=EVALUATIONS)
        assert history == box.history("reference")
        assert PASSWORD not in self.first.process.err + self.second.process.err


def test_the_standby_takes_over_from_a_killed_server(box, postgres):
    with box.closed_gate():
        search = Search(box, postgres.new_database())
        search.first.process.kill()
    search.finish_undisturbed()
    assert is_active(search.second)


def test_the_standby_goes_on_from_a_changed_history(box, postgres):
    url = postgres.new_database()
    first, second, steps = serve(box, url), serve(box, url), itertools.count(1)

    def kill_after_the_last_change():
        if next(steps) == 12:
            first.process.kill()

    with genepool.connect([first.address, second.address]) as client:
        found = search_with_changes(client, "s", kill_after_the_last_change)
    assert is_active(second)
    with genepool.connect(box.serve().address) as client:
        assert found == search_with_changes(client, "s", lambda: None)


def test_a_frozen_server_is_replaced_and_stands_by_when_it_thaws(box, postgres):
    with box.closed_gate():
        search = Search(box, postgres.new_database())
        search.first.process.popen.send_signal(signal.SIGSTOP)
        await_active(search.second)
        box.run("create", write_spec(box, name="later"), "--server", search.second.address)
        search.first.process.popen.send_signal(signal.SIGCONT)
        assert not is_active(search.first)
    search.finish_undisturbed()

    # In its next term it knows what happened meanwhile.
    search.second.process.popen.terminate()
    search.second.process.finish()
    await_active(search.first)
    box.env["GENEPOOL_SERVER"] = search.first.address
    assert sorted(box.session_names()) == ["later", "s"]
    assert box.status("s")["evaluations"] == EVALUATIONS


def test_a_search_outlasts_a_crash_of_the_database(box, postgres):
    with box.closed_gate():
        search = Search(box, postgres.new_database())
        postgres.crash()
        try:
            wait_for(lambda: not is_active(search.first), "the server to stand by")
        finally:
            postgres.start()
    search.finish_undisturbed()


def test_a_database_that_is_not_up_is_waited_for_and_then_checks_the_password(box, postgres):
    url = postgres.new_database()
    postgres.crash()
    try:
        server, stranger = serve(box, url), serve(box, url.replace(PASSWORD, "hunter2"))
        assert "waiting for the database" in server.process.err
        assert not is_active(server)
    finally:
        postgres.start()
    await_active(server)
    refusal = stranger.process.finish(code=1).err
    assert "password authentication failed" in refusal
    assert "hunter2" not in refusal


def test_a_dump_restores_to_the_same_history(box, postgres):
    original, restored = postgres.new_database(), postgres.new_database()
    box.env["GENEPOOL_SERVER"] = serve(box, original).address
    solve(box, BOWL, evaluations=20)
    history = box.history("s")
    dump = box.folder / "monday.dump"
    subprocess.run(["pg_dump", "-Fc", "--schema", "genepool", "-f", dump, original], check=True)
    subprocess.run(["pg_restore", "--no-owner", "--dbname", restored, dump], check=True)
    assert box.history("s", "--server", serve(box, restored).address) == history


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        (PASSWORD, "hunter2", 1, "password authentication failed"),
        ("/postgres?", "/missing?", 1, 'database "missing" does not exist'),
        (PASSWORD, "hunter2%zz", 2, "the URL must be like"),
        (PASSWORD, "x@hunter2", 2, "the URL must be like"),
        (PASSWORD, "hunter2/x", 2, "the URL must be like"),
        ("postgresql:", "mysql:", 2, "the URL must be like"),
        ("port=", "prot=", 2, "the URL must be like"),
    ],
)
def test_a_wrong_url_is_an_error_without_the_password(box, postgres, old, new, code, words):
    url = postgres.url("postgres").replace(old, new)
    error = box.spawn("genepool-server", "--listen", "127.0.0.1:0", "--postgres", url).finish(code)
    assert words in error.err
    assert "hunter2" not in error.err
    assert PASSWORD not in error.err


@pytest.mark.parametrize(
    "flags", [["--data", "d"], ["--embedded"], ["--backup", "b"], ["--failover", "1ms"]]
)
def test_flags_that_do_not_go_with_a_database_are_refused(box, postgres, flags):
    error = box.spawn("genepool-server", "--postgres", postgres.url("postgres"), *flags).finish(2)
    assert flags[0] in error.err
    assert PASSWORD not in error.err
