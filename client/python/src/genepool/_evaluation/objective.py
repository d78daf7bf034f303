"""Calls a user's function on candidates. This is what runs on an executor's workers."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from genepool._calls.arrays import as_floats, as_results, in_order
from genepool._calls.steps import failure_message
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats, Layout

# Results wait no longer than this for the rest of their chunk.
_LONGEST_CHUNK_SECONDS = 1.0


@dataclass
class ChunkResults:
    """The results of the first rows of a chunk."""

    results: Floats
    seconds: float = 0
    failures: dict[int, str] = field(default_factory=dict)  # By row.
    first_error: Exception | None = None

    def fail(self, row: int, error: Exception) -> None:
        self.results[row] = np.nan
        self.failures[row] = failure_message(error)
        self.first_error = self.first_error or error

    def __getstate__(self) -> dict[str, Any]:
        # Not every exception survives pickling, and its message is in `failures`.
        return vars(self) | {"first_error": None}


@dataclass
class Objective:
    fun: Callable[..., Any]
    layout: Layout
    named: bool
    vectorized: bool
    _takes_rows: bool = field(default=False, init=False)  # Whether a call has shown that.

    def __call__(self, x: Floats) -> ChunkResults:
        """Evaluates one row of `x` at least."""
        start = time.perf_counter()
        # An executor may hand over a read-only array, and `fun` may write to its argument.
        evaluated = self._all_at_once(x) if self.vectorized else self._one_by_one(x.copy(), start)
        evaluated.seconds = time.perf_counter() - start
        return evaluated

    def arguments(self, x: Floats) -> Any:
        return self.layout.params(x) if self.named else x

    def read_row(self, value: Any) -> Any:
        """What `fun` returned for one candidate, as a row."""
        names = self.layout.measures
        if isinstance(value, float) and len(names) == 1:
            return value
        if value is None:
            raise InvalidArgumentError("the function returned None")
        if isinstance(value, Mapping):
            value = in_order(value, names)
        parts = value if isinstance(value, tuple | list) else [value]
        row = np.concatenate([as_floats(part).ravel() for part in parts])
        if row.size != len(names):
            raise InvalidArgumentError(
                f"the function returned {row.size} values, but the spec has "
                f"{len(self.layout.objectives)} objectives and "
                f"{len(self.layout.constraints)} constraints"
            )
        return row

    def _one_by_one(self, x: Floats, start: float) -> ChunkResults:
        evaluated = ChunkResults(np.empty((len(x), len(self.layout.measures))))
        for row, argument in enumerate(self.arguments(x)):
            try:
                evaluated.results[row] = self.read_row(self.fun(argument))
            except Exception as error:
                evaluated.fail(row, error)
            if time.perf_counter() - start > _LONGEST_CHUNK_SECONDS:
                evaluated.results = evaluated.results[: row + 1]
                break
        return evaluated

    def _all_at_once(self, x: Floats) -> ChunkResults:
        if 1 < len(x) == self.layout.width and not self._takes_rows:
            # Of a square matrix, a function written for columns gives the right shape.
            return self._in_parts(x, [0, len(x) - 1, len(x)])
        try:
            values = self.fun(self.arguments(x.copy()))
        except Exception as error:
            if len(x) > 1:
                # Finds the rows at fault, so that how candidates were grouped does not matter.
                return self._in_parts(x, range(len(x) + 1))
            failed = ChunkResults(np.empty((1, len(self.layout.measures))))
            failed.fail(0, error)
            return failed
        if isinstance(values, tuple):
            values = np.column_stack(values)
        results = as_results(self.layout, len(x), values)
        self._takes_rows = True
        return ChunkResults(results)

    def _in_parts(self, x: Floats, borders: Iterable[int]) -> ChunkResults:
        evaluated = ChunkResults(np.empty((len(x), len(self.layout.measures))))
        for first, end in itertools.pairwise(borders):
            part = self._all_at_once(x[first:end])
            evaluated.results[first:end] = part.results
            evaluated.failures |= {first + row: message for row, message in part.failures.items()}
            evaluated.first_error = evaluated.first_error or part.first_error
        return evaluated
