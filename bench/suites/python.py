"""The Python client against libraries in process: whole searches, per evaluation; medians."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import grpc
import numpy as np
import numpy.typing as npt
import optuna
import pymoo.optimize
import scipy.optimize
from programs import BIN_DIR, scratch_folder, serve
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from tables import print_header, print_row
from timing import median_seconds_each

import genepool

RUNS = 5
POPULATION = 100
REALS = 30
GENERATIONS = 500
BOUNDS = [(-5.0, 5.0)] * REALS
TARGETS = {("ga", "memory"): 10, ("ga", "disk"): 4, ("de", "memory"): 2}
# The GA's defaults are the operators that pymoo is given below.
ALGORITHMS: dict[str, dict[str, Any]] = {
    "ga": {"population": POPULATION},
    "de": {"population": POPULATION, "strategy": "rand_1", "f": 0.5, "cr": 0.9},
}

SINGLE_RUNS = 3
SINGLE_POPULATION = 10
SINGLE_EVALUATIONS = 30
SINGLE_TARGET = 50

Floats = npt.NDArray[np.float64]


def sphere(x: Floats) -> Any:
    return (x * x).sum(axis=-1)


def sphere_of_columns(x: Floats) -> Any:
    return sphere(x.T)


class Sphere(Problem):  # type: ignore[misc]
    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = sphere(x)


def pymoo_ga(seed: int) -> int:
    algorithm = GA(
        pop_size=POPULATION,
        crossover=SBX(prob=0.9, eta=15),
        mutation=PM(prob=1.0, eta=20),
        eliminate_duplicates=False,
    )
    problem = Sphere(n_var=REALS, xl=BOUNDS[0][0], xu=BOUNDS[0][1])
    result = pymoo.optimize.minimize(problem, algorithm, ("n_gen", GENERATIONS), seed=seed)
    return int(result.algorithm.evaluator.n_eval)


def scipy_de(seed: int) -> int:
    result = scipy.optimize.differential_evolution(
        sphere_of_columns,
        scipy.optimize.Bounds(*np.transpose(BOUNDS)),
        strategy="rand1bin",
        maxiter=GENERATIONS - 1,
        init=np.random.default_rng(seed).uniform(*BOUNDS[0], (POPULATION, REALS)),
        mutation=0.5,
        recombination=0.9,
        tol=0,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=seed,
    )
    return (result.nit + 1) * POPULATION  # Its `nfev` counts calls.


def optuna_nsga2(storage: optuna.storages.BaseStorage, seed: int) -> int:
    sampler = optuna.samplers.NSGAIISampler(population_size=SINGLE_POPULATION, seed=seed)
    study = optuna.create_study(storage=storage, sampler=sampler)
    for _ in range(SINGLE_EVALUATIONS):
        trial = study.ask()
        x = [trial.suggest_float(f"x{i}", *bound) for i, bound in enumerate(BOUNDS)]
        study.tell(trial, float(sphere(np.array(x))))
    return SINGLE_EVALUATIONS


def ask_and_tell(session: genepool.Session, count: int | None = None) -> None:
    while batch := session.ask(count):
        session.tell(batch, sphere(batch.x))


def tell_and_ask(session: genepool.Session, count: int | None = None) -> None:
    batch = session.ask(count)
    while batch:
        batch = session.tell_and_ask(batch, sphere(batch.x), count=count)


LOOPS = {"`tell_and_ask`": tell_and_ask, "`ask`, `tell`": ask_and_tell}


def search(
    address: str, loop: Callable[[genepool.Session], None], spec: dict[str, Any], seed: int
) -> int:
    variable = {"name": "x", "real": {"min": BOUNDS[0][0], "max": BOUNDS[0][1]}, "size": REALS}
    with genepool.connect(address) as client:
        session = client.create({"variables": [variable], **spec}, seed=seed)
        loop(session)
        return session.result().nfev


def minimize(address: str | None, algorithm: dict[str, Any], seed: int) -> int:
    return genepool.minimize(
        sphere,
        BOUNDS,
        algorithm=algorithm,
        evaluations=POPULATION * GENERATIONS,
        seed=seed,
        vectorized=True,
        progress=False,
        server=address,
    ).nfev


def compare_batches(address: str) -> None:
    peers = {"ga": ("pymoo", pymoo_ga), "de": ("SciPy", scipy_de)}
    print_header("Algorithm", "Session", "Loop", "Genepool", "Peer", "Ratio", "Target")
    for name, options in ALGORITHMS.items():
        peer, peer_work = peers[name]
        works: dict[tuple[str, str], Callable[[int], int]] = {("", peer): peer_work}
        for durability in ("memory", "disk"):
            # Only its private server gives `minimize` a memory session.
            server = None if durability == "memory" else address
            works[durability, "`minimize`"] = functools.partial(minimize, server, {name: options})
            spec = {
                "algorithm": {name: options},
                "stop": {"evaluations": POPULATION * GENERATIONS},
                "durability": durability,
            }
            for title, loop in LOOPS.items():
                works[durability, title] = functools.partial(search, address, loop, spec)
        seconds = median_seconds_each(works, RUNS)
        theirs = seconds.pop(("", peer))
        for (durability, title), ours in seconds.items():
            print_row(
                f"`{name}`",
                durability,
                title,
                f"{ours * 1e6:.2f} µs",
                f"{peer} {theirs * 1e6:.1f} µs",
                f"{theirs / ours:.1f}",
                TARGETS.get((name, durability), ""),
            )


def compare_singles(address: str, folder: Path) -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    storage = optuna.storages.RDBStorage(f"sqlite:///{folder}/optuna.db")
    spec = {
        "algorithm": {"ga": {"population": SINGLE_POPULATION}},
        "stop": {"evaluations": SINGLE_EVALUATIONS},
    }
    works: dict[str, Callable[[int], int]] = {"Optuna": functools.partial(optuna_nsga2, storage)}
    for title, loop in LOOPS.items():
        works[title] = functools.partial(search, address, functools.partial(loop, count=1), spec)
    seconds = median_seconds_each(works, SINGLE_RUNS)
    theirs = seconds.pop("Optuna")
    print_header("One candidate at a time", "Genepool", "Optuna", "Ratio", "Target")
    for title, ours in seconds.items():
        times = (f"{one * 1e3:.2f} ms" for one in (ours, theirs))
        print_row(title, *times, f"{theirs / ours:.0f}", SINGLE_TARGET)


def show_bare_call(address: str) -> None:
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        check: Any = channel.unary_unary("/grpc.health.v1.Health/Check")
        works = {"bare": lambda _: len([check(b"") for _ in range(GENERATIONS)])}
        seconds = median_seconds_each(works, RUNS)["bare"]
    print(
        f"\nA bare grpcio call, the server's health check, takes {seconds * 1e6:.0f} µs: "
        f"{seconds * 1e6 / POPULATION:.2f} µs for each evaluation of a batch."
    )


def run() -> None:
    os.environ["GENEPOOL_SERVER_BIN"] = str(BIN_DIR / "genepool-server")
    with serve() as server, scratch_folder() as folder:
        compare_batches(server.address)
        compare_singles(server.address, folder)
        show_bare_call(server.address)
