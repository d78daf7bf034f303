"""30 to 300 evaluations: the median distance from the optimum, over 5 seeds. Less is better.

"Level" is within 25%. Distances under 1e-4 of random search's are ties. "2x" has twice the budget.
"""

from coco import Work, share
from costly import HALVES, cpu, peers, plot
from costly.ours import WAYS, auto
from costly.problem import Problem
from costly.scores import Scores, print_scores, print_verdicts
from programs import BIN_DIR, Server, serve
from solvers import through
from tables import print_header, print_row, time_text, verdict

import genepool
from suites.bbob import INSTANCES
from suites.constrained import Trial, genepool_auto

SEEDS = range(1, 6)
# Dimensions, evaluations and the share to reach.
BBOB = ((5, 100, 0.24), (10, 200, 0.20))
G_BUDGET, G_TARGET = 300, 40


def score(client: genepool.Client, problem: Problem) -> Scores:
    values = {
        name: [way.solve(client, problem, seed).best for seed in SEEDS]
        for name, way in WAYS.items()
    }
    for peer in peers.peers_for(problem):
        values[peer] = [peers.solve(problem, peer, seed).curve[-1] for seed in SEEDS]
    return Scores(problem, values)


def half(client: genepool.Client, name: str) -> list[Scores]:
    solvers = [*WAYS, *peers.PEERS]
    print_header(f"Problem, `{name}`", "Variables", "Evaluations", *solvers)
    results = []
    for problem in HALVES[name]:
        results.append(score(client, problem))
        print_scores(results[-1], solvers)
    print_verdicts(name, results)
    return results


def bbob(client: genepool.Client) -> None:
    print_header("Share of BBOB targets", "One at a time", "Target", "Default")
    for dimension, budget, target in BBOB:
        work = Work("bbob", dimension, budget, INSTANCES)
        singly, default = (share(work.solve(through(client, way))) for way in (auto(1), "auto"))
        cells = f"{singly:.3f}", verdict(f"{target:.2f}", singly >= target), f"{default:.3f}"
        print_row(f"D = {dimension}, {budget} evaluations", *cells)


def g_problems(client: genepool.Client) -> None:
    numbers = range(1, 14)
    titles = (f"g{number:02}" for number in numbers)
    print_header(f"Runs solved in {G_BUDGET}", *titles, f"Of {len(numbers) * len(SEEDS)}", "Target")
    for title, algorithm in (("One at a time", auto(1)), ("Default", "auto")):
        counts = []
        for number in numbers:
            trials = [Trial(number, G_BUDGET, seed) for seed in SEEDS]
            for trial in trials:
                genepool_auto(client, trial, algorithm)
            counts.append(sum(trial.solved() for trial in trials))
        print_row(title, *counts, sum(counts), verdict(str(G_TARGET), sum(counts) >= G_TARGET))


def proposals(server: Server, client: genepool.Client) -> None:
    print_header("CPU for a proposal", "`surrogate`", "GPSampler, 10 variables", "Ratio", "Target")
    ours, theirs = cpu.ours(server, client, cpu.ALGORITHM), cpu.theirs()
    for case, seconds in ours.items():
        peer, target = (theirs[case], 0.1) if case in theirs else (theirs[cpu.SMALL], 0.5)
        ratio = seconds / peer
        cells = time_text(seconds), time_text(peer), f"{ratio:.3f}"
        print_row(case, *cells, verdict(str(target), ratio <= target))


def run() -> None:
    with serve() as server, genepool.connect(server.address) as client:
        results = {name: half(client, name) for name in HALVES}
        plot.draw(results["report"], BIN_DIR.parent / "costly.png")
        bbob(client)
        g_problems(client)
        proposals(server, client)
    print(f"\nThe plot is {BIN_DIR.parent / 'costly.png'}.")
