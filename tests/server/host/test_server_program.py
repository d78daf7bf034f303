"""genepool-server as a process: its flags, its folder and the embedded contract."""

import contextlib
import fcntl
import json
import os
import select
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

BIN = Path(os.environ.get("GENEPOOL_BIN_DIR", Path(__file__).parents[3] / "build/bin"))
SERVER = BIN / "genepool-server"
DEADLINE = 30


def run_server(*arguments, **options):
    return subprocess.run(
        [SERVER, *arguments], capture_output=True, text=True, timeout=DEADLINE, **options
    )


@contextlib.contextmanager
def stand_alone(data, listen="127.0.0.1:0"):
    command = [SERVER, "--data", data, "--listen", listen]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            line = process.stdout.readline()
            assert line.startswith("listening on ")
            yield process, line.removeprefix("listening on ").rstrip("\n")
        finally:
            process.kill()


@contextlib.contextmanager
def client_of(data):
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with open(data / "clients.lock", "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)
        yield lock


def embedded_address(data, **options):
    result = run_server("--embedded", "--data", data, **options)
    assert (result.returncode, result.stderr) == (0, "")
    (address,) = result.stdout.splitlines()
    return address


def record(data):
    return json.loads((data / "server.json").read_text())


def answers(address):
    with socket.socket(socket.AF_UNIX) as connection:
        return connection.connect_ex(address.removeprefix("unix:")) == 0


def exits(pid):
    try:
        handle = os.pidfd_open(pid)
    except ProcessLookupError:
        return True
    ready, _, _ = select.select([handle], [], [], DEADLINE)
    os.close(handle)
    return bool(ready)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--lisen", "x"], "--lisen"),
        (["--listen", "7411"], "HOST:PORT"),
        (["--listen", "0.0.0.0:0"], "--insecure"),
        (["--log-level", "loud"], "--log-level"),
        (["--embedded", "--listen", "127.0.0.1:0"], "excludes"),
    ],
)
def test_bad_usage_exits_2_and_creates_nothing(tmp_path, arguments, cause):
    result = run_server(*arguments, cwd=tmp_path)
    assert result.returncode == 2
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(tmp_path, stop):
    data = tmp_path / "data"
    with stand_alone(data) as (process, address):
        expected = {"pid": process.pid, "host": os.uname()[1], "address": address}
        assert record(data).items() >= expected.items()
        assert all(path.stat().st_mode & 0o077 == 0 for path in [data, *data.iterdir()])
        process.send_signal(stop)
        assert process.wait(DEADLINE) == 0
    assert {path.name for path in data.iterdir()} == {"genepool.db", "server.lock"}


def test_a_second_server_cannot_have_the_folder_or_the_port(tmp_path):
    with stand_alone(tmp_path / "a") as (process, address):
        same_folder = run_server("--data", tmp_path / "a", "--listen", "127.0.0.1:0")
        same_port = run_server("--data", tmp_path / "b", "--listen", address)
        assert embedded_address(tmp_path / "a") == address
    assert (same_folder.returncode, same_port.returncode) == (1, 1)
    assert f"pid {process.pid}" in same_folder.stderr
    assert "Address already in use" in same_port.stderr


def test_clients_that_start_at_once_share_a_server_that_exits_with_the_last(tmp_path):
    with client_of(tmp_path), ThreadPoolExecutor(16) as pool:
        (address,) = set(pool.map(embedded_address, [tmp_path] * 16))
        assert answers(address)
        pid = record(tmp_path)["pid"]
    assert exits(pid)
    assert (tmp_path / "server.log").read_text().count(" serves ") == 1
    assert not (tmp_path / "server.json").exists()


def test_clients_that_come_and_go_always_get_a_live_server(tmp_path):
    def visit(_):
        with client_of(tmp_path):
            return answers(embedded_address(tmp_path))

    assert all(map(visit, range(8)))
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(visit, range(16)))


@pytest.mark.parametrize("folder", ["data", "deep/" * 40, "50% é?"], ids=["plain", "deep", "odd"])
def test_a_killed_server_is_replaced_at_the_same_address(tmp_path, folder):
    data = tmp_path / folder
    with client_of(data):
        address = embedded_address(data)
        killed = record(data)["pid"]
        os.kill(killed, signal.SIGKILL)
        assert embedded_address(data) == address
        assert record(data)["pid"] != killed
        assert answers(address)


def test_an_inherited_lock_does_not_keep_the_server_alive(tmp_path):
    with client_of(tmp_path) as lock:
        embedded_address(tmp_path, pass_fds=[lock.fileno()])
        pid = record(tmp_path)["pid"]
    assert exits(pid)


def test_the_client_learns_why_a_server_cannot_start(tmp_path):
    (tmp_path / "genepool.db").write_text("my notes\n" * 100)
    with client_of(tmp_path):
        result = run_server("--embedded", "--data", tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert "genepool.db: file is not a database" in result.stderr
