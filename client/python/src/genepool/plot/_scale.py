"""The range and the spacing of an axis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize, SymLogNorm

from genepool._layout import Flags, Floats

# Matplotlib overflows when it places ticks on much larger numbers.
LARGEST = 1e150
_PENALTY_GAP = 1000
_SURELY_A_PENALTY = 1e20
_MARGIN = 0.06


@dataclass(frozen=True)
class Scale:
    """With `labels`, the values are their indices."""

    low: float
    high: float
    kind: Literal["linear", "log", "symlog"] = "linear"
    linear_within: float = 1  # Of "symlog".
    whole: bool = False
    labels: tuple[str, ...] = ()

    @classmethod
    def between(cls, low: float, high: float, *, log: bool = False, whole: bool = False) -> Scale:
        low, high = np.clip([low, high], 1 / LARGEST if log else -LARGEST, LARGEST).tolist()
        if high - low <= max(1e-12 * abs(high), 1 / LARGEST):
            room = abs(high) / 10 if abs(high) > 1 / LARGEST else 1
            return cls(low - room, high + room)
        return cls(low, high, "log" if log else "linear", whole=whole)

    @classmethod
    def showing(cls, values: Floats, decades: int) -> Scale:
        """Leaves out penalties. Values that crowd near zero get up to `decades` of logarithm."""
        shown = without_penalties(values)
        if len(shown) == 0:
            return cls(0, 1)
        low, high = float(shown[0]), float(shown[-1])
        sizes = np.abs(shown)
        largest = float(sizes.max())
        smallest = min(-low, high) if low < 0 < high else sizes[sizes > 0].min(initial=largest)
        if largest <= max(100 * smallest, 1 / LARGEST) or np.median(sizes) > largest / 20:
            return cls.between(low, high)
        floor = max(largest / 10.0**decades, 1 / LARGEST)
        if low >= floor:
            return cls(low, high, "log")
        return cls(low, high, "symlog", 10.0 ** math.ceil(math.log10(max(smallest, floor))))

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.low, self.high)

    def misses(self, values: Floats) -> Flags:
        return (values < self.low) | (values > self.high)

    def norm(self) -> Normalize:
        if self.kind == "symlog":
            return SymLogNorm(self.linear_within, vmin=self.low, vmax=self.high)
        return (LogNorm if self.kind == "log" else Normalize)(self.low, self.high)

    def to_fraction(self, values: Floats) -> Floats:
        """How far along the axis they are, from 0 to 1."""
        return np.asarray(self.norm()(self.clip(values)), dtype=np.float64)

    def from_fraction(self, fractions: Any) -> Floats:
        return np.asarray(self.norm().inverse(np.asarray(fractions)), dtype=np.float64)

    def apply(self, axes: Axes, side: Literal["x", "y"], margin: float = _MARGIN) -> None:
        options = {"linthresh": self.linear_within} if self.kind == "symlog" else {}
        getattr(axes, f"set_{side}scale")(self.kind, **options)
        margin = 0 if self.labels else margin
        axes.set(**{f"{side}lim": self.from_fraction([-margin, 1 + margin])})
        self.place_ticks(axes.xaxis if side == "x" else axes.yaxis)

    def place_ticks(self, axis: Axis) -> None:
        axis.set_minor_locator(ticker.NullLocator())
        if self.labels:
            self._place_labels(axis)
        elif self.kind == "symlog":
            axis.set_major_locator(ticker.FixedLocator(self._powers_and_zero()))
        elif self.kind == "log" and self.high > 200 * self.low:
            axis.set_major_locator(ticker.LogLocator(numticks=7))
        elif self.kind == "log" and self.high > 5 * self.low:
            subs = (1, 3) if self.high > 30 * self.low else (1, 2, 5)
            axis.set_major_locator(ticker.LogLocator(subs=subs))
            axis.set_major_formatter("{x:g}")
        else:
            axis.set_major_locator(
                ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=self.whole)
            )
            formatter = ticker.ScalarFormatter(useMathText=True)
            formatter.set_powerlimits((-3, 6))
            axis.set_major_formatter(formatter)

    def _place_labels(self, axis: Axis) -> None:
        stride = math.ceil(len(self.labels) / 12)
        labels = self.labels[::stride]
        crowded = axis is axis.axes.xaxis and len(labels) * max(map(len, labels)) > 28
        axis.set_ticks(range(0, len(self.labels), stride), labels)
        if crowded:
            for label in axis.get_ticklabels():
                label.set(rotation=35, ha="right", rotation_mode="anchor")

    def _powers_and_zero(self) -> list[float]:
        first = round(math.log10(self.linear_within))
        last = math.floor(math.log10(max(-self.low, self.high)))
        stride = math.ceil((last - first + 1) / 6) or 1
        # With a stride, the first power would be too near to zero for both labels.
        powers = [10.0**power for power in range(first + stride - 1, last + 1, stride)]
        ticks = [0.0, *powers, *(-power for power in powers)]
        reach = self.linear_within / 10
        return sorted(tick for tick in ticks if self.low - reach <= tick <= self.high + reach)


def without_penalties(values: Floats) -> Floats:
    """The distinct values in order, but for the infinite and the penalties.

    Penalties are large, far above the rest, and of a few sizes. The early values of a search that
    converges fast are also far above the rest, but they are of many sizes.
    """
    distinct = np.unique(values[np.abs(values) <= LARGEST])
    sizes = np.unique(np.abs(distinct[distinct != 0]))
    for i in np.flatnonzero(sizes[2:] > _PENALTY_GAP * np.maximum(sizes[1:-1], 1)) + 2:
        if sizes[i] >= _SURELY_A_PENALTY or len({f"{size:.1e}" for size in sizes[i:]}) <= 3:
            kept: Floats = distinct[np.abs(distinct) < sizes[i]]
            return kept
    return distinct
