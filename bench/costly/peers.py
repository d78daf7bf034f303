"""The peers, each with its defaults and one evaluation at a time."""

import contextlib
import json
import math
import os
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import cma
import numpy as np
import optuna
import scipy.optimize

from costly.problem import (
    Boolean,
    Categorical,
    Floats,
    Integer,
    Ordinal,
    Problem,
    Real,
    Run,
    Variable,
)


def random_search(run: Run) -> None:
    random = np.random.default_rng(run.seed)
    while not run.finished:
        run.evaluate(run.problem.at(random.random(len(run.problem.variables))))


def _suggest(trial: optuna.Trial, name: str, variable: Variable) -> Any:
    match variable:
        case Real(low, high, log, step):
            return trial.suggest_float(name, low, high, log=log, step=step)
        case Integer(low, high):
            return trial.suggest_int(name, low, high)
        case Ordinal(values):
            return values[trial.suggest_int(name, 0, len(values) - 1)]
        case Categorical(choices):
            return trial.suggest_categorical(name, choices)
        case Boolean():
            return trial.suggest_categorical(name, (False, True))


def optuna_steps(run: Run, sampler: optuna.samplers.BaseSampler) -> Iterator[None]:
    """Yields after each evaluation.

    A failure is told as an infinite value: the samplers would learn nothing from a failed trial.
    """
    problem = run.problem
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * problem.objectives)
    while not run.finished:
        trial = study.ask()
        point = {name: _suggest(trial, name, kind) for name, kind in problem.variables.items()}
        measures = run.evaluate(point)
        for i, excess in enumerate(problem.excess(measures)):
            trial.set_constraint(f"c{i}", math.inf if math.isnan(excess) else float(excess))
        values = measures[: problem.objectives]
        study.tell(trial, np.where(np.isnan(values), np.inf, values).tolist())
        yield


def gp_sampler(seed: int) -> optuna.samplers.BaseSampler:
    import torch  # Here, so that cached results can be read without it.

    torch.set_num_threads(1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        return optuna.samplers.GPSampler(seed=seed, deterministic_objective=True)


def optuna_gp(run: Run) -> None:
    list(optuna_steps(run, gp_sampler(run.seed)))


def optuna_tpe(run: Run) -> None:
    list(optuna_steps(run, optuna.samplers.TPESampler(seed=run.seed)))


class _SpentError(Exception):
    """The budget is spent."""


class _Box:
    """A problem as numbers from -5 to 5, as in COCO. A point that comes again costs nothing."""

    HALF_WIDTH = 5.0

    def __init__(self, run: Run) -> None:
        self._run = run
        self._random = np.random.default_rng(run.seed)
        self._known: dict[tuple[object, ...], Floats] = {}
        self.upper = np.full(len(run.problem.variables), self.HALF_WIDTH)

    def start(self) -> Floats:
        return np.asarray(self._random.uniform(-0.8 * self.upper, 0.8 * self.upper))

    def objective(self, x: Floats) -> float:
        return float(self._measure(x)[0])

    def excess(self, x: Floats) -> Floats:
        """With a margin, since both solvers may come to a limit from its wrong side."""
        return self._run.problem.excess(self._measure(x)) + 1e-7

    def _measure(self, x: Floats) -> Floats:
        point = self._run.problem.at((np.asarray(x) / self.HALF_WIDTH + 1) / 2)
        key = tuple(point.values())
        if key not in self._known:
            if self._run.finished:
                raise _SpentError
            self._known[key] = self._run.evaluate(point)
        return self._known[key]


def cobyqa(run: Run) -> None:
    """Starts again at random whenever it ends. It takes NaN for a failure."""
    box = _Box(run)
    limits = [scipy.optimize.NonlinearConstraint(box.excess, -np.inf, 0)]
    with contextlib.suppress(_SpentError):
        while True:
            scipy.optimize.minimize(
                box.objective,
                box.start(),
                method="COBYQA",
                bounds=scipy.optimize.Bounds(-box.upper, box.upper),
                constraints=limits if run.problem.limits else [],
            )


def lq_cmaes(run: Run) -> None:
    """A failure counts as the worst value so far, and broken limits add a penalty.

    The penalty is the sum of the relative excesses, times ten times the size of the first
    objective. pycma's augmented Lagrangian adapts too slowly for these budgets: on two of the four
    designs it ends without a feasible point in about half of the runs or more.
    """
    box = _Box(run)
    seen: list[float] = []
    weight = 0.0

    def fitness(x: Floats) -> float:
        nonlocal weight
        value, excess = box.objective(x), float(np.maximum(box.excess(x), 0).sum())
        if math.isnan(value + excess):
            return max(seen, default=1e6)
        weight = weight or 10 * abs(value)
        seen.append(value + weight * excess)
        return seen[-1]

    options = {"bounds": [-box.upper, box.upper], "seed": run.seed, "verbose": -9}
    with contextlib.suppress(_SpentError):
        cma.fmin_lq_surr2(fitness, box.start, 2, options, restarts=9)


RANDOM, TPE, GP = "Random", "Optuna TPE", "Optuna GP"
PEERS: dict[str, Callable[[Run], None]] = {
    GP: optuna_gp,
    TPE: optuna_tpe,
    "COBYQA": cobyqa,
    "lq-CMA-ES": lq_cmaes,
    RANDOM: random_search,
}


def peers_for(problem: Problem) -> list[str]:
    """COBYQA and lq-CMA-ES need one objective, and variables that are numbers."""
    choices = any(isinstance(kind, Categorical) for kind in problem.variables.values())
    return [GP, TPE, RANDOM] if choices or problem.objectives > 1 else list(PEERS)


@dataclass(frozen=True)
class Record:
    curve: list[float]  # The best value after each evaluation.
    seconds_a_proposal: float  # Of CPU.


def _file_of(problem: Problem, peer: str, seed: int) -> Path | None:
    """A peer's seeded runs never change, so GENEPOOL_BENCH_CACHE may name a folder for them."""
    folder = os.environ.get("GENEPOOL_BENCH_CACHE")
    name = f"{problem.name}-{problem.budget}-{PEERS[peer].__name__}-{seed}.json"
    return Path(folder, "costly", name) if folder else None


def cached(problem: Problem, peer: str, seed: int) -> Record | None:
    file = _file_of(problem, peer, seed)
    return Record(**json.loads(file.read_text())) if file and file.exists() else None


def solve(problem: Problem, peer: str, seed: int) -> Record:
    if record := cached(problem, peer, seed):
        return record
    run = Run(problem, problem.budget, seed)
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        PEERS[peer](run)
    seconds = time.process_time() - start - run.evaluating_seconds
    record = Record(run.curve, seconds / len(run.curve))
    if file := _file_of(problem, peer, seed):
        file.parent.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(f".{os.getpid()}")
        partial.write_text(json.dumps(asdict(record)))
        partial.replace(file)
    return record
