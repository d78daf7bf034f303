"""With the algorithm left out: how far the result is above the best known."""

import math
import statistics
from collections.abc import Callable
from functools import partial

import numpy as np
from programs import Run, Server, serve
from references import Matrix, good_assignment, shortest_tour
from tables import print_header, print_row

INSTANCES = 10
SEEDS = 5

WELDED_BEAM = {
    "variables": [
        {"name": "weld", "real": {"min": 0.125, "max": 2}},
        {"name": "length", "real": {"min": 0.1, "max": 10}},
        {"name": "height", "real": {"min": 0.1, "max": 10}},
        {"name": "thickness", "real": {"min": 0.1, "max": 2}},
    ],
    "constraints": [
        {"name": "shear", "max": 13600},
        {"name": "bending", "max": 30000},
        {"name": "deflection", "max": 0.25},
        {"name": "buckling", "min": 6000},
        {"name": "overhang", "max": 0},
        {"name": "material_cost", "max": 5},
    ],
    "stop": {"evaluations": 30_000},
}


def gaps(runs: list[Run], best_known: float) -> list[float]:
    return [run.best / best_known - 1 if run.feasible else math.inf for run in runs]


def random_distances(size: int, random: np.random.Generator) -> Matrix:
    points = random.uniform(0, 1000, (size, 2))
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))


def clustered_distances(size: int, random: np.random.Generator) -> Matrix:
    centres = random.uniform(0, 1000, (7, 2))
    points = random.normal(centres[random.integers(len(centres), size=size)], 50)
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))


def permutation_spec(size: int) -> dict[str, object]:
    return {
        "variables": [{"name": "order", "permutation": {}, "size": size}],
        "stop": {"evaluations": 200_000},
    }


def tour_gaps(server: Server, instance: int, clustered: bool = False) -> list[float]:
    draw = clustered_distances if clustered else random_distances
    distances = draw(50, np.random.default_rng(instance))
    runs = server.solve("tour", permutation_spec(50), SEEDS, distances.flat)
    return gaps(runs, shortest_tour(distances))


def assignment_gaps(server: Server, instance: int) -> list[float]:
    """Here places matter, not neighbours. A fifth of the pairs of facilities have a flow."""
    random = np.random.default_rng(instance)
    distances = random_distances(30, random)
    flows = np.triu(random.uniform(0, 1, (30, 30)) * (random.random((30, 30)) < 0.2), 1)
    flows += flows.T
    numbers = [*flows.flat, *distances.flat]
    runs = server.solve("quadratic_assignment", permutation_spec(30), SEEDS, numbers)
    return gaps(runs, good_assignment(flows, distances, random))


def report(problem: str, evaluations: int, found: list[float]) -> None:
    # Adding zero turns the -0.0 of a rounding error into 0.0.
    figures = [round(gap, 5) + 0.0 for gap in (min(found), statistics.median(found), max(found))]
    print_row(problem, f"{evaluations:,}", len(found), *(f"{gap:.3%}" for gap in figures))


def run() -> None:
    print_header("Problem", "Evaluations", "Runs", "Best", "Median", "Worst")
    with serve() as server:
        beams = server.solve("welded_beam", WELDED_BEAM, INSTANCES * SEEDS)
        report("Welded beam", 30_000, gaps(beams, 1.724852))
        problems: dict[str, Callable[[Server, int], list[float]]] = {
            "Tour of 50 cities": tour_gaps,
            "Tour of 50 in clusters": partial(tour_gaps, clustered=True),
            "Quadratic assignment of 30": assignment_gaps,
        }
        for problem, solve in problems.items():
            report(problem, 200_000, [gap for i in range(INSTANCES) for gap in solve(server, i)])
