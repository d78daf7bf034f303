"""Packs the open candidates, which the server lists by name, as an ask's reply has them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from genepool._layout import Layout, Variable
from genepool.v1 import session_pb2, spec_pb2


def pack_candidates(
    candidates: Sequence[session_pb2.Candidate], layout: Layout, spec: spec_pb2.Spec
) -> session_pb2.PackedCandidates:
    x = np.empty((len(candidates), layout.width), "<f8")
    inactive = np.zeros((len(candidates), len(layout.variables)), "?")
    for i, (variable, declared) in enumerate(zip(layout.variables, spec.variables, strict=True)):
        columns = x[:, variable.first : variable.first + (variable.size or 1)]
        for row, candidate in enumerate(candidates):
            if variable.name in candidate.params:
                columns[row] = _as_numbers(candidate.params[variable.name], variable)
            else:
                columns[row], inactive[row, i] = _lowest(declared), True
    steps = layout.early_stopping.at if layout.early_stopping else ()
    cutoffs = [[one.cutoffs.get(step, np.nan) for step in steps] for one in candidates]
    return session_pb2.PackedCandidates(
        ids=np.array([one.id for one in candidates], "<i8").tobytes(),
        values=x.tobytes(),
        inactive=inactive.tobytes(),
        cutoffs=np.array(cutoffs, "<f8").tobytes(),
    )


def _as_numbers(value: spec_pb2.Value, variable: Variable) -> list[float]:
    return [
        variable.choices.index(one.choice)
        if variable.choices
        else getattr(one, one.WhichOneof("kind") or "real")
        for one in (value.list.values if value.HasField("list") else [value])
    ]


def _lowest(variable: spec_pb2.Variable) -> Sequence[float]:
    kind = variable.WhichOneof("kind")
    if kind == "permutation":
        return range(variable.size)
    if kind == "ordinal":
        return [min(variable.ordinal.values)]
    return [variable.integer.min if kind == "integer" else variable.real.min]
