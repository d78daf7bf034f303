"""A disk session of 30 reals at 1,000,000 evaluations against one at 10,000; medians of 25."""

import os
import signal
import time
from pathlib import Path
from statistics import median

from programs import scratch_folder, serve
from specs import sphere_spec
from tables import print_header, print_row, time_text, verdict

RUNS = 25
EARLY = 10_000
LATE = 1_000_000


def spec_of(method: str, name: str) -> dict[str, object]:
    # With `noisy` a converged population still fills its batches.
    return sphere_spec(method, 100, 30, name=name, noisy=True, remeasure={"share": 0})


def time_restart(data: Path, spec: dict[str, object]) -> float:
    """From starting the server to a client's first candidates. It ends with a crash."""
    start = time.perf_counter()
    with serve(data) as server:
        server.load("batches", spec, 0, 0)
        seconds = time.perf_counter() - start
        server.load("batches", spec, 500, 0)
        os.kill(server.pid, signal.SIGKILL)
    return seconds


def compare(method: str, data: Path) -> None:
    old = spec_of(method, "old")
    with serve(data) as server:
        server.load("batches", old, EARLY, 0)
        early_mib = server.memory_mib()
        server.load("batches", old, LATE - EARLY, 0)
        late_mib = server.memory_mib()
        runs = []
        for _ in range(RUNS):
            with serve() as young:
                early = young.load("batches", spec_of(method, "young"), EARLY, EARLY)[0]
            runs.append((early, server.load("batches", old, EARLY, EARLY)[0]))
        os.kill(server.pid, signal.SIGKILL)
    early, late = (median(column) * 100 for column in zip(*runs, strict=True))
    restart = median(time_restart(data, old) for _ in range(RUNS))
    print_row(
        f"`{method}`",
        f"{time_text(early)}, {time_text(late)}",
        f"{late / early:.2f} ({verdict('1.1', late / early <= 1.1)})",
        f"{early_mib:.0f} MiB, {late_mib:.0f} MiB",
        f"{restart:.2f} s ({verdict('1 s', restart < 1)})",
    )


def run() -> None:
    print_header(
        "Algorithm",
        "100 evaluations, early and late",
        "Ratio",
        "Server's memory, early and late",
        "SIGKILL, then start to first ask",
    )
    for method in ("ga", "de"):
        with scratch_folder() as data:
            compare(method, data)
