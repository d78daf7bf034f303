"""A light disk session's tell, on an idle server and while 20 other sessions fit models."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import quantiles

import numpy as np
from programs import Server, serve
from specs import sphere_spec
from tables import print_header, print_row, time_text, verdict

import genepool

FITTING = 20
TELLS = 2000
PAUSE_MILLISECONDS = 4
TARGET = 5
MODELLED = {
    "variables": [{"name": "x", "size": 10, "real": {"min": -5, "max": 5}}],
    "algorithm": "surrogate",
    "stop": {"evaluations": 200},
}


def keep_fitting(server: Server, done: threading.Event) -> int:
    """Returns how many candidates were proposed."""
    proposed = 0
    with genepool.connect(server.address) as client:
        while not done.is_set():
            session = client.create(MODELLED)
            while not done.is_set() and (batch := session.ask()):
                session.tell(batch, np.sum(batch.x**2 - np.cos(3 * batch.x), axis=1))
                proposed += len(batch)
    return proposed


def time_tells(server: Server) -> tuple[float, float]:
    seconds = server.load("idle", sphere_spec("random", 1, 10), TELLS, PAUSE_MILLISECONDS)
    percentiles = quantiles(seconds, n=100)
    return percentiles[49], percentiles[98]


def run() -> None:
    print_header(
        "A tell with its next ask", "p50", "p99", "p99 against idle", "Modelled candidates a second"
    )
    with serve() as server, ThreadPoolExecutor(FITTING) as threads:
        idle = time_tells(server)
        print_row("On an idle server", *map(time_text, idle), "", "")
        done, start = threading.Event(), time.perf_counter()
        fitting = [threads.submit(keep_fitting, server, done) for _ in range(FITTING)]
        try:
            busy = time_tells(server)
        finally:
            done.set()
        rate = sum(one.result() for one in fitting) / (time.perf_counter() - start)
    ratio = busy[1] / idle[1]
    against = f"{ratio:.1f} ({verdict(str(TARGET), ratio <= TARGET)})"
    print_row(f"Beside {FITTING} that fit models", *map(time_text, busy), against, f"{rate:.0f}")
