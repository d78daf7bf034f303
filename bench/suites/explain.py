"""The shares of `explain` and of Optuna's fANOVA against known total Sobol indices.

Both get the same histories. The error is the share that goes to the wrong variables: half the sum
of the absolute differences, from 0 to 1. It is the mean over 5 seeds, and the worst is in brackets.
fANOVA estimates main effects, so it is also compared with the first-order indices.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
import optuna
from numpy.typing import NDArray
from programs import serve
from tables import print_header, print_row

import genepool

Floats = NDArray[np.float64]

SEEDS = range(1, 6)
NOISE_SEEDS = range(1, 21)
ALGORITHMS = ("random", "auto")
BUDGETS = (100, 300)
NOISE_BUDGETS = (30, 100)
NOISE_VARIABLES = 5


@dataclass(frozen=True)
class Problem:
    """On the unit cube. The two arrays are each variable's variance, at any scale."""

    name: str
    function: Callable[[Floats], Floats]
    total: Floats
    first_order: Floats


def ishigami(dummies: int) -> Problem:
    a, b = 7, 0.1

    def function(unit: Floats) -> Floats:
        x, y, z = np.pi * (2 * unit.T[:3] - 1)
        return np.asarray(np.sin(x) + a * np.sin(y) ** 2 + b * z**4 * np.sin(x))

    alone = np.array([(1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 0, *[0] * dummies])
    together = np.array([1, 0, 1, *[0] * dummies]) * 8 * b**2 * np.pi**8 / 225
    name = f"Ishigami and {dummies} dummies" if dummies else "Ishigami"
    return Problem(name, function, alone + together, alone)


def plane() -> Problem:
    slopes = np.array([4.0, 2, 1, 0])
    return Problem("Plane and a dummy", lambda x: x @ slopes, slopes**2, slopes**2)


def bowl() -> Problem:
    weights = np.array([8.0, 4, 2, 1, 0])
    return Problem("Bowl and a dummy", lambda x: (x - 0.3) ** 2 @ weights, weights**2, weights**2)


def sobol_g() -> Problem:
    a = np.array([0, 1, 4.5, 9, 99, 99])
    alone = 1 / (3 * (1 + a) ** 2)
    total = alone * np.prod(1 + alone) / (1 + alone)
    return Problem(
        "Sobol's g, 6 variables",
        lambda x: np.prod((np.abs(4 * x - 2) + a) / (1 + a), axis=1),
        total,
        alone,
    )


def search(
    client: genepool.Client,
    function: Callable[[Floats], Floats],
    size: int,
    algorithm: str,
    budget: int,
    seed: int,
) -> genepool.Session:
    spec = {
        "variables": [{"name": f"x{i}", "real": {"min": 0, "max": 1}} for i in range(size)],
        "algorithm": algorithm,
        "stop": {"evaluations": budget},
        "durability": "memory",
    }
    session = client.create(spec, seed=seed)
    session.optimize(function, vectorized=True, progress=False)
    return session


def fanova(session: genepool.Session) -> dict[str, float]:
    unit = optuna.distributions.FloatDistribution(0, 1)
    study = optuna.create_study()
    study.add_trials(
        optuna.trial.create_trial(
            params=one.params,
            distributions=dict.fromkeys(one.params, unit),
            value=one.objectives["objective"],
        )
        for one in session.evaluations()
    )
    evaluator = optuna.importance.FanovaImportanceEvaluator(seed=0)
    return optuna.importance.get_param_importances(study, evaluator=evaluator)


def errors(found: list[dict[str, float]], variances: Floats) -> str:
    if not found:
        return "none"
    shares = np.array([[one[f"x{i}"] for i in range(len(variances))] for one in found])
    misplaced = np.abs(shares - variances / variances.sum()).sum(axis=1) / 2
    return f"{misplaced.mean():.2f} ({misplaced.max():.2f})"


def compare_shares(client: genepool.Client) -> None:
    print_header(
        "Function", "History", "Answers", "Called rough", "Error", "fANOVA's", "Against first order"
    )
    problems = (plane(), bowl(), ishigami(0), ishigami(3), sobol_g())
    for problem, algorithm, budget in product(problems, ALGORITHMS, BUDGETS):
        size = len(problem.total)
        sessions = [search(client, problem.function, size, algorithm, budget, s) for s in SEEDS]
        explained = [one.explain() for one in sessions]
        ours = [shares for one in explained if (shares := one.importance["objective"])]
        theirs = [fanova(one) for one in sessions]
        print_row(
            problem.name,
            f"`{algorithm}`, {budget}",
            f"{len(ours)} of {len(SEEDS)}",
            sum(bool(one.rough) for one in explained),
            errors(ours, problem.total),
            errors(theirs, problem.total),
            errors(theirs, problem.first_order),
        )


def explain_noise(
    client: genepool.Client, algorithm: str, budget: int, seed: int
) -> genepool.Explanation:
    random = np.random.default_rng(seed)

    def noise(x: Floats) -> Floats:
        return np.where(random.random(len(x)) < 0.1, np.nan, random.normal(size=len(x)))

    return search(client, noise, NOISE_VARIABLES, algorithm, budget, seed).explain()


def count_claims_on_noise(client: genepool.Client) -> None:
    print(
        f"\nClaims about pure noise in {NOISE_VARIABLES} variables, where a tenth of the "
        f"evaluations fail at random; of {len(NOISE_SEEDS)} seeds. fANOVA always gives shares."
    )
    print_header("History", "Shares", "A bound to widen", "A range of failures")
    for algorithm, budget in product(ALGORITHMS, NOISE_BUDGETS):
        found = [explain_noise(client, algorithm, budget, seed) for seed in NOISE_SEEDS]
        print_row(
            f"`{algorithm}`, {budget}",
            sum(bool(one.importance["objective"]) for one in found),
            sum(bool(one.at_bounds) for one in found),
            sum(bool(one.failures) for one in found),
        )


def run() -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with serve() as server, genepool.connect(server.address) as client:
        compare_shares(client)
        count_claims_on_noise(client)
