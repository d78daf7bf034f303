"""Checks the numbers that a user gives, and turns them into arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genepool._calls.labels import by_label
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats

_FLOAT = np.dtype("<f8")
_NUMBER_TYPES = frozenset({float, int, np.float64})
_PLAIN_TYPES = _NUMBER_TYPES | {list, tuple, dict}


class ShapeError(InvalidArgumentError):
    """A vectorized function has not given a row for each candidate, which no candidate causes."""


def as_matrix(values: Any, count: int, names: Sequence[str]) -> Floats:
    """Reads an array, a frame, a dict of columns or a list of dicts as `count` rows of `names`."""
    values = with_labels_as_dicts(values, names)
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


def with_labels_as_dicts(values: Any, names: Sequence[str]) -> Any:
    """`by_label`, of the whole or of each of its rows."""
    values = by_label(values, names)
    if isinstance(values, list | tuple) and not _PLAIN_TYPES.issuperset(map(type, values)):
        return [by_label(row, names) for row in values]
    return values


def as_floats(values: Any) -> Floats:
    """What is masked becomes NaN."""
    if type(values) is np.ndarray and values.dtype == _FLOAT:
        return values
    try:
        values = _unmasked(values)
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.asarray(values, dtype="<f8")
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"the values are not an array of numbers: {error}") from None


def as_row(value: Any) -> Floats:
    """A number or an array, or several of them end to end."""
    parts = value if isinstance(value, tuple | list) else [value]
    return np.concatenate([as_floats(part).ravel() for part in parts])


def side_by_side(parts: Sequence[Any]) -> Floats:
    """Columns and matrices as one matrix."""
    arrays = [as_floats(part) for part in parts]
    try:
        return np.column_stack(arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InvalidArgumentError(
            f"the values have the shapes {shapes}, but each needs a row for each candidate"
        ) from None


def boolean_flags(value: Any) -> list[bool]:
    """For each number that `as_row` finds, whether it is True or False."""
    if isinstance(value, float):
        return [False]
    if isinstance(value, tuple | list):
        return [flag for part in value for flag in boolean_flags(part)]
    is_boolean = (
        isinstance(value, bool) or getattr(getattr(value, "dtype", None), "kind", "") == "b"
    )
    return [is_boolean] * math.prod(getattr(value, "shape", ()))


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


def _unmasked(values: Any) -> Any:
    """NumPy's conversions drop a mask, and keep whatever number is under it."""
    if isinstance(values, list | tuple):
        is_plain = _NUMBER_TYPES.issuperset(map(type, values))
        return values if is_plain else [_unmasked(part) for part in values]
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    return values
