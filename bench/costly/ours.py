"""Genepool's ways of running, through a server."""

import heapq
import sys
from dataclasses import dataclass

import numpy as np

import genepool
from costly.problem import Problem, Run


def auto(parallelism: int) -> object:
    return {"auto": {"parallelism": parallelism}}


def spec_of(problem: Problem, budget: int) -> dict[str, object]:
    return {
        "variables": [{"name": name, **kind.spec()} for name, kind in problem.variables.items()],
        "objectives": [{"name": f"f{i}"} for i in range(problem.objectives)],
        "constraints": [
            {"name": f"g{i}", limit.side: limit.value} for i, limit in enumerate(problem.limits)
        ],
        "stop": {"evaluations": budget},
        "durability": "memory",
    }


def _in_batches(session: genepool.Session, run: Run) -> None:
    batch = session.ask()
    while batch:
        batch = session.tell_and_ask(batch, np.array([run.evaluate(p) for p in batch.params]))


def _asynchronously(session: genepool.Session, run: Run, workers: int) -> None:
    """On a simulated clock, with times of evaluation that spread by a factor of about 1.6."""
    random = np.random.default_rng(run.seed)
    out: list[tuple[float, int, genepool.Batch]] = []
    now, asked = 0.0, 0
    while True:
        while len(out) < workers and asked < run.budget:
            # The timeout keeps the client from asking ahead.
            batch = session.ask(1, timeout=600)
            if not batch:
                return
            asked += 1
            heapq.heappush(out, (now + random.lognormal(0, 0.5), asked, batch))
        if not out:
            return
        now, _, batch = heapq.heappop(out)
        session.tell(batch, run.evaluate(batch.params[0]))


@dataclass(frozen=True)
class Way:
    algorithm: object = None
    budget_factor: int = 1
    asynchronous_workers: int = 0

    def solve(self, client: genepool.Client, problem: Problem, seed: int) -> Run:
        run = Run(problem, self.budget_factor * problem.budget, seed)
        spec = spec_of(problem, run.budget) | {"asynchronous": self.asynchronous_workers > 0}
        if self.algorithm:
            spec["algorithm"] = self.algorithm
        session = client.create(spec, seed=seed)
        if self.asynchronous_workers:
            _asynchronously(session, run, self.asynchronous_workers)
        else:
            _in_batches(session, run)
        if not run.finished:
            spent = f"{len(run.curve)} of {run.budget} evaluations"
            print(f"{problem.name}, seed {seed}, {self}: ended after {spent}", file=sys.stderr)
        session.delete()
        return run


SINGLY, DEFAULT, BATCHES, ASYNCHRONOUS = "One at a time", "Default", "8, 2x", "8 async, 2x"
WAYS = {
    SINGLY: Way(auto(1)),
    DEFAULT: Way(),
    BATCHES: Way(auto(8), budget_factor=2),
    ASYNCHRONOUS: Way(budget_factor=2, asynchronous_workers=8),
}
