"""The progress bar and the callback of a running search."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from genepool._records import Result, Status, believed_objectives

_SECONDS_BETWEEN_REDRAWS = 0.2


class Monitor:
    """Fetches the status only when someone is looking, and the result only for the callback."""

    def __init__(
        self,
        fetch_status: Callable[[], Status],
        fetch_result: Callable[[], Result],
        callback: Callable[[Result], bool | None] | None,
        progress: bool | None,
    ) -> None:
        self._fetch_status = fetch_status
        self._fetch_result = fetch_result
        self._callback = callback
        self._bar: Any = None
        self._next_redraw = 0.0
        self._reported = 0
        self._reported_evaluations = 0
        self.stopped = False
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        if progress or callback:
            status = fetch_status()
            self._reported = status.generations
            self._reported_evaluations = status.evaluations
            if progress:
                self._bar = _new_bar(
                    desc=status.name, total=status.budget, initial=status.evaluations
                )

    def update(self) -> None:
        """Call after each tell."""
        redraw = self._bar is not None and time.monotonic() >= self._next_redraw
        if not (redraw or self._callback):
            return
        status = self._fetch_status()
        if redraw:
            self.draw(status)
        if self._callback and status.generations > self._reported:
            self._report(self._callback, self._fetch_result())

    def finish(self, result: Result) -> None:
        """Shows the end of the search, which may have come within a generation."""
        self.draw(result.status)
        news = result.status.evaluations > self._reported_evaluations
        if self._callback and news and not self.stopped and result.status.state == "finished":
            self._report(self._callback, result)

    def _report(self, callback: Callable[[Result], bool | None], result: Result) -> None:
        self._reported = result.nit
        self._reported_evaluations = result.status.evaluations
        try:
            self.stopped = bool(callback(result))
        except StopIteration:
            self.stopped = True

    def draw(self, status: Status) -> None:
        if self._bar is None:
            return
        self._next_redraw = time.monotonic() + _SECONDS_BETWEEN_REDRAWS
        self._bar.total = status.budget
        self._bar.set_postfix_str(", ".join(_notes(status)), refresh=False)
        self._bar.update(status.evaluations - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _notes(status: Status) -> Iterator[str]:
    if status.best and not status.best.objectives:
        yield "none feasible"
    elif status.best:
        (value,) = believed_objectives(status.best)
        yield f"best {value:.6g}" + ("" if status.feasible else " (infeasible)")
    if status.front_size:
        yield f"front of {status.front_size}" if status.feasible else "none feasible"
    if status.hypervolume is not None:
        yield f"hypervolume {status.hypervolume:.6g}"
    if status.failed:
        yield f"{status.failed} failed"


def _new_bar(**options: Any) -> Any:
    with warnings.catch_warnings():
        # A notebook without widgets gets the text bar, and needs no advice on it.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    return tqdm(unit=" evaluations", **options)
