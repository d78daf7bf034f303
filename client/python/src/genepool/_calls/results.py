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
# Well within the 1 MiB that nginx lets through by default.
_LARGEST_TELL_BYTES = 512 << 10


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
    without_objectives: bool = False  # As one that breaks a constraint may be.


@dataclass(slots=True)
class Results:
    """A row for each candidate."""

    values: Floats  # The objectives, then the constraints.
    metrics: Floats | None  # NaN for one that is left out; None if the spec has none.
    seconds: Floats | None = None  # NaN or None where they are not known.
    notes: dict[int, Note] = field(default_factory=dict)  # By row.
    booleans: frozenset[str] = frozenset()  # The names whose values came as True or False.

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
            joined.booleans |= part.booleans
            first += len(part)
        return joined

    def placed_at(self, rows: Ids) -> Results:
        """With each row moved to the place that `rows` has for it."""
        order = np.argsort(rows)
        return Results(
            self.values[order],
            None if self.metrics is None else self.metrics[order],
            None if self.seconds is None else self.seconds[order],
            {int(rows[row]): note for row, note in self.notes.items()},
            self.booleans,
        )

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
        self.notes = {row: note for row, note in self.notes.items() if row < count}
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
                if not (note.stopped or note.without_objectives):
                    result.objectives.update(zip(layout.objectives, values[:split], strict=True))
                if not note.stopped:
                    result.constraints.update(zip(layout.constraints, values[split:], strict=True))
            if self.metrics is not None:
                result.metrics.update(zip(layout.metrics, self.metrics[row].tolist(), strict=True))
            if self.seconds is not None and not math.isnan(self.seconds[row]):
                result.duration.FromNanoseconds(int(self.seconds[row] * 1e9))


def split_tell(request: pb.TellRequest) -> list[pb.TellRequest]:
    """Into requests that the server takes, however much metadata the results have."""
    if not request.results or request.ByteSize() <= _LARGEST_TELL_BYTES:
        return [request]
    parts: list[pb.TellRequest] = []
    room = 0
    for result in request.results:
        size = result.ByteSize()
        if size > room:
            parts.append(
                pb.TellRequest(session=request.session, uid=request.uid, worker=request.worker)
            )
            room = _LARGEST_TELL_BYTES
        parts[-1].results.append(result)
        room -= size
    return parts
