"""What the columns of a session's packed matrices mean."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import numpy.typing as npt

from genepool.v1 import spec_pb2

Floats = npt.NDArray[np.float64]
Flags = npt.NDArray[np.bool_]
Ids = npt.NDArray[np.int64]
Params = dict[str, Any]
# By variable, the objects that a spec's author gave as its choices.
OwnChoices = Mapping[str, tuple[Any, ...]]

# The fields with a default are missing from pickles of release 1.


@dataclass(frozen=True)
class Variable:
    name: str
    first: int
    size: int | None  # None for a scalar.
    type: type
    choices: tuple[str, ...]
    has_json_choices: bool = False
    own_choices: tuple[Any, ...] = ()
    conditional: bool = False

    def typed(self, x: Floats) -> npt.NDArray[Any]:
        """Its column of `x`, or a vector's columns, as the values that they stand for."""
        own = x[:, self.first] if self.size is None else x[:, self.first : self.first + self.size]
        if self.has_json_choices:
            # One by one, or NumPy would take a choice that is a list for a row.
            values = (self.json_choice(self.choices[int(index)]) for index in own.flat)
            return np.fromiter(values, object, own.size).reshape(own.shape)
        if self.type is str:
            return np.array(self.choices, dtype=object)[own.astype(np.int64)]
        return own.astype(self.type)

    def json_choice(self, text: str) -> Any:
        """A left-out evaluation may have one that the variable no longer has."""
        own = self._own_by_text if self.own_choices else {}
        return own[text] if text in own else json.loads(text)

    @cached_property
    def _own_by_text(self) -> dict[str, Any]:
        return dict(zip(self.choices, self.own_choices, strict=True))


@dataclass(frozen=True)
class EarlyStopping:
    steps: int
    at: tuple[int, ...]
    maximized: bool

    def misses(self, value: float, cutoff: float) -> bool:
        return value < cutoff if self.maximized else value > cutoff


@dataclass(frozen=True)
class Layout:
    variables: tuple[Variable, ...]
    width: int
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    metrics: tuple[str, ...] = ()
    early_stopping: EarlyStopping | None = None

    @classmethod
    def of(cls, spec: spec_pb2.Spec, own_choices: OwnChoices) -> Layout:
        variables = []
        width = 0
        for variable in spec.variables:
            size = variable.size if variable.HasField("size") else None
            variables.append(
                Variable(
                    name=variable.name,
                    first=width,
                    size=size,
                    type=_type_of(variable),
                    choices=tuple(variable.categorical.choices),
                    has_json_choices=variable.categorical.json,
                    own_choices=own_choices.get(variable.name, ()),
                    conditional=bool(variable.when),
                )
            )
            width += size or 1
        return cls(
            variables=tuple(variables),
            width=width,
            objectives=tuple(one.name for one in spec.objectives),
            constraints=tuple(one.name for one in spec.constraints),
            metrics=tuple(one.name for one in spec.metrics),
            early_stopping=_early_stopping_of(spec),
        )

    @property
    def measures(self) -> tuple[str, ...]:
        """The columns of a result."""
        return self.objectives + self.constraints

    def without_own_choices(self) -> Layout:
        return replace(self, variables=tuple(replace(v, own_choices=()) for v in self.variables))

    def params(self, x: Floats, inactive: Flags | None) -> list[Params]:
        names = [variable.name for variable in self.variables]
        columns = [variable.typed(x).tolist() for variable in self.variables]
        params = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
        if inactive is not None:
            for row, variable in np.argwhere(inactive).tolist():
                del params[row][names[variable]]
        return params

    def unpack_inactive(self, packed: bytes) -> Flags | None:
        """A row for each candidate and a column for each variable; None without a `when`."""
        return np.frombuffer(packed, "?").reshape(-1, len(self.variables)) if packed else None

    def unpack_cutoffs(self, packed: bytes) -> list[dict[int, float]] | None:
        """By step, for each candidate; None without early stopping."""
        if not (packed and self.early_stopping):
            return None
        at = self.early_stopping.at
        return [
            {step: value for step, value in zip(at, row, strict=True) if not math.isnan(value)}
            for row in np.frombuffer(packed, "<f8").reshape(-1, len(at)).tolist()
        ]


def _type_of(variable: spec_pb2.Variable) -> type:
    kind = variable.WhichOneof("kind")
    if kind == "ordinal":
        whole = all(v.is_integer() and abs(v) <= 2**52 for v in variable.ordinal.values)
        return int if whole else float
    types = {"integer": int, "permutation": int, "boolean": bool, "categorical": str}
    return types.get(kind or "", float)


def _early_stopping_of(spec: spec_pb2.Spec) -> EarlyStopping | None:
    if not spec.HasField("early_stopping"):
        return None
    maximized = spec.objectives[0].goal == spec_pb2.GOAL_MAXIMIZE
    return EarlyStopping(spec.early_stopping.steps, tuple(spec.early_stopping.at), maximized)
