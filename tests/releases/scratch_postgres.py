"""A PostgreSQL of a test's own, and a server on it."""

import contextlib
import signal
import subprocess
import tempfile

from harness import DEADLINE, ROOT, Server, wait_for


@contextlib.contextmanager
def scratch_database():
    """Yields the URL of an empty database."""
    # Not in pytest's folder, which is closed to the user that PostgreSQL runs as.
    with tempfile.TemporaryDirectory(prefix="genepool-test-", dir="/tmp") as folder:
        url = f"postgresql://tester:open-sesame@/postgres?port=5432&host={folder}"
        process = subprocess.Popen([ROOT / "tests/support/postgres.sh", folder])

        def is_up():
            assert process.poll() is None, "PostgreSQL has ended"
            return subprocess.run(["pg_isready", "-qd", url]).returncode == 0

        try:
            wait_for(is_up, "PostgreSQL to start")
            yield url
        finally:
            process.send_signal(signal.SIGQUIT)
            process.wait(DEADLINE)


def serve_database(box, url):
    """Starts a server, and waits until it is the active one."""
    process = box.spawn("genepool-server", "--listen", "127.0.0.1:0", "--postgres", url)
    process.wait_until(lambda: process.out.endswith("\n"), "the server to listen")
    address = process.out.split()[-1]
    process.wait_until(
        lambda: box.run("health", "--server", address, code=None).code == 0, "the server to serve"
    )
    return Server(process, address)
