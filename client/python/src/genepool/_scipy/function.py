"""The function that `minimize` evaluates."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from genepool._calls.advice import warn
from genepool._calls.arrays import side_by_side
from genepool._calls.labels import by_label, warn_if_shuffled
from genepool._calls.measurements import by_name
from genepool._errors import InvalidArgumentError
from genepool._evaluation.objective import PartlyLocal, Rejected, Screened
from genepool._layout import Floats
from genepool._scipy.forms import Constraint
from genepool._scipy.recording import can_be_pickled, recorded
from genepool._scipy.screening import Parts, Screen


@dataclass(frozen=True)
class ObjectivesAndConstraints(PartlyLocal):
    """The objective and the constraints as one function."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    screen: Screen
    objective_names: tuple[str, ...]
    constraint_names: tuple[str, ...]
    metric_names: tuple[str, ...]

    def __call__(self, x: Floats) -> Any:
        if not self.constraints:
            return self._objectives_of(x)
        known = {place: self.constraints[place](x) for place in self.screen.places}
        if not known or (allowed := self.screen.allows(known)).all():
            return self._evaluate(x, known)
        if x.ndim == 1:
            return Rejected(self._measure(x, known))
        inside, outside = (
            {i: part[rows] for i, part in known.items()} for rows in (allowed, ~allowed)
        )
        evaluated = self._evaluate(x[allowed], inside) if allowed.any() else None
        return Screened(allowed, evaluated, Rejected(self._measure(x[~allowed], outside)))

    def for_pickling(self, x: Floats, vectorized: bool) -> ObjectivesAndConstraints:
        constraints = list(self.constraints)
        for place in self._unpicklable_places:
            constraints[place] = recorded(constraints[place], x, vectorized)
        return replace(self, constraints=constraints)

    @cached_property
    def _unpicklable_places(self) -> list[int]:
        return [place for place, one in enumerate(self.constraints) if not can_be_pickled(one)]

    def _evaluate(self, x: Floats, known: Parts) -> Any:
        values = self._objectives_of(x.copy())
        if isinstance(values, Generator):
            return self._steps_then_constraints(values, x, known)
        if isinstance(values, Mapping):
            return {**values, **self._named_constraints(x, known)}
        return (values, *self._measure(x, known))

    def _measure(self, x: Floats, known: Parts) -> list[Any]:
        return [known[i] if i in known else one(x) for i, one in enumerate(self.constraints)]

    def _steps_then_constraints(
        self, steps: Generator[Any, None, Any], x: Floats, known: Parts
    ) -> Generator[Any, None, Any]:
        returned = yield from steps
        named = {} if returned is None else by_name(returned, self.objective_names)
        return {**named, **self._named_constraints(x, known)}

    def _named_constraints(self, x: Floats, known: Parts) -> dict[str, Any]:
        columns = [column for part in self._measure(x, known) for column in part.T]
        return dict(zip(self.constraint_names, columns, strict=True))

    def _objectives_of(self, x: Floats) -> Any:
        values = self.fun(x, *self.args)
        if isinstance(values, float):
            return values
        values = by_label(values, self.objective_names)
        count = expected = len(self.objective_names)
        if x.ndim == 2:
            if isinstance(values, tuple):
                warn_if_shuffled(values)
                values = side_by_side(values)
            if np.ndim(values) == 2 and len(values) == len(x):
                count = np.shape(values)[1]
        elif isinstance(values, tuple | list | np.ndarray):
            count = np.size(values)
        if count > 1 and count != expected:
            advice = "; metrics go in a dict" if self.metric_names else ""
            raise InvalidArgumentError(
                f"the function returned {count} values for a point; "
                f"if they are all objectives, pass objectives={count}{advice}"
            )
        return values


def read_args(args: Any, fun: Callable[..., Any]) -> tuple[Any, ...]:
    """SciPy's `differential_evolution` unpacks an array, and its `minimize` passes it whole."""
    if isinstance(args, tuple | list):
        return tuple(args)
    if args is None:
        return (None,) if _takes(fun, 2) and not _takes(fun, 1) else ()
    is_iterable = isinstance(args, range) or len(getattr(args, "shape", ())) > 0
    if not (is_iterable and (count := np.shape(args)[0]) > 1 and _takes(fun, 1 + count)):
        return (args,)
    if not _takes(fun, 2):
        return tuple(args)
    warn("args is passed as one argument. Write args=(args,) for that, or tuple(args) for several")
    return (args,)


def _takes(fun: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(fun).bind(*range(count))
    except (TypeError, ValueError):  # The latter for a built-in without a signature.
        return False
    return True
