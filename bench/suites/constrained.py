"""g01 to g13: the runs that end feasible and within 1e-3 of the optimum."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import numpy.typing as npt
import scipy.optimize
from programs import serve
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from tables import print_header, print_row

import genepool

Floats = npt.NDArray[np.float64]

SEEDS = range(1, 6)
BUDGETS = (2_000, 20_000)
TOLERANCE = 1e-4  # Of an equality.
ACCURACY = 1e-3
# The tolerance allows these, which are below the exact optima that pymoo gives.
TOLERATED_OPTIMA = {3: -1.0005001, 5: 5126.496714, 11: 0.7499}


def g12(x: Floats) -> tuple[Floats, Floats]:
    """Finds the nearest of its 729 spheres by rounding, where pymoo loops over them all."""
    distance = ((x - np.clip(np.round(x), 1, 9)) ** 2).sum(axis=1, keepdims=True)
    return -1 + 0.01 * ((x - 5) ** 2).sum(axis=1), distance - 0.0625


class Trial:
    """One run on one problem. It keeps the score itself, so that all solvers are judged alike."""

    def __init__(self, number: int, budget: int, seed: int) -> None:
        self.number, self.budget, self.seed = number, budget, seed
        self.problem = get_problem(f"g{number}")
        self.lower: Floats = self.problem.xl
        self.upper: Floats = self.problem.xu
        # g11's constraint is an equality, though pymoo has it as an inequality.
        self.equalities: int = 1 if number == 11 else self.problem.n_eq_constr
        self.inequalities: int = 0 if number == 11 else self.problem.n_ieq_constr
        self.spent = 0
        self.best = math.inf

    def measure(self, x: Floats) -> tuple[Floats, Floats]:
        """The objective and the constraints, equalities last, for a row of `x` each. It is free."""
        if self.number == 12:
            return g12(x)
        f, g, h = self.problem.evaluate(x, return_values_of=["F", "G", "H"])
        return f[:, 0], np.hstack([g, h])

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        f, constraints = self.measure(x)
        counted = np.arange(len(x)) < self.budget - self.spent
        feasible = (self.excess(constraints) <= 0).all(axis=1)
        self.best = min(self.best, f[counted & feasible].min(initial=math.inf))
        self.spent += len(x)
        return f, constraints

    def excess(self, constraints: Floats) -> Floats:
        g, h = np.hsplit(constraints, [self.inequalities])
        return np.hstack([g, np.abs(h) - TOLERANCE])

    def solved(self) -> bool:
        optimum = TOLERATED_OPTIMA.get(self.number, self.problem.pareto_front().min())
        return bool(self.best - optimum <= ACCURACY)


def genepool_auto(client: genepool.Client, trial: Trial, algorithm: object = "auto") -> None:
    limits = [{"max": 0.0}] * trial.inequalities
    limits += [{"min": 0, "max": 0, "tolerance": TOLERANCE}] * trial.equalities
    spec = {
        "variables": [
            {"name": f"x{i}", "real": {"min": float(low), "max": float(high)}}
            for i, (low, high) in enumerate(zip(trial.lower, trial.upper, strict=True))
        ],
        "constraints": [{"name": f"c{i}", **limit} for i, limit in enumerate(limits)],
        "algorithm": algorithm,
        "stop": {"evaluations": trial.budget},
        "durability": "memory",
    }
    session = client.create(spec, seed=trial.seed)
    batch = session.ask()
    while batch:
        batch = session.tell_and_ask(batch, *trial.evaluate(batch.x))
    session.delete()


def pymoo_de(trial: Trial) -> None:
    class Counted(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Floats, out: dict[str, Floats]) -> None:
            out["F"], constraints = trial.evaluate(x)
            out["G"] = trial.excess(constraints)

    problem = Counted(
        n_var=len(trial.lower),
        n_ieq_constr=trial.inequalities + trial.equalities,
        xl=trial.lower,
        xu=trial.upper,
    )
    minimize(problem, DE(), ("n_eval", trial.budget), seed=trial.seed)


def scipy_de(trial: Trial) -> None:
    """SciPy asks for every point's constraints, and then for the objective of the feasible."""
    seen: set[bytes] = set()

    def excess(x: Floats) -> Floats:
        points = np.atleast_2d(x.T)
        # While no member is feasible it asks for all of them again. That is not charged.
        if new := [point for point in points if point.tobytes() not in seen]:
            seen.update(point.tobytes() for point in new)
            trial.evaluate(np.array(new))
        return trial.excess(trial.measure(points)[1]).T

    # SciPy's stubs do not allow for a vectorized objective.
    def objective(x: Floats, /) -> Any:
        return trial.measure(x.T)[0]

    size = 15 * len(trial.lower)
    scipy.optimize.differential_evolution(
        objective,
        scipy.optimize.Bounds(trial.lower, trial.upper),
        constraints=scipy.optimize.NonlinearConstraint(excess, -np.inf, 0),
        maxiter=trial.budget // size,
        tol=0,  # Or it would stop with budget left.
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=trial.seed,
    )


def compare(solvers: dict[str, Callable[[Trial], None]]) -> None:
    columns = [(budget, name) for budget in BUDGETS for name in solvers]
    print_header("Problem", *(f"{name}, {budget:,}" for budget, name in columns))
    solved: Counter[tuple[int, str]] = Counter()
    feasible: Counter[tuple[int, str]] = Counter()
    for number in range(1, 14):
        before = solved.copy()
        for budget, name in columns:
            for seed in SEEDS:
                trial = Trial(number, budget, seed)
                solvers[name](trial)
                solved[budget, name] += trial.solved()
                feasible[budget, name] += trial.best < math.inf
        print_row(f"g{number:02}", *(solved[column] - before[column] for column in columns))
    print_row(f"Solved, of {13 * len(SEEDS)}", *(solved[column] for column in columns))
    print_row("Feasible", *(feasible[column] for column in columns))


def run() -> None:
    with serve() as server, genepool.connect(server.address) as client:
        compare({"auto": partial(genepool_auto, client), "pymoo": pymoo_de, "SciPy": scipy_de})
