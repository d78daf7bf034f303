"""Results on their way to the server, and the request that carries them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from genepool._calls.json_values import valid_text
from genepool._calls.metadata import Metadata
from genepool._layout import Floats, Ids, Layout
from genepool.v1 import optimizer_pb2 as pb

_FAILURE_CHARACTERS = 4096


def failure_text(failure: str | BaseException) -> str:
    if isinstance(failure, BaseException):
        failure = f"{type(failure).__name__}: {failure}".removesuffix(": ")
    return valid_text(failure[:_FAILURE_CHARACTERS])


@dataclass
class Note:
    """What the packed form of a result has no room for."""

    failure: str | None = None
    metadata: Metadata = field(default_factory=Metadata)
    curve: list[float] = field(default_factory=list)
    stopped: bool = False


@dataclass(slots=True)
class Results:
    """A row for each candidate."""

    values: Floats  # The objectives, then the constraints.
    metrics: Floats | None  # NaN for one that is left out; None if the spec has none.
    seconds: Floats | None = None  # NaN or None where they are not known.
    notes: dict[int, Note] = field(default_factory=dict)  # By row.

    @classmethod
    def of(cls, layout: Layout, values: Floats) -> Results:
        count = len(layout.metrics)
        return cls(values, np.full((len(values), count), np.nan) if count else None)

    @classmethod
    def unfilled(cls, layout: Layout, count: int) -> Results:
        return cls.of(layout, np.empty((count, len(layout.measures))))

    @classmethod
    def joined(cls, parts: Sequence[Results]) -> Results:
        if len(parts) == 1:
            return parts[0]
        metrics = [part.metrics for part in parts if part.metrics is not None]
        joined = cls(
            np.concatenate([part.values for part in parts]),
            np.concatenate(metrics) if metrics else None,
        )
        seconds = np.full(len(joined), np.nan)
        first = 0
        for part in parts:
            if part.seconds is not None:
                seconds[first : first + len(part)] = part.seconds
                joined.seconds = seconds
            joined.notes |= {first + row: note for row, note in part.notes.items()}
            first += len(part)
        return joined

    def __len__(self) -> int:
        return len(self.values)

    def note(self, row: int) -> Note:
        if row not in self.notes:
            self.notes[row] = Note()
        return self.notes[row]

    def fail(self, row: int, failure: str | BaseException) -> None:
        self.note(row).failure = failure_text(failure)

    def truncate(self, count: int) -> None:
        """Drops the rows that have not been filled."""
        self.values = self.values[:count]
        if self.metrics is not None:
            self.metrics = self.metrics[:count]

    def write(self, layout: Layout, ids: Ids, request: pb.TellRequest) -> None:
        """All in one form, so that the reply's outcomes are in the order of `ids`."""
        if self.notes:
            self._write_named(layout, ids, request)
            return
        packed = request.packed
        packed.ids = ids.tobytes()
        packed.values = self.values.tobytes()
        if self.metrics is not None:
            packed.metrics = self.metrics.tobytes()
        if self.seconds is not None:
            packed.seconds = self.seconds.tobytes()

    def _write_named(self, layout: Layout, ids: Ids, request: pb.TellRequest) -> None:
        split, blank = len(layout.objectives), Note()
        for row, values in enumerate(self.values.tolist()):
            note = self.notes.get(row, blank)
            result = request.results.add(
                id=int(ids[row]),
                metadata=note.metadata.texts,
                json_metadata=note.metadata.json_texts,
            )
            if note.failure is not None:
                result.failure = note.failure
            else:
                result.curve.extend(note.curve)
                if not note.stopped:
                    result.objectives.update(zip(layout.objectives, values[:split], strict=True))
                    result.constraints.update(zip(layout.constraints, values[split:], strict=True))
            if self.metrics is not None:
                result.metrics.update(zip(layout.metrics, self.metrics[row].tolist(), strict=True))
            if self.seconds is not None and not math.isnan(self.seconds[row]):
                result.duration.FromNanoseconds(int(self.seconds[row] * 1e9))
