"""Starts the built programs."""

import contextlib
import ctypes
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

BIN_DIR = Path(os.environ.get("GENEPOOL_BIN_DIR", Path(__file__).parents[1] / "build" / "bin"))


def output_of(program: str, *args: str, text: str = "") -> str:
    """Gives the program `text` on standard input and returns its standard output."""
    done = subprocess.run([BIN_DIR / program, *args], input=text, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{program} exited {done.returncode}:\n{done.stderr}")
    return done.stdout


@dataclass(frozen=True)
class Run:
    """How one session ended."""

    best: float
    feasible: bool


@dataclass(frozen=True)
class Server:
    """A genepool-server on loopback."""

    address: str
    pid: int

    def memory_mib(self) -> float:
        return self._status("VmRSS") / 1024

    def peak_memory_mib(self) -> float:
        return self._status("VmHWM") / 1024

    def threads(self) -> int:
        return self._status("Threads")

    def cpu_seconds(self) -> float:
        """Of all its threads. /proc would count only hundredths."""
        clock = ctypes.c_int()
        if error := ctypes.CDLL(None).clock_getcpuclockid(self.pid, ctypes.byref(clock)):
            raise OSError(error, os.strerror(error))
        return time.clock_gettime(clock.value)

    def _status(self, field: str) -> int:
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:"))

    def load(self, mode: str, spec: Mapping[str, object], a: int, b: int) -> list[float]:
        """The seconds that genepool-bench-load prints; load.cc describes its modes."""
        args = mode, self.address, json.dumps(spec), str(a), str(b)
        return [float(word) for word in output_of("genepool-bench-load", *args).split()]

    def solve(
        self, function: str, spec: Mapping[str, object], runs: int, instance: Iterable[float] = ()
    ) -> list[Run]:
        """Optimizes a function of functions.cc with the seeds 1 to `runs`, by default in memory."""
        text = json.dumps({"durability": "memory", **spec})
        numbers = " ".join(map(str, instance))
        output = output_of(
            "genepool-bench-worker", self.address, function, text, str(runs), text=numbers
        )
        rows = map(str.split, output.splitlines())
        return [Run(float(best), feasible == "1") for best, feasible in rows]


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is beside the programs, since /tmp is often no real disk."""
    with tempfile.TemporaryDirectory(prefix="bench-", dir=BIN_DIR.parent) as folder:
        yield Path(folder)


@contextlib.contextmanager
def serve(data: Path | None = None) -> Iterator[Server]:
    """Starts a server, by default on a new data folder."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("GENEPOOL_")}
    command = [str(BIN_DIR / "genepool-server"), "--listen=127.0.0.1:0", "--log-level=error"]
    with (
        contextlib.nullcontext(data) if data else scratch_folder() as folder,
        subprocess.Popen(
            [*command, f"--data={folder}"], stdout=subprocess.PIPE, env=env
        ) as process,
    ):
        try:
            assert process.stdout is not None
            line = process.stdout.readline().decode()
            if not line:
                sys.exit("genepool-server did not start")
            yield Server(line.removeprefix("listening on ").strip(), process.pid)
        finally:
            process.terminate()
