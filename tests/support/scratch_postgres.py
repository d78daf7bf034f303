"""A PostgreSQL of a test's own, and a server on it."""

import contextlib
import itertools
import signal
import subprocess
import tempfile
from pathlib import Path

from harness import DEADLINE, ROOT, Server, wait_for

PASSWORD = "open-sesame"


class Postgres:
    def __init__(self, folder):
        self._folder = folder
        self.host = str(folder)
        self.socket = f"{folder}/.s.PGSQL.5432"
        self._numbers = itertools.count()
        self.start()

    def start(self, until="accepting"):
        self._process = subprocess.Popen([ROOT / "tests/support/postgres.sh", self._folder])
        wait_for(lambda: self._state() == until, "PostgreSQL to start")

    def _state(self):
        assert self._process.poll() is None, (self._folder / "postgres.log").read_text()
        code = subprocess.run(["pg_isready", "-qd", self.url("postgres")]).returncode
        return {0: "accepting", 1: "rejecting"}.get(code)

    def promote(self):
        """As `pg_ctl promote`, which will not run as root."""
        (self._folder / "data" / "promote").touch()
        self._process.send_signal(signal.SIGUSR1)

    def crash(self):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(DEADLINE)

    def url(self, database):
        return f"postgresql://tester:{PASSWORD}@/{database}?port=5432&host={self._folder}"

    @contextlib.contextmanager
    def replica(self):
        """Yields a streaming replica, whose name is `walreceiver`."""
        with _scratch_folder() as folder:
            options = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync", "--no-manifest"]
            source = ["--dbname", self.url("postgres"), "--pgdata", folder / "data"]
            subprocess.run(["pg_basebackup", *options, *source], check=True)
            owner = self._folder.stat()
            subprocess.run(["chown", "-R", f"{owner.st_uid}", folder], check=True)
            with _running(folder) as running:
                yield running

    def new_database(self):
        name = f"test{next(self._numbers)}"
        subprocess.run(["createdb", "--maintenance-db", self.url("postgres"), name], check=True)
        return self.url(name)


def sql(url, *commands):
    """Runs each command by itself, and returns what they print."""
    psql = ["psql", "--no-psqlrc", "-qAt", "--set", "ON_ERROR_STOP=1", url]
    on_a_replica_too = "SET default_transaction_isolation = 'read committed'"
    psql += [f"--command={command}" for command in (on_a_replica_too, *commands)]
    return subprocess.check_output(psql, text=True, timeout=DEADLINE).strip()


@contextlib.contextmanager
def open_transaction(url, command):
    """Keeps the connection and the locks of `command` until the block is left."""
    psql = ["psql", "--no-psqlrc", "-qAt", "--set", "ON_ERROR_STOP=1", url]
    with subprocess.Popen(psql, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as held:
        held.stdin.write(f"BEGIN; {command}; SELECT 'held';\n")
        held.stdin.flush()
        assert "held\n" in iter(held.stdout.readline, "")
        yield


@contextlib.contextmanager
def _scratch_folder():
    # Not in pytest's folder, which is closed to the user that PostgreSQL runs as.
    with tempfile.TemporaryDirectory(prefix="genepool-test-", dir="/tmp") as folder:
        yield Path(folder)


@contextlib.contextmanager
def _running(folder):
    running = Postgres(folder)
    try:
        yield running
    finally:
        running.crash()


@contextlib.contextmanager
def scratch_postgres():
    with _scratch_folder() as folder, _running(folder) as running:
        yield running


@contextlib.contextmanager
def scratch_database():
    """Yields the URL of an empty database."""
    with scratch_postgres() as running:
        yield running.url("postgres")


def serve_database(box, url):
    """Starts a server, and waits until it is the active one."""
    process = box.spawn("genepool-server", "--listen", "127.0.0.1:0", "--postgres", url)
    process.wait_until(lambda: process.out.endswith("\n"), "the server to listen")
    address = process.out.split()[-1]
    process.wait_until(
        lambda: box.run("health", "--server", address, code=None).code == 0, "the server to serve"
    )
    return Server(process, address)
