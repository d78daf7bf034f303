"""Computes the problems' optima again, with far more evaluations and without Genepool.

From bench/: `python -m costly.optima [PROBLEM...]`. All of them take some minutes.
"""

import itertools
import math
import sys
import warnings

import numpy as np
import scipy.optimize
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize

from costly import PROBLEMS, circuits, learners
from costly.problem import Floats, Ordinal, Point, Problem


class _Search:
    """A problem in the unit cube, which remembers every result."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size = len(problem.variables)
        self._known: dict[tuple[object, ...], Floats] = {}

    def measure(self, x: Floats) -> Floats:
        point = self.problem.at(x)
        key = tuple(point.values())
        if key not in self._known:
            self._known[key] = self.problem.measure(point)
        return self._known[key]

    def objective(self, x: Floats) -> float:
        return float(np.nan_to_num(self.measure(x)[0], nan=1e300))

    def excess(self, x: Floats) -> Floats:
        return self.problem.excess(self.measure(x))

    def value(self) -> float:
        feasible = [row for row in self._known.values() if self.problem.is_feasible(row)]
        return self.problem.value_of(np.array(feasible)[:, : self.problem.objectives])


def by_evolution(problem: Problem, runs: int, evaluations: int) -> float:
    """Several runs of SciPy's differential evolution, each polished by COBYQA."""
    search = _Search(problem)
    bounds = scipy.optimize.Bounds(np.zeros(search.size), np.ones(search.size))
    limit = scipy.optimize.NonlinearConstraint(lambda x: search.excess(x) + 1e-11, -np.inf, 0)
    for seed in range(runs):
        found = scipy.optimize.differential_evolution(
            search.objective,
            bounds,
            strategy="randtobest1bin",
            popsize=10,
            maxiter=evaluations // (10 * search.size),
            tol=1e-12,
            recombination=0.9,
            constraints=limit if problem.limits else (),
            polish=False,
            rng=seed,
        )
        scipy.optimize.minimize(
            search.objective,
            found.x,
            method="COBYQA",
            bounds=bounds,
            constraints=limit if problem.limits else (),
            options={"initial_tr_radius": 0.01, "final_tr_radius": 1e-9, "maxfev": 300},
        )
    return search.value()


def by_nsga2(problem: Problem) -> float:
    """The hypervolume of all 40,000 points of a run of pymoo's NSGA-II."""
    search = _Search(problem)

    class Cube(ElementwiseProblem):  # type: ignore[misc]
        def _evaluate(self, x: Floats, out: dict[str, Floats]) -> None:
            out["F"], out["G"] = search.measure(x)[: problem.objectives], search.excess(x)

    cube = Cube(
        n_var=search.size, n_obj=problem.objectives, n_ieq_constr=len(problem.limits), xl=0, xu=1
    )
    minimize(cube, NSGA2(pop_size=200), ("n_eval", 40_000), seed=1)
    return search.value()


def quietest_filter(problem: Problem) -> float:
    """Screens all 1.4 billion filters by the formulas of ideal stages, and simulates the best.

    Both stages have the same stock. The screen's margins are wider than its errors.
    """
    stock = [problem.variables[name] for name in ("r1", "r2", "c1", "c2")]
    stages = np.array(list(itertools.product(*(s.values for s in stock if isinstance(s, Ordinal)))))
    r1, r2, c1, c2 = stages.T[:, :, None]

    def power_gain(hertz: Floats) -> Floats:
        s = 2j * np.pi * hertz
        return np.asarray(np.abs(1 + s * c2 * (r1 + r2) + s**2 * r1 * r2 * c1 * c2) ** -2)

    passing = 10 * np.log10(power_gain(np.linspace(10, 1000, 12)))
    stopping = -10 * np.log10(power_gain(np.array([4000.0])))[:, 0]
    hertz = np.geomspace(10, 20_000, 100)
    s, gain = 2j * np.pi * hertz, power_gain(hertz)
    # The resistance at the input that would be as noisy as r1, r2 and the amplifier's 1 kilohm.
    ohms = r1 + r2 * np.abs(1 + s * r1 * c1) ** 2
    ohms += 1000 * np.abs((1 + s * r1 * c1) * (1 + s * r2 * c2) + s * r1 * c2) ** 2
    noise = 4 * 1.381e-23 * 300 * ohms * gain * np.gradient(hertz)
    own = noise.sum(axis=1)

    ripple, attenuation = (limit.value for limit in problem.limits)
    screened: list[tuple[float, int, int]] = []
    for first in range(len(stages)):
        seconds = np.flatnonzero(stopping[first] + stopping >= attenuation - 0.3)
        seconds = seconds[np.abs(passing[first, -1] + passing[seconds, -1]) <= ripple + 0.1]
        seconds = seconds[np.ptp(passing[first] + passing[seconds], axis=1) <= ripple + 0.1]
        microvolts = 1e6 * np.sqrt(gain[seconds] @ noise[first] + own[seconds])
        screened += [(microvolts[i], first, seconds[i]) for i in np.argsort(microvolts)[:20]]

    best = math.inf
    for estimate, first, second in sorted(screened):
        if estimate > 1.05 * best:
            break
        values = [*stages[first].tolist(), *stages[second].tolist()]
        point: Point = dict(
            zip(["r1", "r2", "c1", "c2", "r3", "r4", "c3", "c4"], values, strict=True)
        )
        measures = problem.measure(point)
        if problem.is_feasible(measures):
            best = min(best, measures[0])
    return best


def optimum_of(problem: Problem) -> float:
    if problem.corner:
        return by_nsga2(problem)
    if problem.function is circuits.low_pass:
        return quietest_filter(problem)
    if problem.function.__module__ in (circuits.__name__, learners.__name__):
        return by_evolution(problem, runs=2, evaluations=2000)
    return by_evolution(problem, runs=6, evaluations=8000)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or PROBLEMS:
        problem = PROBLEMS[name]
        print(f"{name}: {optimum_of(problem):.10g}; stated: {problem.optimum:.10g}", flush=True)
