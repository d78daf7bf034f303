"""A session's evaluations as a pandas frame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from genepool._errors import Error
from genepool._layout import Flags, Floats, Layout, Variable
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
    columns["failure"] = np.full(len(ids), None, dtype=object)
    for page in pages:
        for failed, message in page.failures.items():
            columns["failure"][np.searchsorted(ids, failed)] = message
    if layout.early_stopping:
        steps = _joined([page.stopped_at for page in pages], "<i8")
        columns["[stopped_at]"] = pd.Series(steps, dtype="Int64").mask(steps == 0)
    if named is not None:
        by_id = {evaluation.id: evaluation for evaluation in named}
        columns.update(_metadata_columns([by_id[one] for one in ids.tolist()]))
    return pd.DataFrame(columns)


def _joined(parts: list[bytes], dtype: str) -> Any:
    return np.frombuffer(b"".join(parts), dtype)


def _variable_columns(
    variable: Variable, x: Floats, missing: Flags | None
) -> Iterator[tuple[str, Any]]:
    import pandas as pd

    def column(values: Any) -> Any:
        if variable.has_json_choices:
            # Left to guess, pandas would make NaN of a None among texts.
            values = pd.Series(values, dtype=object)
        elif missing is not None:
            values = pd.Series(values, dtype=_NULLABLE_TYPES.get(variable.type))
        return values if missing is None else values.mask(missing)

    values = variable.typed(x)
    if variable.size is None:
        yield variable.name, column(values)
    else:
        yield from ((f"{variable.name}[{i}]", column(values[:, i])) for i in range(variable.size))


def _metadata_columns(evaluations: list[Evaluation]) -> Iterator[tuple[str, Any]]:
    import pandas as pd

    yield "[end_time]", pd.to_datetime(pd.Series([one.end_time for one in evaluations]), utc=True)
    yield "[seconds]", pd.Series([one.duration for one in evaluations], dtype="float64")
    yield "[worker]", pd.Series([one.worker for one in evaluations])
    for key in sorted({key for one in evaluations for key in one.metadata}):
        yield f"[metadata.{key}]", pd.Series([one.metadata.get(key) for one in evaluations])
