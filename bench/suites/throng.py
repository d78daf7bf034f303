"""10,000 workers with a connection each wait on disk sessions, and are then all served."""

import resource
import subprocess
import sys
import time

from programs import BIN_DIR, serve
from specs import sphere_spec
from tables import print_header, print_row, verdict

import genepool

WORKERS = 10_000
LONGEST_SECONDS = 120


def run_on(count: int) -> None:
    spec = sphere_spec("ga", WORKERS // count, 30)
    with serve() as server, genepool.connect(server.address) as client:
        sessions = [client.create(spec, name=f"crowd-{number}") for number in range(count)]
        for session in sessions:
            session.pause()
        program = [str(BIN_DIR / "genepool-bench-throng"), server.address, str(count), str(WORKERS)]
        with subprocess.Popen(["timeout", str(LONGEST_SECONDS), *program]) as workers:
            while workers.poll() is None and (
                sum(one.status().fleet.idle for one in sessions) < WORKERS
            ):
                time.sleep(0.5)
            threads, start, cpu = server.threads(), time.perf_counter(), server.cpu_seconds()
            for session in sessions:
                session.resume()
        if workers.returncode != 0:
            sys.exit("the workers failed")
        seconds, cpu = time.perf_counter() - start, server.cpu_seconds() - cpu
        told = sum(one.status().evaluations for one in sessions)
        peak = server.peak_memory_mib()
        memory = f"{peak:.0f} MiB ({verdict('1 GiB', peak < 1024)})"
        print_row(count, threads, memory, f"{told:,}", f"{seconds:.1f} s", f"{cpu:.1f} s")


def run() -> None:
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if most_files < WORKERS + 200:
        sys.exit(f"{WORKERS:,} workers need a higher `ulimit -Hn` than {most_files}")
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    print_header("Sessions", "Threads", "Peak memory", "Results", "To serve all", "Server's CPU")
    for count in (100, 1):
        run_on(count)
