"""The loops that evaluate a session's candidates, in this thread or on an executor."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import numpy as np

from genepool._batch import Batch, Chunk
from genepool._calls.advice import Adviser
from genepool._calls.results import Results, split_tell
from genepool._calls.steps import SessionSteps
from genepool._calls.tell_arguments import check_worker
from genepool._errors import Error, InvalidArgumentError, SessionFailedError
from genepool._evaluation.executors import Pool, make_pool
from genepool._evaluation.interruption import LAST_CALL_SECONDS, hand_over
from genepool._evaluation.monitor import Monitor
from genepool._evaluation.objective import ChunkResults, Objective
from genepool._layout import Ids
from genepool._records import Result
from genepool._transport.caller import Steps, within
from genepool.v1 import optimizer_pb2 as pb

Run = Callable[[Steps[Any]], Any]

_LOCAL_CHUNK_SECONDS = 0.25
# How often to look for what no result of ours announces: released candidates, new workers.
_POLL_SECONDS = 1.0
# An asynchronous session gives all that is asked for, bred without the results of the others.
_ASYNCHRONOUS_CHUNK = 16
# An executor that cancels one candidate this often will not run it.
_MOST_CANCELLATIONS = 10


def optimize(
    steps: SessionSteps,
    run: Run,
    objective: Objective,
    executor: Any,
    jobs: int | None,
    callback: Callable[[Result], bool | None] | None,
    progress: bool | None,
    worker: str | None,
) -> Result:
    if jobs is not None and (executor is None or jobs < 1):
        raise InvalidArgumentError(
            f"jobs is {jobs}, but it needs an executor, and to be at least 1"
        )
    if worker is not None:
        check_worker(worker)
    pool = None if executor is None else make_pool(executor, objective)
    monitor = Monitor(lambda: run(steps.status()), lambda: run(steps.result()), callback, progress)
    held = _HeldCandidates(steps, run, monitor, objective.vectorized, worker)
    try:
        if pool is None:
            _evaluate_in_this_thread(held, objective, monitor)
        else:
            _Dispatcher(held, pool, jobs).work(monitor)
        result: Result = run(steps.result())
        monitor.finish(result)
    except KeyboardInterrupt as interruption:
        monitor.close()
        hand_over(held.tell_last_results(), interruption)
        raise
    finally:
        held.release()
        monitor.close()
    if monitor.stopped and result.status.state != "finished":
        message = "The callback stopped the search."
        result = dataclasses.replace(result, stop_reason="stopped", message=message)
    return raise_or_warn(result, held.first_error)


def raise_or_warn(result: Result, first_error: Exception | None) -> Result:
    if result.status.state == "failed":
        advice = "\nIf most candidates are expected to fail, set max_failures to 0."
        raise SessionFailedError(result.message + advice, result) from first_error
    for warning in result.status.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=4)
    return result


class _PoolDiedError(Error, BrokenProcessPool):
    """A broken pool that cannot be replaced."""


class _HeldCandidates:
    """The candidates that one loop has asked for, from the ask until their results are told."""

    def __init__(
        self, steps: SessionSteps, run: Run, monitor: Monitor, vectorized: bool, worker: str | None
    ) -> None:
        self._vectorized = vectorized
        self._worker = worker
        self._steps = steps
        self._run = run
        self._monitor = monitor
        self._adviser = Adviser()
        self._finished: list[tuple[Ids, Results]] = []
        self._untold_by_lease: dict[str, set[int]] = {}
        self._seconds_each: float | None = None
        self.layout = steps.layout
        self.attempts: int = steps.spec.workers.attempts
        self.first_error: Exception | None = None
        self.waiting: deque[Chunk] = deque()
        self.ended = False

    def chunk_size(self, seconds: float) -> int:
        """How many evaluations take that long."""
        if self._vectorized:  # Its cost is mostly by the call, so it gets all that it can.
            return sys.maxsize
        return max(1, int(seconds / self._seconds_each)) if self._seconds_each else 1

    def finish(self, chunk: Chunk, evaluated: ChunkResults) -> None:
        done = len(evaluated.results)
        self._finished.append((chunk.ids[:done], evaluated.results))
        if done < len(chunk):
            self.waiting.append(chunk[done:])
        self.first_error = self.first_error or evaluated.first_error
        # Quick to believe in slow evaluations, slow to believe in quick ones.
        latest = max(evaluated.seconds / done, 1e-9)
        self._seconds_each = max(latest, (self._seconds_each or 0) / 2)
        if evaluated.interruption:
            raise evaluated.interruption

    def tell_and_ask(self, count: int | None, timeout: float | None, jobs: int = 1) -> None:
        """In one call, tells what is finished and asks for `count` more for `jobs` idle workers."""
        steps = self._steps
        if count and steps.spec.asynchronous:
            # None is a generation's worth.
            count = None if self._vectorized else min(count, max(jobs, _ASYNCHRONOUS_CHUNK))
        if not self._finished:
            if count != 0:
                self._add_batch(self._run(steps.ask(count, timeout, None, jobs)))
            return
        ids, (*earlier, request) = self._requests()
        for part in earlier:
            self._run(steps.tell(part, ids))
        if count == 0:
            self._run(steps.tell(request, ids))
            self._note_told(ids)
        else:
            _, batch = self._run(steps.tell_and_ask(request, ids, count, timeout, jobs))
            self._note_told(ids)
            self._add_batch(batch)
        self._monitor.update()

    def tell_last_results(self) -> Result | None:
        """Returns the answer with them, unless the server is away."""
        with contextlib.suppress(Error):
            if self._finished:
                ids, requests = self._requests()
                for request in requests:
                    self._run(within(LAST_CALL_SECONDS, self._steps.tell(request, ids)))
            result: Result = self._run(within(LAST_CALL_SECONDS, self._steps.result()))
            return result
        return None

    def release(self) -> None:
        self._steps.leases.release(self._steps.key, list(self._untold_by_lease))

    def let_leases_expire(self) -> None:
        """Lets the leases expire, which unlike releasing them counts as an attempt."""
        self._steps.leases.forget(self._steps.key, self._untold_by_lease)
        self._untold_by_lease.clear()

    def _requests(self) -> tuple[Ids, list[pb.TellRequest]]:
        ids = np.concatenate([told for told, _ in self._finished])
        # Of two copies of a candidate, the server keeps the one that finished first.
        results = Results.joined([part for _, part in self._finished])
        return ids, split_tell(self._steps.request_for(ids, results, self._worker))

    def _add_batch(self, batch: Batch) -> None:
        self.ended = batch.ended
        if batch:
            self._untold_by_lease[batch.lease_id] = set(batch.ids.tolist())
            self.waiting.append(Chunk.of(batch))
        self._adviser.hear(batch)

    def _note_told(self, ids: Ids) -> None:
        self._finished.clear()
        told = set(ids.tolist())
        for untold in self._untold_by_lease.values():
            untold.difference_update(told)
        used_up = [lease for lease, untold in self._untold_by_lease.items() if not untold]
        self._steps.leases.forget(self._steps.key, used_up)
        for lease in used_up:
            del self._untold_by_lease[lease]


def _evaluate_in_this_thread(held: _HeldCandidates, objective: Objective, monitor: Monitor) -> None:
    while True:
        # Slow candidates are left to other workers until this one can start them.
        wanted = held.chunk_size(_LOCAL_CHUNK_SECONDS)
        held.tell_and_ask(0 if held.waiting else wanted, None)
        if monitor.stopped or not held.waiting:
            return
        chunk = held.waiting.popleft()
        held.finish(chunk, objective(chunk))


class _Dispatcher:
    """Keeps every worker of a pool busy."""

    def __init__(self, held: _HeldCandidates, pool: Pool, jobs: int | None) -> None:
        self._held = held
        self._pool = pool
        self._jobs = jobs
        self._workers = 1
        self._next_worker_count_at = 0.0
        self._running: dict[Future[ChunkResults], Chunk] = {}
        self._deaths_by_id: Counter[int] = Counter()
        self._cancellations_by_id: Counter[int] = Counter()

    def work(self, monitor: Monitor) -> None:
        held = self._held
        try:
            while not monitor.stopped:
                idle = max(0, self._count_workers() - len(self._running))
                wanted = 0 if held.waiting else idle * held.chunk_size(self._pool.chunk_seconds)
                # The server may be waiting for the very results that are still running here.
                held.tell_and_ask(wanted, 0 if self._running else None, idle)
                if not (held.waiting or self._running):
                    return
                if not monitor.stopped:
                    self._start(idle)
                    self._collect()
        except KeyboardInterrupt:
            self._keep_finished()
            raise
        finally:
            for future in self._running:
                self._pool.cancel(future)
            self._pool.close()

    def _keep_finished(self) -> None:
        for future, chunk in self._running.items():
            if future.done() and _error_of(future) is None:
                with contextlib.suppress(KeyboardInterrupt):  # Its worker may have had one too.
                    self._held.finish(chunk, future.result())

    def _count_workers(self) -> int:
        if time.monotonic() >= self._next_worker_count_at:
            # One task at least, which is what makes an empty cluster scale up.
            self._workers = self._jobs or max(1, self._pool.workers())
            self._next_worker_count_at = time.monotonic() + _POLL_SECONDS
        return self._workers

    def _start(self, idle: int) -> None:
        waiting = self._held.waiting
        while idle > 0 and waiting:
            chunk = waiting.popleft()
            share = min(-(-len(chunk) // idle), self._held.chunk_size(self._pool.chunk_seconds))
            if share < len(chunk):
                waiting.appendleft(chunk[share:])
                chunk = chunk[:share]
            self._running[self._pool.submit(chunk)] = chunk
            idle -= 1

    def _collect(self) -> None:
        done = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
        # `wait` sees a cancelled future only once its executor has said so, which not all do.
        done |= {future for future in self._running if future.cancelled()}
        if any(isinstance(_error_of(future), BrokenProcessPool) for future in done):
            done = wait(self._running).done  # The others end with it.
        lost: list[Chunk] = []
        for future in done:
            chunk = self._running.pop(future)
            error = _error_of(future)
            if error is None:
                self._held.finish(chunk, future.result())
            elif isinstance(error, BrokenProcessPool):
                lost += _split_into_rows(chunk)
            elif isinstance(error, CancelledError):
                self._retry_cancelled(chunk)
            elif self._pool.killed_workers(error):
                self._retry_after_death(chunk)
            else:
                self._held.tell_and_ask(0, None)
                raise error
        if lost:
            self._find_crashing_candidates(lost)

    def _retry_cancelled(self, chunk: Chunk) -> None:
        """No candidate is to blame for that, so it costs no attempt."""
        first = int(chunk.ids[0])
        self._cancellations_by_id[first] += 1
        if self._cancellations_by_id[first] == _MOST_CANCELLATIONS:
            self._held.tell_and_ask(0, None)
            raise Error(f"the executor cancelled candidate {first} {_MOST_CANCELLATIONS} times")
        self._held.waiting.append(chunk)

    def _retry_after_death(self, chunk: Chunk) -> None:
        """Only a candidate that ran alone is blamed, and its machine may have died by chance."""
        if len(chunk) == 1:
            suspect = int(chunk.ids[0])
            self._deaths_by_id[suspect] += 1
            if self._deaths_by_id[suspect] >= self._held.attempts:
                self._fail_as_crashing(chunk)
                return
        self._held.waiting.extend(_split_into_rows(chunk))

    def _find_crashing_candidates(self, suspects: list[Chunk]) -> None:
        """A pool does not say whose process died, so each runs alone, and only then is blamed."""
        self._held.tell_and_ask(0, None)
        if not self._restart_pool():
            self._held.let_leases_expire()
            ids = np.sort(np.concatenate([suspect.ids for suspect in suspects]))
            raise _PoolDiedError(
                f"a process of the pool died while candidates {ids} were running. They go out "
                "again when their lease expires, which costs each an attempt"
            )
        for suspect in suspects:
            for _ in range(self._held.attempts):
                try:
                    self._held.finish(suspect, self._pool.submit(suspect).result())
                    break
                except BrokenProcessPool:
                    self._restart_pool()
            else:
                self._fail_as_crashing(suspect)
            self._held.tell_and_ask(0, None)

    def _restart_pool(self) -> bool:
        try:
            return self._pool.restart()
        except BrokenProcessPool as error:
            raise _PoolDiedError(
                "the processes of the pool die before they evaluate anything; check its "
                "initializer, and that a new process can import the function"
            ) from error

    def _fail_as_crashing(self, single: Chunk) -> None:
        evaluated = ChunkResults(Results.unfilled(self._held.layout, 1), _POLL_SECONDS)
        evaluated.fail(0, RuntimeError("its worker died each time that it was evaluated"))
        self._held.finish(single, evaluated)


def _error_of(done: Future[ChunkResults]) -> BaseException | None:
    return CancelledError() if done.cancelled() else done.exception()


def _split_into_rows(chunk: Chunk) -> list[Chunk]:
    return [chunk[row : row + 1] for row in range(len(chunk))]
