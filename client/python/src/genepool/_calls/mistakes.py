"""Warns of results that are valid, but probably not what their teller means."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from genepool._batch import Batch
from genepool._calls.advice import warn
from genepool._layout import Ids
from genepool.v1 import spec_pb2


class MistakeWatch:
    """For one session. It gives each warning once."""

    def __init__(self, spec: spec_pb2.Spec) -> None:
        self._unchecked_constraints = {one.name: one for one in spec.constraints}
        self._warned_of_points = False
        # Results that are told by id are most likely of this one.
        self.last_batch: Batch | None = None
        self.ids_with_amended_params: set[int] = set()

    def check_points(self, batch: Batch | None, told: Ids) -> None:
        batch = batch or self.last_batch
        if batch is None or self._warned_of_points or not (edited := batch._edited_ids()):
            return
        if edited := (edited & set(told.tolist())) - self.ids_with_amended_params:
            self._warned_of_points = True
            warn(
                f"the point of candidate {min(edited)} was changed in its batch, but the result "
                "goes to the point as it was asked. To record what was really run, call "
                "session.amend(id, params=...); to keep the point, work on a copy"
            )

    def check_booleans(self, names: Collection[str]) -> None:
        """`names` have had True or False for a value."""
        for name in sorted(names):
            if (constraint := self._unchecked_constraints.pop(name, None)) is None:
                continue
            low, high = allowed_range(constraint)
            meets = (low <= 1 <= high, low <= 0 <= high)
            if meets == (True, False):
                continue
            effect = {(True, True): "both meet it", (False, False): "neither meets it"}
            limits = [f">= {low:g}"] * (low > -np.inf) + [f"<= {high:g}"] * (high < np.inf)
            warn(
                f"the constraint {name!r} is given True or False, which count as 1 and 0, so "
                f"{effect.get(meets, 'True breaks it')}. Its sign convention is that a value "
                f"{' and '.join(limits) or 'of any size'} is met: give a number, such as the "
                "difference of the two sides, in place of a comparison"
            )


def allowed_range(constraint: spec_pb2.Constraint) -> tuple[float, float]:
    """With its tolerance, to the last bit as the server has it."""
    return (
        constraint.min - constraint.tolerance if constraint.HasField("min") else -math.inf,
        constraint.max + constraint.tolerance if constraint.HasField("max") else math.inf,
    )
