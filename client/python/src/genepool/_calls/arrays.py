"""Checks the numbers that a user gives, and turns them into arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genepool._errors import InvalidArgumentError
from genepool._layout import Floats

_FLOAT = np.dtype("<f8")


def as_matrix(values: Any, count: int, names: Sequence[str]) -> Floats:
    """Reads an array, a dict of columns or a list of dicts as `count` rows of `names`."""
    if not isinstance(values, np.ndarray):
        if isinstance(values, Mapping):
            columns = zip(names, in_order(values, names), strict=True)
            return np.hstack([as_matrix(column, count, [name]) for name, column in columns])
        if isinstance(values, Sequence):
            values = [in_order(row, names) if isinstance(row, Mapping) else row for row in values]
    matrix = as_floats(values)
    shape = (count, len(names))
    # One row or one column may come flat.
    if matrix.shape != shape and (
        matrix.ndim > 1 or min(shape) > 1 or matrix.size != count * len(names)
    ):
        raise InvalidArgumentError(
            f"the values have shape {matrix.shape}, but {count} candidates need {shape}: "
            f"a row for each, with a column for {quote_names(names)}"
        )
    return matrix.reshape(shape)


def as_floats(values: Any) -> Floats:
    if type(values) is np.ndarray and values.dtype == _FLOAT:
        return values
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype="<f8")
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"the values are not an array of numbers: {error}") from None


def as_row(value: Any) -> Floats:
    """A number or an array, or several of them end to end."""
    parts = value if isinstance(value, tuple | list) else [value]
    return np.concatenate([as_floats(part).ravel() for part in parts])


def in_order(values: Mapping[str, Any], names: Sequence[str]) -> list[Any]:
    """Other keys are passed over."""
    if not values.keys() >= set(names):
        given = quote_names(list(values))
        raise InvalidArgumentError(
            f"the values are named {given}, but must include {quote_names(names)}"
        )
    return [values[name] for name in names]


def quote_names(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "") or "nothing"
