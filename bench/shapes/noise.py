"""BBOB functions with noise, judged by the true value of the point that is reported."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cocoex
import numpy as np
import optuna
from costly.problem import Floats
from tables import print_header, print_row, verdict

import genepool
from shapes.cache import by_peer

DIMENSION = 3
BUDGET = 120
SEEDS = range(1, 6)
# The constants were chosen on instance 6 of other functions.
FUNCTIONS = (1, 3, 6, 8, 10, 13, 15, 17, 20, 22)
INSTANCE = 1
# The noise's deviation, in units of the spread of the better values, by place in the box.
NOISES: dict[str, Callable[[Floats], float]] = {
    "even": lambda x: 0.5,
    "uneven": lambda x: float(0.5 * 4 ** (x[0] / 5)),
}


@dataclass(frozen=True)
class Noisy:
    name: str
    truth: Callable[[Floats], float]
    deviation: Callable[[Floats], float]

    def measurer(self, seed: int) -> Callable[[Floats], float]:
        random = np.random.default_rng([seed, *self.name.encode()])
        return lambda x: self.truth(x) + self.deviation(x) * random.normal()


def problems(functions: Sequence[int] = FUNCTIONS, instance: int = INSTANCE) -> list[Noisy]:
    def noisy(number: int, kind: str) -> Noisy:
        function = cocoex.BareProblem("bbob", number, DIMENSION, instance)
        sample = np.random.default_rng(0).uniform(-5, 5, (1000, DIMENSION))
        unit = float(np.quantile([function(x) for x in sample], 0.1) - function.best_value())
        return Noisy(
            f"f{number}-{instance}-{kind}",
            lambda x: float(function(x) - function.best_value()) / unit,
            NOISES[kind],
        )

    return [noisy(number, kind) for number in functions for kind in NOISES]


def ours(client: genepool.Client, problem: Noisy, seed: int, algorithm: str) -> tuple[float, float]:
    """The truth, and how many stated errors it is from the estimate."""
    spec = {
        "variables": [{"name": "x", "size": DIMENSION, "real": {"min": -5, "max": 5}}],
        "noisy": True,
        "algorithm": algorithm,
        "stop": {"evaluations": BUDGET},
        "durability": "memory",
    }
    session = client.create(spec, seed=seed)
    measure = problem.measurer(seed)
    while batch := session.ask():
        session.tell(batch, [measure(x) for x in batch.x])
    result = session.result()
    session.delete()
    assert result.best is not None
    truth, error = problem.truth(result.x), result.best.estimate["objective"].error
    return truth, abs(truth - result.fun) / error if error else np.inf


def by_tpe(problem: Noisy, seed: int) -> list[float]:
    measure = problem.measurer(seed)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(
        lambda trial: measure(
            np.array([trial.suggest_float(f"x{i}", -5, 5) for i in range(DIMENSION)])
        ),
        n_trials=BUDGET,
    )
    return [problem.truth(np.array(list(study.best_params.values())))]


def run(client: genepool.Client, chosen: Sequence[Noisy] = ()) -> None:
    chosen = chosen or problems()
    theirs = [
        statistics.median(by_peer(f"{one.name}-{seed}", by_tpe, one, seed)[0] for seed in SEEDS)
        for one in chosen
    ]
    print_header("Noise", "Ahead of Optuna", "Times closer", "Within one error", "Within two")
    for algorithm in ("auto", "cmaes"):
        runs = np.array([[ours(client, one, seed, algorithm) for seed in SEEDS] for one in chosen])
        ratios = np.array(theirs) / np.maximum(np.median(runs[:, :, 0], axis=1), 1e-3)
        ahead = f"{np.sum(ratios > 1)} of {len(chosen)}"
        if algorithm == "auto":
            ahead += f" ({verdict('85%', bool(np.mean(ratios > 1) >= 0.85))})"
        covered = (f"{np.mean(runs[:, :, 1] <= errors):.0%}" for errors in (1, 2))
        print_row(f"`{algorithm}`", ahead, f"{statistics.geometric_mean(ratios):.2f}", *covered)
