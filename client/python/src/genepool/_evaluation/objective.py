"""Calls a user's function on candidates. This is what runs on an executor's workers."""

from __future__ import annotations

import itertools
import time
from collections.abc import AsyncGenerator, Callable, Generator, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from genepool._batch import Chunk
from genepool._calls.measurements import read_many, read_one
from genepool._calls.results import Results
from genepool._errors import InvalidArgumentError
from genepool._evaluation.stepping import SteppedEvaluation
from genepool._layout import Layout

# Results wait no longer than this for the rest of their chunk.
_LONGEST_CHUNK_SECONDS = 1.0


@dataclass
class ChunkResults:
    """The results of the first rows of a chunk."""

    results: Results
    seconds: float = 0
    first_error: Exception | None = None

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
        results = Results.unfilled(self.layout, len(chunk))
        evaluated = ChunkResults(results)
        has_one_value = len(self.layout.measures) == 1
        arguments, seconds = self._arguments(chunk), []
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
                results.truncate(row + 1)
                break
        results.seconds = np.array(seconds)
        return evaluated

    def _read(self, value: Any, chunk: Chunk, results: Results, row: int) -> None:
        if isinstance(value, Generator):
            stepped = SteppedEvaluation(self.layout, chunk.cutoffs_of(row))
            stepped.follow(value)
            stepped.write(results, row)
        else:
            read_one(self.layout, value, results, row)

    def _all_at_once(self, chunk: Chunk) -> ChunkResults:
        count = len(chunk)
        if 1 < count == self.layout.width and not self._takes_rows:
            # Of a square matrix, a function written for columns gives the right shape.
            return self._in_parts(chunk, [0, count - 1, count])
        try:
            values = self.fun(self._arguments(chunk))
        except Exception as error:
            if count > 1:
                # Finds the rows at fault, so that how candidates were grouped does not matter.
                return self._in_parts(chunk, range(count + 1))
            failed = ChunkResults(Results.unfilled(self.layout, 1))
            failed.fail(0, error)
            return failed
        if isinstance(values, tuple):
            values = np.column_stack(values)
        elif type(values) is not np.ndarray and isinstance(values, Generator):
            raise InvalidArgumentError(
                "a generator follows one candidate step by step, so it cannot be vectorized"
            )
        results = read_many(self.layout, count, values)
        self._takes_rows = True
        return ChunkResults(results)

    def _in_parts(self, chunk: Chunk, borders: Iterable[int]) -> ChunkResults:
        parts = [self._all_at_once(chunk[first:end]) for first, end in itertools.pairwise(borders)]
        first_error = next((part.first_error for part in parts if part.first_error), None)
        return ChunkResults(Results.joined([part.results for part in parts]), 0, first_error)
