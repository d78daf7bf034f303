"""Warnings, such as the server's advice when it has too few candidates."""

from __future__ import annotations

import inspect
import warnings

from genepool._batch import Batch, Told
from genepool.v1 import optimizer_pb2 as pb


class Adviser:
    """Warns once, however many batches it hears."""

    def __init__(self) -> None:
        self._warned = False

    def hear(self, batch: Batch) -> None:
        if batch.advice and not self._warned:
            self._warned = True
            warn(batch.advice)


def warn_of_conflicts(told: Told) -> Told:
    outcomes = told._reply.outcomes
    if told.accepted < len(outcomes) and pb.OUTCOME_CONFLICT in outcomes:
        warn(
            "conflict: a candidate already has another result, which stays. To correct a result, "
            "call session.amend(id, objectives=...)"
        )
    return told


def warn(message: str) -> None:
    """Names the user's line that called into the package, however deep this is in it."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("genepool."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)
