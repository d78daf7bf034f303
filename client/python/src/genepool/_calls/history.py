"""A session's evaluations as a pandas frame."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from genepool._errors import Error
from genepool._layout import Flags, Floats, Ids, Layout, Variable
from genepool._records import Evaluation
from genepool.v1 import session_pb2

if TYPE_CHECKING:
    import pandas as pd

# Those of pandas that can have missing values.
_NULLABLE_TYPES: dict[type, Any] = {int: "Int64", bool: "boolean", float: "float64"}


def history_frame(
    pages: list[session_pb2.PackedEvaluations], layout: Layout, named: list[Evaluation] | None
) -> pd.DataFrame:
    """It has the columns of `genepool export`, and the metadata of `named` if that is given."""
    try:
        import pandas as pd
    except ImportError as error:
        raise Error("history() needs pandas; evaluations() works without it") from error

    ids = _joined([page.candidates.ids for page in pages], "<i8")
    x = _joined([page.candidates.values for page in pages], "<f8").reshape(-1, layout.width)
    inactive = layout.unpack_inactive(b"".join(page.candidates.inactive for page in pages))

    columns = {"id": ids, "generation": _joined([page.generations for page in pages], "<i8")}
    for i, variable in enumerate(layout.variables):
        missing = inactive[:, i] if inactive is not None and variable.conditional else None
        columns.update(_variable_columns(variable, x, missing))
    for names, parts in (
        (layout.measures, [page.results for page in pages]),
        (layout.metrics, [page.metrics for page in pages]),
    ):
        columns.update(
            zip(names, _joined(parts, "<f8").reshape(len(ids), len(names)).T, strict=True)
        )
    columns["feasible"] = _joined([page.feasible for page in pages], "?")
    columns["failure"] = _by_id(ids, [page.failures for page in pages])
    if layout.early_stopping:
        steps = _joined([page.stopped_at for page in pages], "<i8")
        columns["[stopped_at]"] = pd.Series(steps, dtype="Int64").mask(steps == 0)
    if any(page.left_out for page in pages):
        columns["[left_out]"] = _by_id(ids, [page.left_out for page in pages])
    if named is not None:
        by_id = {evaluation.id: evaluation for evaluation in named}
        columns.update(_metadata_columns([by_id.get(one) for one in ids.tolist()]))
    return pd.DataFrame(columns)


def _joined(parts: list[bytes], dtype: str) -> Any:
    return np.frombuffer(b"".join(parts), dtype)


def _by_id(ids: Ids, parts: list[Mapping[int, str]]) -> Any:
    column = np.full(len(ids), None, dtype=object)
    for texts in parts:
        for one, text in texts.items():
            column[np.searchsorted(ids, one)] = text
    return column


def _variable_columns(
    variable: Variable, x: Floats, inactive: Flags | None
) -> Iterator[tuple[str, Any]]:
    scalar = replace(variable, first=0, size=None)
    for i in range(variable.size or 1):
        name = variable.name if variable.size is None else f"{variable.name}[{i}]"
        yield name, _column(scalar, x[:, variable.first + i], inactive)


def _column(variable: Variable, numbers: Floats, inactive: Flags | None) -> Any:
    """A left-out row may lack its value, and a setting that was really run may not be whole."""
    import pandas as pd

    missing = inactive
    if (unknown := np.isnan(numbers)).any():
        missing = unknown if inactive is None else unknown | inactive
        numbers = np.where(unknown, 0, numbers)
    if variable.type is int and not np.all((numbers == np.rint(numbers)) & (abs(numbers) < 2**63)):
        variable = replace(variable, type=float)
    values: Any = variable.typed(numbers[:, np.newaxis])
    if variable.has_json_choices:
        # Left to guess, pandas would make NaN of a None among texts.
        values = pd.Series(values, dtype=object)
    elif missing is not None:
        values = pd.Series(values, dtype=_NULLABLE_TYPES.get(variable.type))
    return values if missing is None else values.mask(missing)


def _metadata_columns(evaluations: list[Evaluation | None]) -> Iterator[tuple[str, Any]]:
    """None stands for one that was withdrawn while the history was being read."""
    import pandas as pd

    end_times = pd.Series([one and one.end_time for one in evaluations])
    yield "[end_time]", pd.to_datetime(end_times, utc=True)
    yield "[seconds]", pd.Series([one and one.duration for one in evaluations], dtype="float64")
    yield "[worker]", pd.Series([one and one.worker for one in evaluations])
    notes = [one.metadata if one else {} for one in evaluations]
    for key in sorted({key for one in notes for key in one}):
        yield f"[metadata.{key}]", pd.Series([one.get(key) for one in notes])
