"""Bounds and constraints in SciPy's forms, as the parts of a spec. SciPy need not be installed."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from genepool._calls.arrays import ShapeError, as_floats, boolean_flags, side_by_side
from genepool._calls.labels import warn_if_shuffled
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
        elif bounds is None:
            raise InvalidArgumentError("minimize needs finite bounds, but bounds is None")
        else:
            pairs = as_floats(bounds)
            if pairs.ndim != 2 or pairs.shape[1] != 2:
                raise InvalidArgumentError("bounds must have a (min, max) pair for each variable")
            lower, upper = pairs.T
        _check_finite(lower, upper)
        if np.size(integrality) not in (1, len(lower)):
            message = f"integrality has {np.size(integrality)} entries for {len(lower)} variables"
            raise InvalidArgumentError(message)
        if x0 is not None and x0.shape[1:] != lower.shape:
            raise InvalidArgumentError(f"x0 has {x0.shape[-1]} values for {len(lower)} variables")
        whole = np.broadcast_to(np.asarray(integrality, dtype=bool), lower.shape)
        box = cls(
            np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper), whole
        )
        if x0 is not None:
            box._check_inside(x0)
        return box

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

    def _check_inside(self, x0: Floats) -> None:
        x = self.rounded(x0)
        for row, i in np.argwhere(~((self.lower <= x) & (x <= self.upper))):
            place = f"x0[{i}]" if len(x0) == 1 else f"x0[{row}][{i}]"
            raise InvalidArgumentError(
                f"{place} is {x0[row, i]}, but must be within its bounds, "
                f"{self.lower[i]} to {self.upper[i]}"
            )

    def _kind(self, i: int) -> dict[str, Any]:
        return {
            "integer" if self.whole[i] else "real": {"min": self.lower[i], "max": self.upper[i]}
        }


def _check_finite(lower: Floats, upper: Floats) -> None:
    for side, ends in (("min", lower), ("max", upper)):
        for i in np.flatnonzero(~np.isfinite(ends)):
            shown = "missing" if np.isnan(ends[i]) else ends[i]
            raise InvalidArgumentError(
                f"minimize needs finite bounds, but for x[{i}] the {side} is {shown}"
            )


@dataclass(frozen=True)
class Constraint:
    """lower <= fun(x, *args) <= upper, or the same of matrix @ x."""

    argument: str  # As an error names it.
    lower: Floats
    upper: Floats
    fun: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Floats | None = None
    keep_feasible: bool = False
    comes_first: bool = True  # Whether it decides if the objective is called.
    count: int = 0  # Of its values.

    def limits(self) -> tuple[Floats, Floats]:
        """The lower and the upper, for each of its values."""
        lowers, uppers, _ = np.broadcast_arrays(self.lower, self.upper, np.empty(self.count))
        return lowers, uppers

    def __call__(self, x: Floats) -> Any:
        """A row of values for one point, or for each of several. Booleans stay booleans."""
        if x.ndim == 2 and 1 < len(x) == self.count and self.fun and self.comes_first:
            # A square matrix would hide that the function gives a column for each candidate.
            return np.vstack([self(x[:-1]), self(x[-1:])])
        values = self.values_at(x)
        if values is None:
            raise InvalidArgumentError(f"{self.argument} returned None")
        if x.ndim == 1:
            if values.size != self.count:
                raise InvalidArgumentError(
                    f"{self.argument} returned {values.size} values, but has {self.count}"
                )
            return values.ravel()
        shape = (len(x), self.count)
        if values.shape != shape and (min(shape) > 1 or values.size != len(x) * self.count):
            raise ShapeError(
                f"{self.argument} returned the shape {values.shape}, but {len(x)} candidates "
                f"need {shape}: a row for each"
            )
        return values.reshape(shape)

    def values_at(self, x: Floats) -> Any:
        if self.fun is not None:
            given = self.fun(x.copy(), *self.args)
            if given is None:
                return None
            warn_if_shuffled(given)
            is_columns = x.ndim == 2 and isinstance(given, tuple) and len(given) > 0
            values = side_by_side(given) if is_columns else as_floats(given)
            flags = boolean_flags(given)
            return values.astype(bool) if all(flags) and not np.isnan(values).any() else values
        if self.matrix is None:
            return x
        # Not `@`, whose rounding depends on how many rows come together.
        return np.sum(x[..., None, :] * self.matrix, axis=-1)


def read_constraints(constraints: Any, box: Box, vectorized: bool) -> list[Constraint]:
    if not isinstance(constraints, list | tuple):
        constraints = [] if constraints is None else [constraints]
    if all(isinstance(one, Constraint) for one in constraints):
        return list(constraints)  # Reading them again would call their functions again.
    read = [_read_constraint(one, f"constraints[{i}]") for i, one in enumerate(constraints)]
    return [replace(one, count=_count_values(one, box, vectorized)) for one in read]


def constraint_limits(constraints: list[Constraint], tolerance: float) -> list[dict[str, Any]]:
    """An entry of the spec's `constraints` for each value."""
    limits: list[dict[str, Any]] = []
    for constraint in constraints:
        for lower, upper in zip(*constraint.limits(), strict=True):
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
        args = () if given.get("args") is None else tuple(given["args"])
        # The solvers of SciPy that take a dict call the objective where it is broken.
        return Constraint(argument, as_floats(0), upper, given["fun"], args, comes_first=False)
    if not hasattr(given, "lb"):
        raise InvalidArgumentError(
            f"{argument} is {given!r}, but must be a NonlinearConstraint, a LinearConstraint, "
            'Bounds, or a dict such as {"type": "ineq", "fun": g} for g(x) >= 0'
        )
    matrix = getattr(given, "A", None)
    keep_feasible = bool(np.any(getattr(given, "keep_feasible", False)))
    if matrix is not None:
        matrix = np.atleast_2d(
            as_floats(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        )
    fun = getattr(given, "fun", None)
    lower, upper = as_floats(given.lb), as_floats(given.ub)
    return Constraint(argument, lower, upper, fun, (), matrix, keep_feasible)


def _count_values(constraint: Constraint, box: Box, vectorized: bool) -> int:
    """As in SciPy, a function is called once to learn that, unless its limits tell."""
    declared = max(constraint.lower.size, constraint.upper.size)
    if constraint.fun is None:
        return _count_rows(constraint, declared, len(box.lower))
    if declared > 1:
        return declared
    generator = np.random.default_rng(0)
    tries = 0
    while True:
        x = box.rounded(box.lower + (box.upper - box.lower) * generator.random(len(box.lower)))
        try:
            return int(np.size(constraint.values_at(x[None] if vectorized else x)))
        except Exception:
            if (tries := tries + 1) == _PROBES:
                raise


def _count_rows(constraint: Constraint, declared: int, width: int) -> int:
    """Of a `LinearConstraint` or `Bounds`."""
    matrix = constraint.matrix
    if matrix is not None and matrix.shape[1:] != (width,):
        raise InvalidArgumentError(
            f"{constraint.argument} has a matrix of shape {matrix.shape}, but needs a column for "
            f"each of the {width} variables"
        )
    rows = width if matrix is None else len(matrix)
    if declared not in (1, rows):
        raise InvalidArgumentError(f"{constraint.argument} has {declared} limits for {rows} values")
    return rows
