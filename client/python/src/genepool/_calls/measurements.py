"""Reads what a user has measured, in any of its forms, as results."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genepool._calls.arrays import (
    as_floats,
    as_matrix,
    as_row,
    boolean_flags,
    in_order,
    with_labels_as_dicts,
)
from genepool._calls.labels import by_label, names_by_key, respelt
from genepool._calls.results import Results
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats, Layout


def read_one(layout: Layout, value: Any, results: Results, row: int) -> None:
    """Fills a row with what a function gave for one candidate."""
    if value is None:
        raise InvalidArgumentError("the function returned None")
    value = by_label(value, layout.measures)
    if isinstance(value, Mapping):
        value = respelt(value, layout.measures, _declared(layout))
        keep_other_keys(layout, value, layout.measures, results, row)
        value = in_order(value, layout.measures)
    numbers, width = as_row(value), len(layout.measures)
    if results.metrics is not None and numbers.size == width + len(layout.metrics):
        results.metrics[row] = numbers[width:]
    elif numbers.size != width:
        raise InvalidArgumentError(
            f"the function returned {numbers.size} values, but the spec has "
            f"{len(layout.objectives)} objectives and {len(layout.constraints)} constraints"
        )
    results.values[row] = numbers[:width]
    if layout.constraints and not {0, 1}.isdisjoint(numbers.tolist()):
        note_booleans(value, layout.measures, results)


def read_many(layout: Layout, count: int, values: Any, constraints: Any = None) -> Results:
    """Without `constraints`, `values` has them as well, and may go on with all the metrics."""
    is_plain = type(values) is np.ndarray and values.dtype.kind == "f"
    if is_plain and constraints is None and not layout.metrics:
        return Results(as_matrix(values, count, layout.measures), None)
    results = Results.unfilled(layout, count)
    if constraints is None:
        results.values = _read_columns(layout, values, layout.measures, results)
    else:
        split = len(layout.objectives)
        results.values[:, :split] = _read_columns(layout, values, layout.objectives, results)
        results.values[:, split:] = _read_columns(layout, constraints, layout.constraints, results)
    return results


def by_name(value: Any, names: Sequence[str]) -> Mapping[str, Any]:
    """A dict as it is, or numbers under their labels or the first of `names`."""
    value = by_label(value, names)
    if isinstance(value, Mapping):
        named: Mapping[str, Any] = respelt(value, names, names)
        return named
    if value is None:
        raise InvalidArgumentError("the function gave None")
    numbers = as_row(value).tolist()
    if len(numbers) > len(names):
        raise InvalidArgumentError(
            f"the function gave {len(numbers)} values, but the spec has only {len(names)}"
        )
    return dict(zip(names, numbers, strict=False))


def note_booleans(row: Any, names: Sequence[str], results: Results) -> None:
    """`row` has one candidate's values as they were given, in the order of `names`."""
    results.booleans |= frozenset(itertools.compress(names, boolean_flags(row)))


def keep_other_keys(
    layout: Layout, named: Mapping[str, Any], taken: Sequence[str], results: Results, row: int
) -> None:
    """Keeps them as metrics or metadata. Nothing in them may cost the result."""
    others = {key: value for key, value in named.items() if key not in taken}
    if results.metrics is not None:
        name_of = names_by_key(others, layout.metrics, _declared(layout))
        key_of = {name: key for key, name in name_of.items()}
        for column, name in enumerate(layout.metrics):
            key = key_of.get(name, name)
            if key in others and (number := _as_number(others[key])) is not None:
                results.metrics[row, column] = number
                del others[key]
    if others := _with_metadata_merged(others):
        metadata = results.note(row).metadata
        metadata.update(others)
        metadata.trim()


def _declared(layout: Layout) -> tuple[str, ...]:
    return layout.measures + layout.metrics


def _with_metadata_merged(others: dict[str, Any]) -> dict[str, Any]:
    """As in a program's JSON, the key "metadata" may hold them."""
    if not isinstance(nested := others.get("metadata"), Mapping):
        return others
    return {**{key: value for key, value in others.items() if key != "metadata"}, **nested}


def _read_columns(layout: Layout, values: Any, names: Sequence[str], results: Results) -> Floats:
    declared = _declared(layout)
    values = respelt(with_labels_as_dicts(values, names), names, declared)
    if isinstance(values, list | tuple) and any(isinstance(row, Mapping) for row in values):
        values = [respelt(row, names, declared) for row in values]
    matrix = _read_unlabelled(layout, values, names, results)
    if layout.constraints and len(results):
        note_booleans(_first_row(values, names, len(results)), names, results)
    return matrix


def _first_row(values: Any, names: Sequence[str], count: int) -> Any:
    if isinstance(values, Mapping):
        return [_first_row(values[name], [name], count) for name in names]
    is_rows = isinstance(values, Sequence) and values and (count > 1 or len(values) == 1)
    first = values[0] if is_rows else values
    if isinstance(first, Mapping):
        return in_order(first, names)
    return np.asarray(first).ravel()[: len(names)] if hasattr(first, "shape") else first


def _read_unlabelled(layout: Layout, values: Any, names: Sequence[str], results: Results) -> Floats:
    count = len(results)
    if isinstance(values, Mapping):
        matrix = as_matrix(values, count, names)
        is_one_row = np.ndim(values[names[0]]) == 0
        rows = [values] if is_one_row else _as_rows(values, names, count)
    elif isinstance(values, Sequence) and any(isinstance(row, Mapping) for row in values):
        matrix, rows = as_matrix(values, count, names), list(values)
    else:
        return _without_metrics(layout, as_floats(values), names, results)
    for row, named in enumerate(rows):
        if isinstance(named, Mapping):
            keep_other_keys(layout, named, names, results, row)
    return matrix


def _without_metrics(
    layout: Layout, matrix: Floats, names: Sequence[str], results: Results
) -> Floats:
    """Moves any columns of metrics into `results`."""
    count, wide = len(results), len(names) + len(layout.metrics)
    has_metrics = results.metrics is not None and names == layout.measures
    if has_metrics and np.atleast_2d(matrix).shape == (count, wide):
        matrix, results.metrics = np.hsplit(np.atleast_2d(matrix), [len(names)])
    return as_matrix(matrix, count, names)


def _as_rows(columns: Mapping[str, Any], taken: Sequence[str], count: int) -> list[Any]:
    given = {key: column for key, column in columns.items() if key not in taken}
    others = {key: _cells(column, count) for key, column in _with_metadata_merged(given).items()}
    return [dict(zip(others, row, strict=True)) for row in zip(*others.values(), strict=True)]


def _cells(column: Any, count: int) -> list[Any]:
    """What is no column holds for every row."""
    if isinstance(column, list | tuple):
        is_column = len(column) == count
    else:
        is_column = not isinstance(column, type) and getattr(column, "shape", ())[:1] == (count,)
    return list(column) if is_column else [column] * count


def _as_number(value: Any) -> float | None:
    """NaN for None, which leaves a metric out."""
    try:
        return float(as_floats(value).item())
    except Exception:
        return None
