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
        self._numbers = itertools.count()
        self.start()

    def start(self):
        self._process = subprocess.Popen([ROOT / "tests/support/postgres.sh", self._folder])
        wait_for(self._is_up, "PostgreSQL to start")

    def _is_up(self):
        assert self._process.poll() is None, (self._folder / "postgres.log").read_text()
        return subprocess.run(["pg_isready", "-qd", self.url("postgres")]).returncode == 0

    def crash(self):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(DEADLINE)

    def url(self, database):
        return f"postgresql://tester:{PASSWORD}@/{database}?port=5432&host={self._folder}"

    def new_database(self):
        name = f"test{next(self._numbers)}"
        subprocess.run(["createdb", "--maintenance-db", self.url("postgres"), name], check=True)
        return self.url(name)


@contextlib.contextmanager
def scratch_postgres():
    # Not in pytest's folder, which is closed to the user that PostgreSQL runs as.
    with tempfile.TemporaryDirectory(prefix="genepool-test-", dir="/tmp") as folder:
        running = Postgres(Path(folder))
        try:
            yield running
        finally:
            running.crash()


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
