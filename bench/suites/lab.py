"""Experiments by hand: 30 in rounds of 5 on a noisy yield, and carrying a long history on."""

import math
import statistics
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from programs import scratch_folder, serve
from scipy.optimize import Bounds, differential_evolution
from specs import sphere_spec
from tables import print_header, print_row, time_text, verdict

import genepool

SEEDS = 20
EXPERIMENTS = 30
ROUND = 5
NOISE = 0.005  # The standard deviation, as a share of the yield's range.
CLOSE = 0.01  # Of the range too.
TARGET_SEEDS = 16
BOUNDS = {"celsius": (50, 110), "minutes": (20, 120), "catalyst": (0.5, 4), "base": (1, 3)}


def true_yield(params: Mapping[str, float]) -> float:
    """Percent of B from A -> B -> C, with a side reaction of A.

    Heat speeds up the decay more than the coupling, and base helps the coupling but also the side
    reaction. Much catalyst loses product in the work-up, and so does a long run.
    """
    celsius, minutes, catalyst, base = (params[name] for name in BOUNDS)

    def arrhenius(joules: float) -> float:
        return math.exp(joules / 8.314 * (1 / 353.15 - 1 / (celsius + 273.15)))

    coupling = 0.075 * arrhenius(55e3) * catalyst / (1 + 0.3 * catalyst) * base**2 / (2 + base**2)
    side = 0.0012 * arrhenius(35e3) * base**2
    decay = 0.0015 * arrhenius(85e3) * (1 + 0.2 * catalyst)
    gone = coupling + side
    formed = coupling / (gone - decay) * (math.exp(-decay * minutes) - math.exp(-gone * minutes))
    return 100 * formed * (1 - 0.008 * catalyst**2) * (1 - 0.02 * (minutes / 60) ** 2)


def extreme(sign: int) -> float:
    def cost(x: Iterable[float]) -> float:
        return -sign * true_yield(dict(zip(BOUNDS, x, strict=True)))

    box = Bounds(*np.array(list(BOUNDS.values())).T)
    return float(-sign * differential_evolution(cost, box, seed=1, tol=1e-8).fun)


def reported_yield(client: genepool.Client, seed: int, noise: float, *, noisy: bool) -> float:
    """The true yield of the point that is reported as best."""
    spec = {
        "variables": [{"name": n, "real": {"min": a, "max": b}} for n, (a, b) in BOUNDS.items()],
        "objectives": [{"name": "yield", "goal": "maximize"}],
        "stop": {"evaluations": EXPERIMENTS},
        "noisy": noisy,
    }
    session, random = client.create(spec, seed=seed), np.random.default_rng(seed)
    while batch := session.ask(round=ROUND):
        assert len(batch) == ROUND, batch.advice
        session.tell(batch, [random.normal(true_yield(params), noise) for params in batch.params])
    return true_yield(session.result().params)


def run_experiments() -> None:
    top = extreme(1)
    span = top - extreme(-1)
    print_header("`noisy`", f"Seeds of {SEEDS} within 1% of the range", "Median gap", "Worst gap")
    with serve() as server, genepool.connect(server.address) as client:
        for noisy in (False, True):
            gaps = [
                (top - reported_yield(client, seed, NOISE * span, noisy=noisy)) / span
                for seed in range(1, SEEDS + 1)
            ]
            close = sum(gap <= CLOSE for gap in gaps)
            print_row(
                f"`{str(noisy).lower()}`",
                f"{close} ({verdict(str(TARGET_SEEDS), close >= TARGET_SEEDS)})",
                f"{statistics.median(gaps):.2%}",
                f"{max(gaps):.2%}",
            )


def fill(data: Path, evaluations: int) -> None:
    spec = sphere_spec("random", 10_000, 10, name="source", stop={"evaluations": evaluations})
    with serve(data) as server, genepool.connect(server.address) as client:
        session = client.create(spec)
        while batch := session.ask():
            session.tell(batch, np.sum(batch.x**2, axis=1))


def time_copy(client: genepool.Client, evaluations: int) -> float:
    """Up to the first candidates."""
    start = time.perf_counter()
    session = client.create(sphere_spec("de", 100, 10), start_from="source")
    assert session.ask()
    seconds = time.perf_counter() - start
    assert session.status().known == evaluations
    return seconds


def run_copy(data: Path, evaluations: int) -> None:
    """On a new server, so that the peak is not that of filling the source."""
    with (
        serve(data) as server,
        genepool.connect(server.address) as client,
        genepool.connect(server.address) as other,
        ThreadPoolExecutor(1) as thread,
    ):
        neighbour = other.create(sphere_spec("random", 10, 10))
        before, turns = server.memory_mib(), []
        copying = thread.submit(time_copy, client, evaluations)
        while not copying.done():
            start = time.perf_counter()
            batch = neighbour.ask()
            neighbour.tell(batch, np.sum(batch.x**2, axis=1))
            turns.append(time.perf_counter() - start)
            time.sleep(0.005)
        print_row(
            f"{evaluations:,}",
            f"{copying.result():.2f} s",
            f"{before:.0f} MiB, {server.peak_memory_mib():.0f} MiB",
            f"{time_text(statistics.median(turns))}, {time_text(max(turns))}",
        )


def run() -> None:
    run_experiments()
    print_header(
        "`start_from`: evaluations of 10 reals",
        "To the first ask",
        "Server's memory, before and at its peak",
        "Another session's ask and tell, median and slowest",
    )
    for evaluations in (100_000, 1_000_000):
        with scratch_folder() as data:
            fill(data, evaluations)
            run_copy(data, evaluations)
