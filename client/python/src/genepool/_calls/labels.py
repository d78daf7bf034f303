"""Values that carry their own names, as frames do. pandas need not be installed."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genepool._errors import InvalidArgumentError
from genepool._layout import Ids


def by_label(values: Any, names: Sequence[str]) -> Any:
    """A frame, series, named tuple or structured array as a dict, if its labels speak of `names`.

    Anything else is returned as it is, to be read by position.
    """
    labels = _labels_of(values)
    if not labels:
        return values
    known = [(place, label) for place, label in enumerate(labels) if label in names]
    fits_by_position = len(labels) == len(names) and all(names[i] == one for i, one in known)
    if not known or (fits_by_position and len(known) < len(names)):
        return values
    if isinstance(values, tuple):
        return dict(zip(labels, values, strict=True))
    return {label: values[label] for label in labels}


def in_order_of_ids(values: Any, ids: Ids) -> Any:
    """Sorts the rows of a frame or series that has the candidates' ids as its index or a column."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return values
    if isinstance(values, Mapping):
        return {name: in_order_of_ids(column, ids) for name, column in values.items()}
    if not isinstance(values, pandas.DataFrame | pandas.Series):
        return values
    if has_column := "id" in getattr(values, "columns", ()):
        values = values.set_index("id")
    index, wanted = values.index, ids.tolist()
    if index.tolist() == wanted:
        return values
    if index.is_unique and set(index) == set(wanted):
        only_counts_rows = type(index) is pandas.RangeIndex and index.name != "id"
        return values if only_counts_rows else values.loc[wanted]
    if has_column:
        raise InvalidArgumentError(
            f"the rows have the ids {index.to_numpy()}, but the candidates told are {ids}"
        )
    return values


def _labels_of(values: Any) -> Sequence[Any]:
    if isinstance(values, tuple):
        return getattr(values, "_fields", ())
    if isinstance(values, np.ndarray | np.generic):
        return values.dtype.names or ()
    if isinstance(values, float | int | list | Mapping):
        return ()
    if hasattr(values, "columns"):
        return list(values.columns)
    return list(values.index) if hasattr(values, "iloc") else ()
