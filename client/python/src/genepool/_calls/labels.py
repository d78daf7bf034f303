"""Values that carry their own names, as frames do. pandas need not be installed."""

from __future__ import annotations

import functools
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from genepool._calls.advice import warn
from genepool._calls.headings import Headings
from genepool._errors import InvalidArgumentError
from genepool._layout import Ids

_SHUFFLED = (
    "the rows' index is out of order, as after sort_values, but they go to the candidates by "
    "position. Undo that with sort_index(), or confirm the order with reset_index(drop=True)"
)


def by_label(values: Any, names: Sequence[str]) -> Any:
    """A frame, series, named tuple or structured array as a dict, if its labels speak of `names`.

    Anything else is returned as it is, to be read by position.
    """
    labels = _labels_of(values)
    if not labels:
        return values
    name_of = _names_by_label(tuple(labels), tuple(names))
    keys = [name_of.get(label, label) for label in labels]
    known = [(place, key) for place, key in enumerate(keys) if key in names]
    fits_by_position = len(labels) == len(names) and all(names[i] == one for i, one in known)
    if not known or (fits_by_position and len(known) < len(names)):
        return values
    if isinstance(values, tuple):
        return dict(zip(keys, values, strict=True))
    return {key: values[label] for key, label in zip(keys, labels, strict=True)}


def respelt(values: Any, names: Sequence[str], declared: Sequence[str]) -> Any:
    """A dict with its keys spelt as `names`, which they may differ from as labels may.

    Anything else is returned as it is.
    """
    if not isinstance(values, Mapping) or not (name_of := names_by_key(values, names, declared)):
        return values
    return {name_of.get(key, key): value for key, value in values.items()}


def names_by_key(
    values: Mapping[Any, Any], names: Sequence[str], declared: Sequence[str]
) -> dict[str, str]:
    """Of the `names` that `values` lacks. A key that the spec has `declared` names only that."""
    if not (lacking := tuple(name for name in names if name not in values)):
        return {}
    keys = tuple(key for key in values if isinstance(key, str) and key not in declared)
    return _sole_matches(keys, lacking)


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
        return values.loc[wanted]  # Ids start at 1, so these are no row numbers.
    if has_column:
        raise InvalidArgumentError(
            f"the rows have the ids {index.to_numpy()}, but the candidates told are {ids}"
        )
    # Ids that were shuffled along with the rows still fit them.
    if len(index) == len(ids) and _is_shuffled(index) and np.any(np.sort(ids)[index] != ids):
        warn(_SHUFFLED)
    return values


def warn_if_shuffled(values: Any) -> None:
    """Of what a function returns, whose rows have no ids to go by."""
    if type(values) is np.ndarray or (pandas := sys.modules.get("pandas")) is None:
        return
    if isinstance(values, Mapping):
        values = tuple(values.values())
    for part in values if isinstance(values, tuple) else [values]:
        if isinstance(part, pandas.DataFrame | pandas.Series) and _is_shuffled(part.index):
            warn(_SHUFFLED)
            return


def _is_shuffled(index: Any) -> bool:
    """Whether it has the row numbers from 0, in another order."""
    if index.dtype.kind not in "iu" or index.is_monotonic_increasing:
        return False
    return set(index) == set(range(len(index)))


@functools.lru_cache(maxsize=64)
def _names_by_label(labels: tuple[Any, ...], names: tuple[str, ...]) -> dict[Any, str]:
    if set(names) <= set(labels):  # Then "Cost" beside "cost" is just another column.
        return {}
    texts = tuple(dict.fromkeys(label for label in labels if isinstance(label, str)))
    return dict(zip(texts, Headings(names, ()).names_of(texts), strict=True))


@functools.lru_cache(maxsize=64)
def _sole_matches(keys: tuple[str, ...], names: tuple[str, ...]) -> dict[str, str]:
    """Two keys for one name are left alone, since further keys must not cost a result."""
    headings = Headings(names, ())
    name_of = {key: headings.names_of((key,))[0] for key in keys}
    counts = Counter(name_of.values())
    return {key: name for key, name in name_of.items() if name != key and counts[name] == 1}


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
