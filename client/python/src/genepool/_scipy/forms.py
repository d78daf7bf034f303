"""Bounds and constraints in SciPy's forms, as the parts of a spec. SciPy need not be installed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from genepool._calls.arrays import as_floats
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats

_PROBES = 10


@dataclass(frozen=True)
class Box:
    lower: Floats
    upper: Floats
    whole: Any

    @classmethod
    def of(cls, bounds: Any, integrality: Any, x0: Floats | None) -> Box:
        if hasattr(bounds, "lb"):
            # Scalar bounds take their number from the start point.
            like = x0[0] if x0 is not None and np.size(bounds.lb) == 1 else [0]
            lower, upper, _ = np.broadcast_arrays(as_floats(bounds.lb), as_floats(bounds.ub), like)
        else:
            pairs = as_floats(bounds)
            if pairs.ndim != 2 or pairs.shape[1] != 2:
                raise InvalidArgumentError("bounds must have a (min, max) pair for each variable")
            lower, upper = pairs.T
        if np.size(integrality) not in (1, len(lower)):
            message = f"integrality has {np.size(integrality)} entries for {len(lower)} variables"
            raise InvalidArgumentError(message)
        if x0 is not None and x0.shape[1:] != lower.shape:
            raise InvalidArgumentError(f"x0 has {x0.shape[-1]} values for {len(lower)} variables")
        whole = np.broadcast_to(np.asarray(integrality, dtype=bool), lower.shape)
        return cls(
            np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper), whole
        )

    @cached_property
    def uniform(self) -> bool:
        """Whether all variables are alike, which makes them the one vector `x`."""
        return all(len(set(part.tolist())) == 1 for part in (self.lower, self.upper, self.whole))

    def variables(self) -> list[dict[str, Any]]:
        if self.uniform:
            return [{"name": "x", "size": len(self.lower), **self._kind(0)}]
        return [{"name": f"x{i}", **self._kind(i)} for i in range(len(self.lower))]

    def element_names(self) -> list[str]:
        """As a rule spells them."""
        return [f"x[{i}]" if self.uniform else f"x{i}" for i in range(len(self.lower))]

    def params(self, x: Floats) -> dict[str, Any]:
        x = self.rounded(x)
        return {"x": x} if self.uniform else {f"x{i}": value for i, value in enumerate(x)}

    def rounded(self, x: Floats) -> Floats:
        return np.where(self.whole, np.round(x), x)

    def _kind(self, i: int) -> dict[str, Any]:
        return {
            "integer" if self.whole[i] else "real": {"min": self.lower[i], "max": self.upper[i]}
        }


@dataclass(frozen=True)
class Constraint:
    """lower <= fun(x, *args) <= upper, or the same of matrix @ x."""

    lower: Floats
    upper: Floats
    fun: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Floats | None = None
    keep_feasible: bool = False

    def limits(self, count: int) -> tuple[Floats, Floats]:
        """The lower and the upper, for each of its `count` values."""
        lowers, uppers, _ = np.broadcast_arrays(self.lower, self.upper, np.empty(count))
        return lowers, uppers

    def __call__(self, x: Floats) -> Floats:
        """Takes one point, or a row for each of several."""
        if self.fun is not None:
            return as_floats(self.fun(x.copy(), *self.args))
        if self.matrix is None:
            return x
        # Not `@`, whose rounding depends on how many rows come together.
        product: Floats = np.sum(x[..., None, :] * self.matrix, axis=-1)
        return product


def read_constraints(constraints: Any) -> list[Constraint]:
    if not isinstance(constraints, list | tuple):
        constraints = [] if constraints is None else [constraints]
    return [_read_constraint(one, f"constraints[{i}]") for i, one in enumerate(constraints)]


def constraint_limits(
    constraints: list[Constraint], counts: list[int], tolerance: float
) -> list[dict[str, Any]]:
    """An entry of the spec's `constraints` for each value."""
    limits: list[dict[str, Any]] = []
    for constraint, count in zip(constraints, counts, strict=True):
        for lower, upper in zip(*constraint.limits(count), strict=True):
            slack = tolerance if lower == upper else 0
            limits.append(
                {"name": f"c{len(limits)}", "min": lower, "max": upper, "tolerance": slack}
            )
    return limits


def _read_constraint(given: Any, argument: str) -> Constraint:
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InvalidArgumentError(f'{argument} needs a "fun", and a "type" of "eq" or "ineq"')
        upper = as_floats(0 if kind == "eq" else np.inf)
        return Constraint(as_floats(0), upper, given["fun"], tuple(given.get("args", ())))
    if not hasattr(given, "lb"):
        raise InvalidArgumentError(
            f"{argument} is {given!r}, but must be a NonlinearConstraint, a LinearConstraint, "
            'Bounds, or a dict such as {"type": "ineq", "fun": g} for g(x) >= 0'
        )
    matrix = getattr(given, "A", None)
    keep_feasible = bool(np.any(getattr(given, "keep_feasible", False)))
    if keep_feasible and matrix is None:
        raise InvalidArgumentError(
            f"{argument} has keep_feasible, but only bounds, a LinearConstraint and the rules of "
            "require are always kept"
        )
    if matrix is not None:
        matrix = np.atleast_2d(
            as_floats(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        )
    fun = getattr(given, "fun", None)
    return Constraint(as_floats(given.lb), as_floats(given.ub), fun, (), matrix, keep_feasible)


def count_values(constraint: Constraint, box: Box, vectorized: bool) -> int:
    """As in SciPy, a function is called once to learn that, unless its limits tell."""
    if (declared := max(constraint.lower.size, constraint.upper.size)) > 1:
        return declared
    generator = np.random.default_rng(0)
    tries = 0
    while True:
        x = box.rounded(box.lower + (box.upper - box.lower) * generator.random(len(box.lower)))
        try:
            return constraint(x[None] if vectorized else x).size
        except Exception:
            if (tries := tries + 1) == _PROBES:
                raise
