"""What the columns of a session's packed matrices mean."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt

from genepool.v1 import spec_pb2

Floats = npt.NDArray[np.float64]
Ids = npt.NDArray[np.int64]
Params = dict[str, Any]


@dataclass(frozen=True)
class Variable:
    name: str
    first: int
    size: int | None  # None for a scalar.
    type: type
    choices: tuple[str, ...]

    def typed(self, x: Floats) -> npt.NDArray[Any]:
        """Its column of `x`, or a vector's columns, as the values that they stand for."""
        own = x[:, self.first] if self.size is None else x[:, self.first : self.first + self.size]
        if self.type is str:
            return np.array(self.choices, dtype=object)[own.astype(np.int64)]
        return own.astype(self.type)


@dataclass(frozen=True)
class Layout:
    variables: tuple[Variable, ...]
    width: int
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]

    @classmethod
    def of(cls, spec: spec_pb2.Spec) -> Layout:
        variables = []
        width = 0
        for variable in spec.variables:
            size = variable.size if variable.HasField("size") else None
            choices = tuple(variable.categorical.choices)
            variables.append(Variable(variable.name, width, size, _type_of(variable), choices))
            width += size or 1
        objectives = tuple(objective.name for objective in spec.objectives)
        return cls(tuple(variables), width, objectives, tuple(c.name for c in spec.constraints))

    @property
    def measures(self) -> tuple[str, ...]:
        """The columns of a result."""
        return self.objectives + self.constraints

    def params(self, x: Floats) -> list[Params]:
        names = [variable.name for variable in self.variables]
        columns = [variable.typed(x).tolist() for variable in self.variables]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _type_of(variable: spec_pb2.Variable) -> type:
    kind = variable.WhichOneof("kind")
    if kind == "ordinal":
        whole = all(v.is_integer() and abs(v) <= 2**52 for v in variable.ordinal.values)
        return int if whole else float
    types = {"integer": int, "permutation": int, "boolean": bool, "categorical": str}
    return types.get(kind or "", float)
