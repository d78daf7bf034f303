"""Optuna's distributions as the variables of a spec."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from genepool.integrations._labels import choice_labels

Range = FloatDistribution | IntDistribution

# A new range that this many trials in a row have used has replaced the earlier ones.
_TRIALS_TO_SETTLE = 5
# The server's limits.
_LARGEST_INTEGER = 2**52
_LARGEST_REAL = 1e300
_FINEST_RELATIVE_STEP = 1e-15


def as_kind(distribution: BaseDistribution) -> dict[str, Any]:
    """The part of a spec's variable that says which values it has."""
    if isinstance(distribution, CategoricalDistribution):
        return {"categorical": {"choices": choice_labels(distribution.choices)}}
    assert isinstance(distribution, Range)
    options = {"min": distribution.low, "max": distribution.high, "log": distribution.log}
    if distribution.step is not None and not distribution.log:
        options["step"] = distribution.step
    return {"integer" if isinstance(distribution, IntDistribution) else "real": options}


def fits_a_spec(distribution: Range) -> bool:
    size, step = max(abs(distribution.low), abs(distribution.high)), distribution.step
    if isinstance(distribution, IntDistribution):
        return size <= _LARGEST_INTEGER
    return size <= _LARGEST_REAL and (
        step is None or _FINEST_RELATIVE_STEP * size <= step <= _LARGEST_REAL
    )


def count_values(distribution: BaseDistribution) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    assert isinstance(distribution, Range)
    if distribution.step is None:
        return math.inf
    return round((distribution.high - distribution.low) / distribution.step) + 1


def covering(used: Sequence[BaseDistribution]) -> BaseDistribution:
    """One to search in, for a parameter that has had these, the latest last."""
    latest = used[-1]
    since = used[used.index(latest) :]
    has_settled = len(since) >= _TRIALS_TO_SETTLE and all(one == latest for one in since)
    if has_settled or not isinstance(latest, Range):
        return latest
    alike = [one for one in used if isinstance(one, type(latest)) and one.log == latest.log]
    low, high = min(one.low for one in alike), max(one.high for one in alike)
    same_steps = all((one.low, one.step) == (latest.low, latest.step) for one in alike)
    if isinstance(latest, IntDistribution):
        return IntDistribution(int(low), int(high), latest.log, latest.step if same_steps else 1)
    return FloatDistribution(low, high, latest.log, latest.step if same_steps else None)


def nearest(distribution: Range, number: float) -> float:
    """The nearest value that it has, with its type."""
    low, high, step = distribution.low, distribution.high, distribution.step
    if step is not None:
        number = low + round((number - low) / step) * step
    number = min(max(number, low), high)
    return int(number) if isinstance(distribution, IntDistribution) else float(number)


def position(distribution: BaseDistribution, value: Any) -> float | None:
    """A number, or the index of a choice, as in `Batch.x`. None if it is outside."""
    try:
        number = distribution.to_internal_repr(value)
    except ValueError:
        return None
    if not isinstance(distribution, Range):
        return number
    return (
        nearest(distribution, number) if distribution.low <= number <= distribution.high else None
    )


def value_at(distribution: BaseDistribution, place: float) -> Any:
    """The reverse of `position`."""
    if isinstance(distribution, Range):
        return nearest(distribution, place)
    return distribution.to_external_repr(place)


def middle(distribution: BaseDistribution) -> float:
    """As a position."""
    if not isinstance(distribution, Range):
        return 0
    low, high = distribution.low, distribution.high
    centre = math.sqrt(low) * math.sqrt(high) if distribution.log else low / 2 + high / 2
    return nearest(distribution, centre)
