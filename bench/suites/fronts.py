"""Several objectives: the median IGD of `auto` and of pymoo, on the same budget. Less is better."""

import statistics
from typing import Any

import numpy as np
from programs import serve
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from references import Matrix
from scipy.spatial.distance import cdist
from tables import print_header, print_row

import genepool

EVALUATIONS = 25_000
SEEDS = range(101, 104)  # The rules of `auto` were chosen on seeds below 100.
PEERS = ("NSGA-II", "NSGA-III")
# The numbers of variables are those of the problems' papers.
VARIABLES = {"zdt1": 30, "zdt2": 30, "zdt3": 30, "zdt4": 10, "zdt6": 10}
VARIABLES |= {"dtlz1": 7, "dtlz2": 12, "dtlz3": 12, "dtlz4": 12}
VARIABLES |= {f"wfg{number}": 24 for number in range(1, 10)}


def lattice(objectives: int, divisions: int) -> Any:
    return get_reference_directions("das-dennis", objectives, n_partitions=divisions)


def make_problem(name: str) -> Any:
    options = {"n_obj": 3, "k": 4} if name.startswith("wfg") else {}
    return get_problem(name, n_var=VARIABLES[name], **options)


def wfg_front(number: int) -> Matrix:
    """From the shapes in the paper of Huband and others (2006). pymoo only samples these fronts."""
    a, b = (grid.ravel() for grid in np.meshgrid(*[np.linspace(0, 1, 400)] * 2))
    if number == 3:
        shape = np.column_stack([a / 2, a / 2, 1 - a])
    elif number > 3:
        shape = lattice(3, 99) / np.linalg.norm(lattice(3, 99), axis=1, keepdims=True)
    else:
        bend, turn = 1 - np.cos(a * np.pi / 2), b * np.pi / 2
        mixed = 1 - a - np.cos(10 * np.pi * a + np.pi / 2) / (10 * np.pi)
        last = mixed if number == 1 else 1 - a * np.cos(5 * np.pi * a) ** 2
        shape = np.column_stack([bend * (1 - np.cos(turn)), bend * (1 - np.sin(turn)), last])
        # `a` ascends along each row of the grid, and the first two objectives with it.
        rows = last.reshape(400, 400)
        shape = shape[(rows <= np.minimum.accumulate(rows, axis=1)).ravel()]
    one_a_cell = np.unique(np.round(shape * 200), axis=0, return_index=True)[1]
    return np.asarray(shape[one_a_cell] * [2, 4, 6])


def true_front(problem: Any) -> Matrix:
    """Dense, so that it favours no method's own directions."""
    if problem.name().startswith("WFG"):
        return wfg_front(int(problem.name()[3:]))
    if problem.n_obj == 2:
        return np.asarray(problem.pareto_front(2000))
    return np.asarray(problem.pareto_front(lattice(3, 99)))


def igd(front: Matrix, truth: Matrix) -> float:
    """The mean distance from a point of the true front to the nearest one found."""
    return float(cdist(truth, front).min(axis=1).mean())


def cut(front: Matrix, size: int) -> Matrix:
    """The `size` points that best stand for the rest: k-medoids on squared distances."""
    if len(front) <= size:
        return front
    distances = cdist(front, front, "sqeuclidean")

    def best_addition(chosen: list[int]) -> int:
        nearest = distances[chosen].min(axis=0, initial=np.inf)
        return int(np.minimum(distances, nearest).sum(axis=1).argmin())

    chosen: list[int] = []
    while len(chosen) < size:
        chosen.append(best_addition(chosen))
    for _ in range(3 * size):
        chosen = [*chosen[1:], best_addition(chosen[1:])]
    return front[chosen]


def peer_front(peer: str, problem: Any, seed: int) -> Matrix:
    if peer == "NSGA-II":
        algorithm = NSGA2(pop_size=100)
    elif problem.n_obj == 2:
        algorithm = NSGA3(lattice(2, 99), pop_size=100)
    else:
        algorithm = NSGA3(lattice(3, 12), pop_size=92)
    return np.asarray(minimize(problem, algorithm, ("n_eval", EVALUATIONS), seed=seed).F)


def our_front(address: str, problem: Any, seed: int) -> Matrix:
    return np.asarray(
        genepool.minimize(
            problem.evaluate,
            np.column_stack([problem.xl, problem.xu]),
            objectives=problem.n_obj,
            vectorized=True,
            evaluations=EVALUATIONS,
            seed=seed,
            progress=False,
            server=address,
        ).fun
    )


def run() -> None:
    titles = [title for peer in PEERS for title in (f"pymoo {peer}", "`auto`, cut to its size")]
    print_header("Problem", *titles, "`auto`, whole")
    with serve() as server:
        for name in VARIABLES:
            problem = make_problem(name)
            truth = true_front(problem)
            ours = [our_front(server.address, problem, seed) for seed in SEEDS]
            columns = []
            for peer in PEERS:
                theirs = [peer_front(peer, problem, seed) for seed in SEEDS]
                columns += [theirs, [cut(a, len(b)) for a, b in zip(ours, theirs, strict=True)]]
            medians = (
                statistics.median(igd(front, truth) for front in fronts)
                for fronts in (*columns, ours)
            )
            print_row(name.upper(), *(f"{median:.5f}" for median in medians))
