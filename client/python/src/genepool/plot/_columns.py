"""Where the values of a variable stand on an axis."""

from __future__ import annotations

import json
from dataclasses import dataclass

import numpy as np

from genepool._layout import Floats
from genepool._overview import Points
from genepool.plot._figure import plain
from genepool.plot._scale import Scale
from genepool.v1 import spec_pb2

_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Column:
    """A variable, or an element of a vector."""

    name: str
    index: int  # In `Points.values`.
    variable: spec_pb2.Variable
    scale: Scale
    varies: bool

    @classmethod
    def of(cls, name: str, index: int, variable: spec_pb2.Variable) -> Column:
        if labels := _labels(variable):
            scale = Scale(-0.5, len(labels) - 0.5, labels=tuple(plain(one, 18) for one in labels))
            return cls(name, index, variable, scale, varies=len(labels) > 1)
        if variable.HasField("permutation"):
            scale = Scale.between(0, variable.size - 1, whole=True)
            return cls(name, index, variable, scale, varies=variable.size > 1)
        whole = variable.HasField("integer")
        bounds = variable.integer if whole else variable.real
        scale = Scale.between(bounds.min, bounds.max, log=bounds.log, whole=whole)
        return cls(name, index, variable, scale, varies=bounds.min < bounds.max)

    @property
    def unordered(self) -> bool:
        return self.variable.HasField("categorical")

    def places(self, points: Points) -> Floats:
        """NaN where it is inactive, or outside the space as in a copied evaluation."""
        values = points.values[:, self.index]
        if steps := sorted(self.variable.ordinal.values):
            values = np.interp(values, steps, range(len(steps)), left=np.nan, right=np.nan)
        return np.where(points.inactive[:, self.index] | self.scale.misses(values), np.nan, values)

    def spread_places(self, points: Points, turn: float = _GOLDEN_RATIO) -> Floats:
        """The points of one choice side by side, so that they do not hide each other."""
        width = 0.5 if self.scale.labels else 0
        return self.places(points) + width * (points.ids * turn % 1 - 0.5)


def _labels(variable: spec_pb2.Variable) -> list[str]:
    if variable.HasField("boolean"):
        return ["false", "true"]
    if variable.categorical.json:
        choices = variable.categorical.choices
        return [json.loads(text) if text.startswith('"') else text for text in choices]
    return list(variable.categorical.choices) or [
        f"{value:g}" for value in sorted(variable.ordinal.values)
    ]
