"""What an ask and a tell return."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genepool._layout import Flags, Floats, Ids, Layout, Params
from genepool._records import short_name
from genepool.v1 import optimizer_pb2 as pb
from genepool.v1 import session_pb2

_ENDED = (session_pb2.STATE_FINISHED, session_pb2.STATE_FAILED)


class Batch:
    """Candidates to evaluate. It is false if there are none.

    Attributes:
        ids: The id of each.
        x: A row for each: the variables in spec order, a boolean as 0 or 1, and a categorical as
            the index of its choice. An inactive variable has its lowest value or first choice.
        ended: Whether the session is finished or failed. If an empty batch has not ended, the
            ask's `timeout` was over.
        advice: Why there are fewer than the ask had room for, and what to do; usually empty.
    """

    # For pickles of release 1, which lack them.
    _packed_inactive = b""
    _packed_cutoffs = b""

    def __init__(self, reply: pb.AskResponse, layout: Layout) -> None:
        packed = reply.packed
        self._layout = layout
        self._packed_inactive = packed.inactive
        self._packed_cutoffs = packed.cutoffs
        self._values = np.frombuffer(packed.values, "<f8").reshape(-1, layout.width)
        self.ids: Ids = np.frombuffer(packed.ids, "<i8")
        # A copy, so that an objective may write to it.
        self.x: Floats = self._values.copy()
        self.ended: bool = reply.state in _ENDED
        self.lease_id: str = reply.lease_id
        self.uid: str = reply.uid
        self.advice: str = reply.advice

    @cached_property
    def params(self) -> list[Params]:
        """A dict for each, of its active variables.

        A value is a `float`, `int`, `bool`, `str` or typed choice, or a list of them for a vector.
        """
        layout = self._layout
        return layout.params(self._values, layout.unpack_inactive(self._packed_inactive))

    @cached_property
    def cutoffs(self) -> list[dict[int, float]]:
        """With `early_stopping`, a dict for each: by step, the objective to match or beat."""
        return self._layout.unpack_cutoffs(self._packed_cutoffs) or [{} for _ in self.ids]

    def _edited_ids(self) -> set[int]:
        """Of the candidates whose row of `x`, or a real in whose `params`, has been changed."""
        edited: set[int] = set()
        is_comparable = isinstance(self.x, np.ndarray) and self.x.shape == self._values.shape
        if is_comparable and (changed := self.x != self._values).any():
            edited.update(self.ids[np.any(changed, axis=1)].tolist())
        if params := vars(self).get("params"):
            for real in (v for v in self._layout.variables if v.type is float and v.size is None):
                asked = self._values[:, real.first].tolist()
                for row, (given, value) in enumerate(zip(params, asked, strict=False)):
                    now = given.get(real.name)
                    if isinstance(now, float | int) and now != value:
                        edited.add(int(self.ids[row]))
        return edited

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Batch(ids={self.ids}, ended={self.ended})"


@dataclass(slots=True)
class Chunk:
    """Some candidates of a batch, with all that it takes to evaluate them elsewhere."""

    ids: Ids
    x: Floats
    inactive: Flags | None
    cutoffs: list[dict[int, float]] | None

    @classmethod
    def of(cls, batch: Batch) -> Chunk:
        inactive = batch._layout.unpack_inactive(batch._packed_inactive)
        cutoffs = batch._layout.unpack_cutoffs(batch._packed_cutoffs)
        return cls(batch.ids, batch.x, inactive, cutoffs)

    def cutoffs_of(self, row: int) -> dict[int, float]:
        return self.cutoffs[row] if self.cutoffs else {}

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: slice) -> Chunk:
        inactive = None if self.inactive is None else self.inactive[rows]
        return Chunk(self.ids[rows], self.x[rows], inactive, self.cutoffs and self.cutoffs[rows])


class Told:
    """What became of the results of a tell.

    Attributes:
        accepted: How many were stored.
    """

    def __init__(self, reply: pb.TellResponse) -> None:
        self._reply = reply
        self.accepted: int = reply.accepted

    @property
    def outcomes(self) -> list[str]:
        """For each result: "accepted", "duplicate", "conflict", "withdrawn" or "unknown".

        In a conflict the first result stays; `Session.amend` replaces it.
        """
        return [short_name(pb.Outcome, outcome) for outcome in self._reply.outcomes]

    def __repr__(self) -> str:
        return f"Told(accepted={self.accepted} of {len(self._reply.outcomes)})"
