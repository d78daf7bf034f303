"""Calls a user's function on candidates. This is what runs on an executor's workers."""

from __future__ import annotations

import copy
import itertools
import math
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Callable, Generator, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from genepool._batch import Chunk
from genepool._calls.arrays import ShapeError, side_by_side
from genepool._calls.labels import by_label, warn_if_shuffled
from genepool._calls.measurements import note_booleans, read_many, read_one
from genepool._calls.results import Results
from genepool._errors import InvalidArgumentError
from genepool._evaluation.stepping import SteppedEvaluation
from genepool._layout import Flags, Floats, Layout

# Results wait no longer than this for the rest of their chunk.
_LONGEST_CHUNK_SECONDS = 1.0


class PartlyLocal(ABC):
    """A function that may have parts which cannot be pickled."""

    @abstractmethod
    def for_pickling(self, x: Floats, vectorized: bool) -> Callable[..., Any]:
        """One that does the same at the rows of `x`, for which those parts have been computed."""


@dataclass(frozen=True)
class Rejected:
    """What a function returns if it leaves out the objectives, since a constraint is broken."""

    constraints: list[Any]


@dataclass(frozen=True)
class Screened:
    """What a vectorized function returns if it does that for some rows."""

    allowed: Flags
    values: Any  # Of the allowed rows.
    rejected: Rejected


@dataclass
class ChunkResults:
    """The results of the first rows of a chunk."""

    results: Results
    seconds: float = 0
    first_error: Exception | None = None
    interruption: KeyboardInterrupt | None = None  # Which came after these rows.

    def fail(self, row: int, error: Exception) -> None:
        self.results.fail(row, error)
        self.first_error = self.first_error or error

    def __getstate__(self) -> dict[str, Any]:
        # Not every exception survives pickling, and its message is in the results.
        return vars(self) | {"first_error": None}


@dataclass
class Objective:
    fun: Callable[..., Any]
    layout: Layout
    named: bool
    vectorized: bool
    _takes_rows: bool = field(default=False, init=False)  # Whether a call has shown that.

    def __post_init__(self) -> None:
        if not self.named:  # It never sees them, so they need not be fit for pickling.
            self.layout = self.layout.without_own_choices()

    def __call__(self, chunk: Chunk) -> ChunkResults:
        """Evaluates one row of `chunk` at least."""
        start = time.perf_counter()
        evaluated = self._all_at_once(chunk) if self.vectorized else self._one_by_one(chunk)
        evaluated.seconds = time.perf_counter() - start
        return evaluated

    def for_pickling(self, x: Floats) -> Objective:
        """For another process to evaluate the rows of `x`."""
        if not isinstance(self.fun, PartlyLocal):
            return self
        sent = copy.copy(self)
        sent.fun = self.fun.for_pickling(x, self.vectorized)
        return sent

    async def await_one(self, single: Chunk) -> ChunkResults:
        """For a coroutine function or an asynchronous generator."""
        start = time.perf_counter()
        evaluated = ChunkResults(Results.unfilled(self.layout, 1))
        try:
            pending = self.fun(self._arguments(single)[0])
            if isinstance(pending, AsyncGenerator):
                stepped = SteppedEvaluation(self.layout, single.cutoffs_of(0))
                await stepped.follow_async(pending)
                stepped.write(evaluated.results, 0)
            else:
                read_one(self.layout, await pending, evaluated.results, 0)
        except Exception as error:
            evaluated.fail(0, error)
        evaluated.results.seconds = np.array([time.perf_counter() - start])
        return evaluated

    def _arguments(self, chunk: Chunk) -> Any:
        # An executor may hand over a read-only array, and `fun` may write to its argument.
        return self.layout.params(chunk.x, chunk.inactive) if self.named else chunk.x.copy()

    def _one_by_one(self, chunk: Chunk) -> ChunkResults:
        evaluated = ChunkResults(Results.unfilled(self.layout, len(chunk)))
        seconds: list[float] = []
        try:
            self._fill(chunk, evaluated, seconds)
        except KeyboardInterrupt as interruption:
            if not seconds:
                raise
            evaluated.interruption = interruption
        if len(seconds) < len(chunk):
            evaluated.results.truncate(len(seconds))
        evaluated.results.seconds = np.array(seconds)
        return evaluated

    def _fill(self, chunk: Chunk, evaluated: ChunkResults, seconds: list[float]) -> None:
        """Adds to `seconds` the time of each row that is done."""
        results = evaluated.results
        has_one_value = len(self.layout.measures) == 1
        arguments = self._arguments(chunk)
        began = time.perf_counter()
        deadline = began + _LONGEST_CHUNK_SECONDS
        for row, argument in enumerate(arguments):
            try:
                value = self.fun(argument)
                if has_one_value and isinstance(value, float):
                    results.values[row] = value
                else:
                    self._read(value, chunk, results, row)
            except Exception as error:
                evaluated.fail(row, error)
            now = time.perf_counter()
            seconds.append(now - began)
            began = now
            if now > deadline:
                return

    def _read(self, value: Any, chunk: Chunk, results: Results, row: int) -> None:
        if isinstance(value, Generator):
            stepped = SteppedEvaluation(self.layout, chunk.cutoffs_of(row))
            stepped.follow(value)
            stepped.write(results, row)
        elif isinstance(value, Rejected):
            blank = np.full(len(self.layout.objectives), np.nan)
            read_one(self.layout, (blank, *value.constraints), results, row)
            self._leave_out_objectives(results, row)
        else:
            read_one(self.layout, value, results, row)

    def _all_at_once(self, chunk: Chunk) -> ChunkResults:
        count = len(chunk)
        if 1 < count == self.layout.width and not self._takes_rows:
            # Of a square matrix, a function written for columns gives the right shape.
            return self._in_parts(chunk, [0, count - 1, count])
        try:
            values = self.fun(self._arguments(chunk))
        except ShapeError:
            raise
        except Exception as error:
            if count > 1:
                # Finds the rows at fault, so that how candidates were grouped does not matter.
                return self._in_parts(chunk, range(count + 1))
            failed = ChunkResults(Results.unfilled(self.layout, 1))
            failed.fail(0, error)
            return failed
        if isinstance(values, Screened):
            return ChunkResults(self._read_screened(values))
        results = self._read_rows(values, count)
        self._takes_rows = True
        return ChunkResults(results)

    def _read_rows(self, values: Any, count: int) -> Results:
        warn_if_shuffled(values)
        values = by_label(values, self.layout.measures)
        if isinstance(values, tuple):
            results = read_many(self.layout, count, side_by_side(values))
            if self.layout.constraints:
                first_row = [np.atleast_1d(part)[0] for part in values]
                note_booleans(first_row, self.layout.measures, results)
            return results
        if type(values) is not np.ndarray and isinstance(values, Generator):
            raise InvalidArgumentError(
                "a generator follows one candidate step by step, so it cannot be vectorized"
            )
        return read_many(self.layout, count, values)

    def _read_screened(self, screened: Screened) -> Results:
        allowed, rejected = np.flatnonzero(screened.allowed), np.flatnonzero(~screened.allowed)
        blank = np.full((len(rejected), len(self.layout.objectives)), np.nan)
        parts = [self._read_rows((blank, *screened.rejected.constraints), len(rejected))]
        for row in range(len(rejected)):
            self._leave_out_objectives(parts[0], row)
        if len(allowed):
            parts.append(self._read_rows(screened.values, len(allowed)))
        return Results.joined(parts).placed_at(np.concatenate([rejected, allowed]))

    def _leave_out_objectives(self, results: Results, row: int) -> None:
        """Unless a constraint is NaN, which makes it a failure."""
        constraints = results.values[row, len(self.layout.objectives) :]
        if not any(map(math.isnan, constraints.tolist())):
            results.note(row).without_objectives = True

    def _in_parts(self, chunk: Chunk, borders: Iterable[int]) -> ChunkResults:
        parts = [self._all_at_once(chunk[first:end]) for first, end in itertools.pairwise(borders)]
        first_error = next((part.first_error for part in parts if part.first_error), None)
        return ChunkResults(Results.joined([part.results for part in parts]), 0, first_error)
