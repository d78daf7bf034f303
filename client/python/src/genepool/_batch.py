"""What an ask and a tell return."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from genepool._layout import Floats, Ids, Layout, Params
from genepool._records import short_name
from genepool.v1 import optimizer_pb2 as pb
from genepool.v1 import session_pb2

_ENDED = (session_pb2.STATE_FINISHED, session_pb2.STATE_FAILED)


class Batch:
    """Candidates to evaluate. It is false if there are none.

    Attributes:
        ids: The id of each.
        x: A row for each: the variables in spec order, a boolean as 0 or 1, and a categorical as
            the index of its choice.
        ended: Whether the session is finished or failed. If an empty batch has not ended, the
            ask's `timeout` was over.
        advice: Why there are fewer than the ask had room for, and what to do; usually empty.
    """

    def __init__(self, reply: pb.AskResponse, layout: Layout) -> None:
        packed = reply.packed
        self._layout = layout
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
        """A dict for each, of `float`, `int`, `bool` or `str`, and a list of them for a vector."""
        return self._layout.params(self._values)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Batch(ids={self.ids}, ended={self.ended})"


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
        """For each result: "accepted", "duplicate", "conflict" (the first stays) or "unknown"."""
        return [short_name(pb.Outcome, outcome) for outcome in self._reply.outcomes]

    def __repr__(self) -> str:
        return f"Told(accepted={self.accepted} of {len(self._reply.outcomes)})"
