"""Reads the arguments of a tell as results."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genepool._calls.arrays import as_floats, as_matrix, quote_names, with_labels_as_dicts
from genepool._calls.labels import in_order_of_ids, respelt
from genepool._calls.measurements import read_many
from genepool._calls.results import Results
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats, Ids, Layout

Failures = Mapping[int, str | BaseException]
Notes = Mapping[int, Mapping[str, Any]] | Mapping[str, Any] | Sequence[Mapping[str, Any]]

_WORKER_BYTES = 128


def read_told(
    layout: Layout,
    ids: Ids,
    objectives: Any,
    constraints: Any,
    failures: Failures | None,
    metadata: Notes | None,
    metrics: Any,
    curves: Any,
) -> Results:
    if type(objectives) is not np.ndarray:
        objectives = in_order_of_ids(objectives, ids)
    if constraints is not None:
        constraints = in_order_of_ids(constraints, ids)
    if curves is None and not failures:
        results = read_many(layout, len(ids), objectives, constraints)
    else:
        results = _read_with_gaps(layout, ids, objectives, constraints, failures or {}, curves)
    if metrics is not None:
        _add_metrics(layout, ids, metrics, results)
    if metadata:
        is_for_all = isinstance(metadata, Mapping) and not _is_by_id(metadata)
        each = [metadata] * len(ids) if is_for_all else metadata
        for row, values in _by_row("metadata", each, ids).items():
            results.note(row).metadata.update(_as_dict("metadata", values, ids[row]))
    return results


def check_worker(worker: Any) -> str:
    if not (isinstance(worker, str) and worker.isprintable()) or (
        len(worker.encode()) > _WORKER_BYTES
    ):
        raise InvalidArgumentError(
            f"worker is {worker!r}, but must be a printable text of at most {_WORKER_BYTES} bytes"
        )
    return worker


def _read_with_gaps(
    layout: Layout, ids: Ids, objectives: Any, constraints: Any, failures: Failures, curves: Any
) -> Results:
    """A candidate with a failure or a curve needs no objectives."""
    failed, curve_by_row = _by_row("failures", failures, ids), _read_curves(layout, ids, curves)
    if objectives is None or (isinstance(objectives, tuple) and not objectives):
        if bare := set(range(len(ids))) - failed.keys() - curve_by_row.keys():
            raise InvalidArgumentError(
                f"candidate {ids[min(bare)]} has no objectives, no curve and no failure"
            )
        objectives = [None] * len(ids)
    names = layout.measures if constraints is None else layout.objectives
    objectives = with_labels_as_dicts(objectives, names)
    constraints = with_labels_as_dicts(constraints, layout.constraints)
    gaps = _gaps(objectives, len(ids))
    results = read_many(
        layout,
        len(ids),
        _filled(objectives, gaps, names),
        _filled(constraints, _gaps(constraints, len(ids)), layout.constraints),
    )
    for row, failure in failed.items():
        results.fail(row, failure)
    for row, curve in curve_by_row.items():
        note = results.note(row)
        note.curve = curve
        if row in gaps and row not in failed and layout.early_stopping:
            note.stopped = len(curve) < layout.early_stopping.steps
            results.values[row, 0] = curve[-1]
            if layout.constraints and constraints is None and not note.stopped:
                raise InvalidArgumentError(
                    f"candidate {ids[row]} has a whole curve, so it needs its constraints"
                )
    return results


def _gaps(values: Any, count: int) -> set[int]:
    """The rows that are None."""
    if not isinstance(values, list | tuple) or len(values) != count:
        return set()
    return {row for row, value in enumerate(values) if value is None}


def _filled(values: Any, gaps: set[int], names: Sequence[str]) -> Any:
    if not gaps:
        return values
    like = next((value for value in values if value is not None), np.empty(len(names)))
    blank = np.full(len(names) if isinstance(like, Mapping) else np.shape(like), np.nan)
    return [blank if value is None else value for value in values]


def _read_curves(layout: Layout, ids: Ids, curves: Any) -> dict[int, list[float]]:
    if curves is None:
        return {}
    if layout.early_stopping is None:
        raise InvalidArgumentError("curves are given, but the spec has no early_stopping")
    is_flat = _is_list(curves) and all(isinstance(one, numbers.Real) for one in curves)
    read = {}
    for row, given in _by_row("curves", [curves] if is_flat else curves, ids).items():
        curve = as_floats(given)
        if curve.ndim != 1:
            raise InvalidArgumentError(f"the curve of candidate {ids[row]} is no list of numbers")
        if curve.size:
            read[row] = curve.tolist()
    return read


def _add_metrics(layout: Layout, ids: Ids, metrics: Any, results: Results) -> None:
    metrics = with_labels_as_dicts(in_order_of_ids(metrics, ids), layout.metrics)
    if isinstance(metrics, Mapping) and not _is_by_id(metrics):
        _put_metrics(layout, metrics, results, slice(None))
    elif isinstance(metrics, Mapping) or (
        _is_list(metrics) and any(isinstance(one, Mapping) for one in metrics)
    ):
        for row, named in _by_row("metrics", metrics, ids).items():
            _put_metrics(layout, _as_dict("metrics", named, ids[row]), results, slice(row, row + 1))
    else:
        matrix = as_matrix(metrics, len(ids), layout.metrics)
        results.metrics = matrix if layout.metrics else None


def _put_metrics(layout: Layout, named: Mapping[str, Any], results: Results, rows: slice) -> None:
    for name, column in respelt(named, layout.metrics, layout.metrics).items():
        if results.metrics is None or name not in layout.metrics:
            raise InvalidArgumentError(
                f"{name!r} is not a metric; the spec has {quote_names(layout.metrics)}"
            )
        cells: Floats = results.metrics[rows, layout.metrics.index(name)]
        cells[:] = as_matrix(column, len(cells), [name])[:, 0]


def _by_row(argument: str, given: Any, ids: Ids) -> dict[int, Any]:
    """Reads a dict by id, or a list with an entry for each candidate. None is no entry."""
    if isinstance(given, Mapping):
        if strays := given.keys() - set(ids.tolist()):
            raise InvalidArgumentError(
                f"candidate {min(strays, key=str)} has a note in {argument}, but is not among "
                "those told"
            )
        given = [given.get(candidate) for candidate in ids.tolist()]
    if not _is_list(given) or len(given) != len(ids):
        raise InvalidArgumentError(
            f"{argument} must be a dict by id, or a list with an entry for each of the "
            f"{len(ids)} candidates"
        )
    return {row: one for row, one in enumerate(given) if one is not None}


def _as_dict(argument: str, value: Any, candidate: int) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InvalidArgumentError(f"the {argument} of candidate {candidate} must be a dict")
    return value


def _is_by_id(given: Mapping[Any, Any]) -> bool:
    return not any(isinstance(key, str) for key in given)


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)
