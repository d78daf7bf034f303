"""Follows a generator that reports an evaluation step by step, and ends a hopeless one."""

from __future__ import annotations

import contextlib
import math
from collections.abc import AsyncGenerator, Generator, Mapping
from typing import Any

from genepool._calls.arrays import as_row, in_order
from genepool._calls.measurements import by_name, keep_other_keys, read_one
from genepool._calls.results import Results
from genepool._errors import InvalidArgumentError
from genepool._layout import Layout


class SteppedEvaluation:
    """Its result has the last value that was yielded or returned under each name."""

    def __init__(self, layout: Layout, cutoffs: Mapping[int, float]) -> None:
        self._layout = layout
        self._cutoffs = cutoffs
        self._latest: dict[str, Any] = {}
        self._curve: list[float] = []
        self._stopped = False

    def follow(self, steps: Generator[Any, None, Any]) -> None:
        with contextlib.closing(steps):
            try:
                while not self._stopped:
                    self._add_step(next(steps))
            except StopIteration as end:
                if end.value is not None:
                    self._keep(end.value)

    async def follow_async(self, steps: AsyncGenerator[Any, None]) -> None:
        async with contextlib.aclosing(steps):
            async for value in steps:
                self._add_step(value)
                if self._stopped:
                    return

    def write(self, results: Results, row: int) -> None:
        if not self._latest:
            raise InvalidArgumentError("the generator ended without a value")
        if self._stopped:
            keep_other_keys(self._layout, self._latest, self._layout.measures, results, row)
        else:
            read_one(self._layout, self._latest, results, row)
        if self._curve:
            note = results.note(row)
            note.curve, note.stopped = self._curve, self._stopped

    def _add_step(self, given: Any) -> None:
        named, rule = self._keep(given), self._layout.early_stopping
        if rule is None or len(self._curve) == rule.steps:
            return
        step = len(self._curve) + 1
        numbers = as_row(in_order(named, self._layout.objectives))
        if numbers.size != 1 or math.isnan(numbers[0]):
            shown = "NaN" if numbers.size == 1 else f"{numbers.size} numbers"
            raise InvalidArgumentError(f"{self._layout.objectives[0]} is {shown} at step {step}")
        self._curve.append(float(numbers[0]))
        self._stopped = step in self._cutoffs and rule.misses(self._curve[-1], self._cutoffs[step])

    def _keep(self, given: Any) -> Mapping[str, Any]:
        named = by_name(given, self._layout.measures + self._layout.metrics)
        self._latest.update(named)
        return named
