"""`param_distributions` as the variables of a spec, and candidates as an estimator's parameters."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from genepool._errors import InvalidArgumentError
from genepool._layout import Params
from genepool.integrations._labels import Labels, choice_labels

# A search tries the very ends of a range, which a draw never gives and an estimator may refuse,
# as in C=uniform(0, 4). So this share of a distribution is cut off at each end.
_CUT_AT_AN_END = 1e-6
_CUT_OF_A_TAIL = 1e-3
# How many values stand for a distribution that has to be listed.
_LISTED_VALUES = 1000


@dataclass(frozen=True)
class _Dimension:
    kind: dict[str, Any]  # As in a spec's variable.
    decode: Callable[[Any], Any] = lambda value: value


class ParameterSpace:
    """Several dicts become a choice among them, on which the variables of each depend."""

    def __init__(self, distributions: Any, labels: Labels, random: np.random.RandomState) -> None:
        is_one = isinstance(distributions, Mapping)
        grids = [distributions] if is_one else distributions
        if not grids:
            raise InvalidArgumentError("param_distributions is [], but must have at least one dict")
        self.variables: list[dict[str, Any]] = []
        self._parameter_of: dict[str, tuple[str, _Dimension]] = {}
        choice = None
        if len(grids) > 1 or not grids[0]:
            choice = labels.new("distributions")
            self.variables.append({"name": choice, **_categorical(range(len(grids))).kind})
        for i, grid in enumerate(grids):
            place = "param_distributions" if is_one else f"param_distributions[{i}]"
            if not isinstance(grid, Mapping):
                raise InvalidArgumentError(f"{place} is {grid!r}, but must be a dict")
            condition = {"when": f"{choice} == '{i}'"} if choice else {}
            for parameter in sorted(grid):
                dimension = _read(grid[parameter], f"{place}[{parameter!r}]", random)
                name = labels.new(parameter)
                self._parameter_of[name] = parameter, dimension
                self.variables.append({"name": name, **dimension.kind, **condition})

    def parameters(self, candidate: Params) -> dict[str, Any]:
        return {
            parameter: dimension.decode(candidate[name])
            for name, (parameter, dimension) in self._parameter_of.items()
            if name in candidate
        }


def _read(given: Any, place: str, random: np.random.RandomState) -> _Dimension:
    if hasattr(given, "rvs"):
        if not (hasattr(given, "ppf") and hasattr(given, "support")):
            return _drawn([given.rvs(random_state=random) for _ in range(_LISTED_VALUES)])
        if np.ndim(median := given.ppf(0.5)) > 0 or np.isnan(median):
            raise InvalidArgumentError(
                f"{place} has the median {median}, but must be a distribution of one number, "
                "with valid arguments"
            )
        return _discrete(given) if hasattr(given, "pmf") else _continuous(given)
    is_list = isinstance(given, Sequence | np.ndarray) and not isinstance(given, str)
    if not is_list or getattr(given, "ndim", 1) == 0 or len(given) == 0:
        raise InvalidArgumentError(
            f"{place} is {given!r}, but must be a distribution, or a list with at least one value"
        )
    if isinstance(given, range):
        low, high = sorted((given[0], given[-1]))
        return _Dimension({"integer": {"min": low, "max": high, "step": abs(given.step)}})
    return _listed(list(given))


def _continuous(distribution: Any) -> _Dimension:
    low, high = map(float, distribution.support())
    family = _family(distribution)
    if family in ("loguniform", "reciprocal") and low > 0:
        is_shifted = not math.isclose(distribution.ppf(0.5), math.sqrt(low) * math.sqrt(high))
        if not is_shifted:
            low, high = distribution.ppf([_CUT_AT_AN_END, 1 - _CUT_AT_AN_END])
            return _Dimension({"real": {"min": low, "max": high, "log": True}})
    first, last = (_CUT_AT_AN_END if math.isfinite(end) else _CUT_OF_A_TAIL for end in (low, high))
    if family == "uniform":
        low, high = distribution.ppf([first, 1 - last])
        return _Dimension({"real": {"min": low, "max": high}})
    quantiles = {"real": {"min": first, "max": 1 - last}}
    return _Dimension(quantiles, lambda quantile: float(distribution.ppf(quantile)))


def _discrete(distribution: Any) -> _Dimension:
    if _family(distribution) == "randint":
        low, high = map(int, distribution.support())
        return _Dimension({"integer": {"min": low, "max": high}})
    values = np.unique(distribution.ppf((np.arange(_LISTED_VALUES) + 0.5) / _LISTED_VALUES))
    is_whole = np.array_equal(values, np.round(values))
    return _listed((values.astype(int) if is_whole else values).tolist())


def _family(distribution: Any) -> str | None:
    return getattr(getattr(distribution, "dist", distribution), "name", None)


def _drawn(draws: list[Any]) -> _Dimension:
    return _listed(list({repr(draw): draw for draw in draws}.values()))


def _listed(values: list[Any]) -> _Dimension:
    """Numbers have an order, unless they hold both 1 and 1.0, which an estimator may tell apart."""
    if all(_is_finite_number(value) for value in values):
        by_number = {float(value): value for value in values}
        if len(by_number) == len({(type(value), value) for value in values}):
            return _Dimension({"ordinal": {"values": sorted(by_number)}}, by_number.__getitem__)
    return _categorical(values)


def _is_finite_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _categorical(values: Sequence[Any]) -> _Dimension:
    by_label = dict(zip(choice_labels(values), values, strict=True))
    return _Dimension({"categorical": {"choices": list(by_label)}}, by_label.__getitem__)
