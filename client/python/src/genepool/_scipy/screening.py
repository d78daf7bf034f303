"""Finds the points at which `minimize` must not call its function."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from genepool._calls.mistakes import allowed_range
from genepool._layout import Floats
from genepool._scipy.forms import Constraint
from genepool.v1 import spec_pb2

# The values of constraints, by their places among those given.
Parts = dict[int, Any]


class Screen:
    """It judges by the session's limits, since the server must agree that a point is infeasible."""

    def __init__(
        self, constraints: list[Constraint], limits: Sequence[spec_pb2.Constraint]
    ) -> None:
        self._ranges: dict[int, tuple[Floats, Floats]] = {}
        remaining = iter(limits)
        for place, constraint in enumerate(constraints):
            low, high = np.reshape(
                [allowed_range(next(remaining)) for _ in range(constraint.count)], (-1, 2)
            ).T
            # Hardly a point meets an equality, so a search needs the values beside it.
            lower, upper = constraint.limits()
            guards = constraint.comes_first & ((lower != upper) | constraint.keep_feasible)
            if guards.any():
                self._ranges[place] = np.where(guards, low, -np.inf), np.where(guards, high, np.inf)
        self.places = list(self._ranges)

    def allows(self, parts: Parts) -> Any:
        """A flag, or one for each row. NaN is not allowed."""
        allowed = np.True_
        for place, (low, high) in self._ranges.items():
            allowed = allowed & ((low <= parts[place]) & (parts[place] <= high)).all(axis=-1)
        return allowed
