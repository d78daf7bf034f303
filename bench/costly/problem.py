"""What a problem is, and the score of one run on it."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt
from pymoo.indicators.hv import HV

Floats = npt.NDArray[np.float64]
Point = dict[str, Any]


def _nearest(share: float, count: int) -> int:
    """Which of `count` equal parts of the range from 0 to 1 holds `share`."""
    return min(int(share * count), count - 1)


@dataclass(frozen=True)
class Real:
    low: float
    high: float
    log: bool = False
    step: float | None = None

    def spec(self) -> dict[str, object]:
        step = {"step": self.step} if self.step else {}
        return {"real": {"min": self.low, "max": self.high, "log": self.log, **step}}

    def at(self, share: float) -> float:
        if self.step:
            count = round((self.high - self.low) / self.step) + 1
            return self.low + self.step * _nearest(share, count)
        if self.log:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + (self.high - self.low) * share


@dataclass(frozen=True)
class Integer:
    low: int
    high: int

    def spec(self) -> dict[str, object]:
        return {"integer": {"min": self.low, "max": self.high}}

    def at(self, share: float) -> int:
        return self.low + _nearest(share, self.high - self.low + 1)


@dataclass(frozen=True)
class Ordinal:
    values: Sequence[float]

    def spec(self) -> dict[str, object]:
        return {"ordinal": {"values": self.values}}

    def at(self, share: float) -> float:
        return self.values[_nearest(share, len(self.values))]


@dataclass(frozen=True)
class Categorical:
    choices: Sequence[str]

    def spec(self) -> dict[str, object]:
        return {"categorical": {"choices": self.choices}}

    def at(self, share: float) -> str:
        return self.choices[_nearest(share, len(self.choices))]


@dataclass(frozen=True)
class Boolean:
    def spec(self) -> dict[str, object]:
        return {"boolean": {}}

    def at(self, share: float) -> bool:
        return share >= 0.5


Variable = Real | Integer | Ordinal | Categorical | Boolean


@dataclass(frozen=True)
class Limit:
    """A bound on a measured value."""

    side: str  # "min" or "max", as in a spec.
    value: float

    def excess(self, measured: float) -> float:
        """Positive if it is broken, and relative to the bound unless that is 0."""
        over = (measured - self.value) / (abs(self.value) or 1)
        return over if self.side == "max" else -over


def at_most(value: float) -> Limit:
    return Limit("max", value)


def at_least(value: float) -> Limit:
    return Limit("min", value)


@dataclass(frozen=True)
class Problem:
    """A deterministic function to minimize.

    Attributes:
        function: Takes the variables by name. Returns the objectives and then a value for each
            limit, or NaN if the evaluation fails.
        optimum: The least feasible value; of a front, minus its hypervolume.
        corner: With several objectives, the point up to which hypervolume counts. No solver is
            told it.
    """

    function: Callable[..., float | Sequence[float]]
    variables: dict[str, Variable]
    budget: int
    optimum: float
    limits: Sequence[Limit] = ()
    corner: Sequence[float] = ()

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def objectives(self) -> int:
        return len(self.corner) or 1

    def at(self, shares: Floats) -> Point:
        """The point at a place in the unit cube. Discrete variables are rounded."""
        pairs = zip(self.variables.items(), np.clip(shares, 0, 1).tolist(), strict=True)
        return {name: variable.at(share) for (name, variable), share in pairs}

    def measure(self, point: Point) -> Floats:
        return np.atleast_1d(np.asarray(self.function(**point), dtype=float))

    def excess(self, measures: Floats) -> Floats:
        pairs = zip(self.limits, measures[self.objectives :], strict=True)
        return np.array([limit.excess(value) for limit, value in pairs])

    def is_feasible(self, measures: Floats) -> bool:
        return not np.isnan(measures).any() and bool((self.excess(measures) <= 0).all())

    def value_of(self, feasible: Floats) -> float:
        """What to compare with `optimum`, given a row of objectives for each feasible point."""
        if self.corner:
            return -float(HV(ref_point=np.array(self.corner))(feasible))
        return float(feasible.min())

    def distance(self, value: float) -> float:
        """From the optimum; for a front, the share of its hypervolume that is missing."""
        return max(value - self.optimum, 0) / (-self.optimum if self.corner else 1)


@dataclass
class Run:
    """One run on one problem. It keeps the score itself, so that all solvers are judged alike."""

    problem: Problem
    budget: int
    seed: int
    curve: list[float] = field(default_factory=list)  # The best value after each evaluation.
    evaluating_seconds: float = 0  # Of this process's CPU.
    _feasible: list[Floats] = field(default_factory=list)

    @property
    def finished(self) -> bool:
        return len(self.curve) >= self.budget

    @property
    def best(self) -> float:
        return self.curve[-1] if self.curve else math.inf

    def evaluate(self, point: Point) -> Floats:
        assert not self.finished
        start = time.process_time()
        measures = self.problem.measure(point)
        best = self.best
        if self.problem.is_feasible(measures):
            self._feasible.append(measures[: self.problem.objectives])
            best = self.problem.value_of(np.array(self._feasible))
        self.curve.append(best)
        self.evaluating_seconds += time.process_time() - start
        return measures
