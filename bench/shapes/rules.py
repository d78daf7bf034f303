"""A mixture, an ordering and a disc."""

import importlib.util
import logging
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import optuna
import scipy.optimize
import scipy.stats
from costly.peers import gp_sampler
from costly.problem import Floats
from tables import print_header, print_row

import genepool
from shapes.cache import by_peer

BUDGET = 100
SEEDS = range(1, 6)
# It takes seconds a proposal.
AX_SEEDS = (1,)
DRAWS = 2000


@dataclass(frozen=True)
class Shape:
    name: str
    size: int
    bounds: tuple[float, float]
    require: Sequence[str]
    cost: Callable[[Floats], float]
    excess: Callable[[Floats], float]  # Above 0 where a rule is broken.
    # What a peer's user would do: a map from the box that keeps as many rules as it can.
    from_box: Callable[[Floats], Floats]
    # Draws that are even within a set which has the region in it.
    draw: Callable[[np.random.Generator], Floats]
    ax_rules: Sequence[str] = ()

    def optimum(self) -> float:
        random = np.random.default_rng(0)
        limit = scipy.optimize.NonlinearConstraint(lambda x: [self.excess(x)], -np.inf, 1e-10)
        starts = self.even(40, random)
        limits: list[scipy.optimize.NonlinearConstraint | scipy.optimize.LinearConstraint] = [limit]
        if self is MIXTURE:
            limits = [scipy.optimize.LinearConstraint(np.ones(self.size), 1, 1)]
        elif self is ORDERING:
            limits = [scipy.optimize.LinearConstraint(np.diff(np.eye(self.size), axis=0), 0)]
        solve = partial(scipy.optimize.minimize, self.cost, method="SLSQP", tol=1e-14)
        ends = [solve(x, bounds=[self.bounds] * self.size, constraints=limits) for x in starts]
        return min(float(end.fun) for end in ends if self.excess(end.x) <= 1e-9)

    def even(self, count: int, random: np.random.Generator) -> Floats:
        points: list[Floats] = []
        while len(points) < count:
            if self.excess(x := self.draw(random)) <= 0:
                points.append(x)
        return np.array(points)


def _blend(x: Floats) -> float:
    """A Scheffé polynomial, with a taste that saturates."""
    random = np.random.default_rng(8)
    pairs = np.triu(random.normal(-4, 6, (8, 8)), 1)
    return float(random.normal(0, 2, 8) @ x + x @ pairs @ x - np.log(0.05 + x[0] + 2 * x[3]))


def _gears(x: Floats) -> float:
    """Six ratios that should cover a range of speeds, some of which matter more."""
    speeds = np.linspace(0.02, 1, 50)
    nearness = np.exp(-(((speeds[:, None] - x) / np.linspace(0.05, 0.2, 6)) ** 2)).sum(axis=1)
    return float(np.mean(np.exp(-2 * nearness) / np.sqrt(speeds)) + 0.3 * (x[4] - 0.6 * x[5]) ** 2)


def _site(x: Floats) -> float:
    return float((1.2 - x[0]) ** 2 + 8 * (x[1] - x[0] ** 2) ** 2 + 0.3 * np.sin(5 * x[1]))


MIXTURE = Shape(
    "Mixture of 8",
    8,
    (0.02, 0.4),
    ["sum(x) == 1"],
    _blend,
    lambda x: max(abs(x.sum() - 1) - 1e-9, x.max() - 0.4, 0.02 - x.min()),
    lambda x: 0.02 + 0.84 * (x - 0.02 + 1e-12) / (x - 0.02 + 1e-12).sum(),
    lambda random: 0.02 + 0.84 * random.dirichlet(np.ones(8)),
    [" + ".join(f"x{i}" for i in range(7)) + limit for limit in (" <= 0.98", " >= 0.6")],
)
ORDERING = Shape(
    "Ordering of 6",
    6,
    (0, 1),
    ["x[0] <= x[1] <= x[2] <= x[3] <= x[4] <= x[5]"],
    _gears,
    lambda x: float(-np.diff(x).min()),
    np.sort,
    lambda random: np.sort(random.random(6)),
    [f"x{i} <= x{i + 1}" for i in range(5)],
)
DISC = Shape(
    "Disc in a box",
    2,
    (-2, 2),
    ["x[0]**2 + x[1]**2 <= 1"],
    _site,
    lambda x: float(x[0] ** 2 + x[1] ** 2 - 1),
    lambda x: x,
    lambda random: random.uniform(-1, 1, 2),
)


def ours(client: genepool.Client, shape: Shape, seed: int, algorithm: str, budget: int) -> Floats:
    low, high = shape.bounds
    spec = {
        "variables": [{"name": "x", "size": shape.size, "real": {"min": low, "max": high}}],
        "require": shape.require,
        "algorithm": algorithm,
        "stop": {"evaluations": budget},
        "durability": "memory",
    }
    session = client.create(spec, seed=seed)
    points: list[Floats] = []
    while batch := session.ask():
        points.extend(batch.x)
        session.tell(batch, [shape.cost(x) for x in batch.x])
    session.delete()
    return np.array(points)


def by_optuna(shape: Shape, sampler: optuna.samplers.BaseSampler) -> list[float]:
    study = optuna.create_study(sampler=sampler)
    best = np.inf
    for _ in range(BUDGET):
        trial = study.ask()
        box = [trial.suggest_float(f"x{i}", *shape.bounds) for i in range(shape.size)]
        x = shape.from_box(np.array(box))
        if shape is not ORDERING:
            trial.set_constraint("rules", x.max() - 0.4 if shape is MIXTURE else shape.excess(x))
        study.tell(trial, shape.cost(x))
        best = min(best, shape.cost(x) if shape.excess(x) <= 1e-9 else np.inf)
    return [float(best)]


def by_ax(shape: Shape, seed: int) -> list[float]:
    """With its own linear rules. The mixture's last part is what the others leave."""
    ax = importlib.import_module("ax")
    logging.disable(logging.WARNING)
    names = [f"x{i}" for i in range(shape.size - (shape is MIXTURE))]
    client = ax.Client(random_seed=seed)
    ranges = [ax.RangeParameterConfig(name, shape.bounds, "float") for name in names]
    client.configure_experiment(ranges, parameter_constraints=shape.ax_rules)
    measured = [] if shape.ax_rules else ["excess <= 0"]
    client.configure_optimization(objective="-cost", outcome_constraints=measured)
    best = np.inf
    for _ in range(BUDGET):
        ((index, params),) = client.get_next_trials(max_trials=1).items()
        x = np.array([params[name] for name in names])
        x = np.append(x, 1 - x.sum()) if shape is MIXTURE else x
        excess = {"excess": shape.excess(x)} if measured else {}
        client.complete_trial(index, {"cost": shape.cost(x)} | excess)
        best = min(best, shape.cost(x) if shape.excess(x) <= 1e-6 else np.inf)
    return [float(best)]


def peer_costs(shape: Shape) -> list[list[float]]:
    def tpe(seed: int) -> list[float]:
        return by_optuna(shape, optuna.samplers.TPESampler(seed=seed))

    def gp(seed: int) -> list[float]:
        return by_optuna(shape, gp_sampler(seed))

    ax_seeds = AX_SEEDS if importlib.util.find_spec("ax") else ()
    runs: list[tuple[str, Callable[[int], list[float]], Sequence[int]]] = [
        ("tpe", tpe, SEEDS),
        ("gp", gp, SEEDS),
        ("ax", partial(by_ax, shape), ax_seeds),
    ]
    return [
        [by_peer(f"{shape.name}-{name}-{seed}", solve, seed)[0] for seed in seeds]
        for name, solve, seeds in runs
    ]


def evenness(shape: Shape, points: Floats) -> float:
    """The least p of Kolmogorov-Smirnov tests on each variable and the cost, times their number."""
    fair = shape.even(20 * len(points), np.random.default_rng(1))
    ours, theirs = (np.column_stack([x, [shape.cost(row) for row in x]]) for x in (points, fair))
    tests = [scipy.stats.ks_2samp(a, b) for a, b in zip(ours.T, theirs.T, strict=True)]
    return min(1.0, len(tests) * min(float(test.pvalue) for test in tests))


def run(client: genepool.Client) -> None:
    titles = "Rules broken", "`random` is even, p", "`auto`", "Optuna TPE", "Optuna GP", "Ax"
    print_header("Distance from the optimum", *titles)
    for shape in (MIXTURE, ORDERING, DISC):
        drawn = np.vstack([ours(client, shape, seed, "random", DRAWS) for seed in SEEDS])
        runs = [ours(client, shape, seed, "auto", BUDGET) for seed in SEEDS]
        points = np.vstack([drawn, *runs])
        broken = f"{sum(shape.excess(x) > 0 for x in points)} of {len(points):,}"
        costs = [[min(map(shape.cost, points)) for points in runs], *peer_costs(shape)]
        optimum = shape.optimum()
        cells = (f"{max(0, statistics.median(c) - optimum):.2g}" if c else "" for c in costs)
        print_row(shape.name, broken, f"{evenness(shape, drawn):.2f}", *cells)
