"""The function that `minimize` evaluates."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from genepool._calls.arrays import as_row
from genepool._calls.measurements import by_name
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats
from genepool._scipy.forms import Constraint


@dataclass(frozen=True)
class ObjectivesAndConstraints:
    """The objective and the constraints as one function that can be pickled."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    objective_names: tuple[str, ...]
    constraint_names: tuple[str, ...]

    def __call__(self, x: Floats) -> Any:
        if not self.constraints:
            return self._objectives_of(x)
        values = self._objectives_of(x.copy())
        if isinstance(values, Generator):
            return self._steps_then_constraints(values, x)
        if isinstance(values, Mapping):
            return {**values, **self._named_constraints(x)}
        return (values, *(one(x) for one in self.constraints))

    def _steps_then_constraints(
        self, steps: Generator[Any, None, Any], x: Floats
    ) -> Generator[Any, None, Any]:
        returned = yield from steps
        named = {} if returned is None else by_name(returned, self.objective_names)
        return {**named, **self._named_constraints(x)}

    def _named_constraints(self, x: Floats) -> dict[str, Any]:
        parts = [one(x) for one in self.constraints]
        columns = np.column_stack(parts).T if x.ndim == 2 else as_row(parts)
        return dict(zip(self.constraint_names, columns, strict=True))

    def _objectives_of(self, x: Floats) -> Any:
        values = self.fun(x, *self.args)
        count = expected = len(self.objective_names)
        if x.ndim == 2:
            values = np.column_stack(values) if isinstance(values, tuple) else values
            if np.ndim(values) == 2 and len(values) == len(x):
                count = np.shape(values)[1]
        elif isinstance(values, tuple | list | np.ndarray):
            count = np.size(values)
        if count > 1 and count != expected:
            raise InvalidArgumentError(
                f"the function returned {count} values for a point; "
                f"if they are all objectives, pass objectives={count}"
            )
        return values
