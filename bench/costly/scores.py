"""Compares the solvers' median distances from the optimum."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from tables import print_header, print_row, verdict

from costly.ours import ASYNCHRONOUS, BATCHES, DEFAULT, SINGLY
from costly.peers import GP, RANDOM, TPE, peers_for
from costly.problem import Problem

TIE = 1e-4  # Distances under this share of random search's are equal.
LEVEL = 1.25
BEST_PEER = "the best peer"


@dataclass(frozen=True)
class Scores:
    """One problem's results: by solver, the value with which each seed ended."""

    problem: Problem
    values: Mapping[str, Sequence[float]]

    def distance(self, solver: str) -> float:
        if solver == BEST_PEER:
            return min(self.distance(peer) for peer in peers_for(self.problem) if peer != RANDOM)
        return statistics.median(map(self.problem.distance, self.values[solver]))

    @property
    def unit(self) -> float:
        """Random search's distance, or the optimum's size if that finds nothing feasible."""
        distance = self.distance(RANDOM)
        return distance if math.isfinite(distance) else abs(self.problem.optimum)

    def relative(self, solver: str) -> float:
        return max(self.distance(solver) / self.unit, TIE)

    def level(self, ours: str, theirs: str) -> bool:
        return self.relative(ours) <= LEVEL * self.relative(theirs)

    def ahead(self, ours: str, theirs: str) -> bool:
        return self.relative(ours) < self.relative(theirs)


@dataclass(frozen=True)
class Target:
    ours: str
    theirs: str
    test: Callable[[Scores, str, str], bool]
    percent: int

    @property
    def title(self) -> str:
        relation = "level with or ahead of" if self.test is Scores.level else "ahead of"
        return f'"{self.ours}" is {relation} {self.theirs}'

    def misses(self, results: Sequence[Scores]) -> list[str]:
        return [s.problem.name for s in results if not self.test(s, self.ours, self.theirs)]


TARGETS = (
    Target(SINGLY, GP, Scores.level, 85),
    Target(SINGLY, BEST_PEER, Scores.level, 75),
    Target(DEFAULT, TPE, Scores.ahead, 90),
    # A median of 5 runs is too noisy to ask this of every problem.
    Target(BATCHES, SINGLY, Scores.level, 75),
    Target(ASYNCHRONOUS, SINGLY, Scores.level, 75),
)


def print_scores(scores: Scores, solvers: Sequence[str]) -> None:
    problem = scores.problem
    cells = (f"{scores.distance(name):.2g}" if name in scores.values else "" for name in solvers)
    print_row(problem.name, len(problem.variables), problem.budget, *cells)


def print_verdicts(half: str, results: Sequence[Scores]) -> None:
    print_header(f"Verdicts, `{half}`", "Problems", "Target", "Not on")
    for target in TARGETS:
        misses = target.misses(results)
        count = len(results) - len(misses)
        met = 100 * count >= target.percent * len(results)
        share = f"{count} of {len(results)}"
        print_row(target.title, share, verdict(f"{target.percent}%", met), ", ".join(misses))
