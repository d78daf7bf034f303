"""Keeps the answer of a search that Ctrl-C ends."""

from __future__ import annotations

import dataclasses
import signal
import sys

import numpy as np

from genepool._records import Result

# For each call after Ctrl-C, which must not wait for a server that is away.
LAST_CALL_SECONDS = 3.0


def hand_over(result: Result | None, interruption: BaseException) -> None:
    """Gives the exception the attribute `result`, and prints the best."""
    if result is not None and result.status.state != "finished":
        message = "The search was interrupted."
        result = dataclasses.replace(result, stop_reason="stopped", message=message)
    vars(interruption)["result"] = result
    if result is not None and sys.stderr:
        print(f"Interrupted after {result.nfev} evaluations. {_best_of(result)}", file=sys.stderr)


def asyncio_got_ctrl_c() -> bool:
    """`asyncio.run` turns it into a cancellation, and only its handler knows that it did."""
    runner = getattr(getattr(signal.getsignal(signal.SIGINT), "func", None), "__self__", None)
    return bool(getattr(runner, "_interrupt_count", 0))


def _best_of(result: Result) -> str:
    remark = "" if result.feasible else " (infeasible)"
    if result.front:
        x, fun = (np.array2string(part, threshold=200) for part in (result.x, result.fun))
        return f"The front so far{remark}:\nfun =\n{fun}\nx =\n{x}"
    if result.best is None:
        return "None has succeeded."
    return f"The best so far{remark}: {result.fun} at {result.params}"
