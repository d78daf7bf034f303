"""One interface to thread and process pools, Dask and Ray."""

from __future__ import annotations

import os
import sys
from abc import ABC, abstractmethod
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import numpy as np

from genepool._batch import Chunk
from genepool._errors import InvalidArgumentError
from genepool._evaluation.objective import ChunkResults, Objective


class RayExecutor:
    """Runs evaluations as Ray tasks. Call `ray.init` first to choose the cluster.

    Args:
        **options: Those of `ray.remote`, such as `num_cpus=4` or `num_gpus=1`.
    """

    def __init__(self, **options: Any) -> None:
        self.options = options


class Pool(ABC):
    """Somewhere to run one objective."""

    # A chunk of this length makes the cost of handing it over small.
    chunk_seconds = 0.2

    @abstractmethod
    def workers(self) -> int:
        """How many chunks it can run at once, which may change."""

    @abstractmethod
    def submit(self, chunk: Chunk) -> Future[ChunkResults]: ...

    def cancel(self, future: Future[ChunkResults]) -> None:
        future.cancel()

    def killed_workers(self, error: BaseException) -> bool:
        """Whether `error` says that the chunk's worker or machine died each time it was tried."""
        return False

    def restart(self) -> bool:
        """After a `BrokenProcessPool`: whether there are new workers. Raises if they die too."""
        return False

    def close(self) -> None:  # noqa: B027
        """Ends the workers that `restart` made."""


def make_pool(executor: Any, objective: Objective) -> Pool:
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return _DaskPool(executor, objective)
    if isinstance(executor, RayExecutor):
        return _RayPool(executor.options, objective)
    if executor is sys.modules.get("ray"):
        return _RayPool({}, objective)
    if isinstance(executor, ProcessPoolExecutor):
        return _ProcessPool(executor, objective)
    if hasattr(executor, "submit"):
        return _ExecutorPool(executor, objective)
    raise InvalidArgumentError(
        f"executor is {executor!r}, but must be a concurrent.futures executor, a Dask client, "
        "a genepool.RayExecutor or the ray module"
    )


def _evaluate(objective: Objective, chunk: Chunk) -> ChunkResults:
    return objective(chunk)


def _identity(objective: Objective) -> Objective:
    return objective


class _ExecutorPool(Pool):
    chunk_seconds = 0.05

    def __init__(self, executor: Any, objective: Objective) -> None:
        self._executor = executor
        self._objective = objective

    def workers(self) -> int:
        # The interface has no way to ask, but the standard pools and their imitators keep this.
        return int(getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1)

    def submit(self, chunk: Chunk) -> Future[ChunkResults]:
        is_here = isinstance(self._executor, ThreadPoolExecutor)
        objective = self._objective if is_here else self._objective.for_pickling(chunk.x)
        future: Future[ChunkResults] = self._executor.submit(objective, chunk)
        return future


class _ProcessPool(_ExecutorPool):
    """One dead process breaks such a pool for good, so another with its settings takes over."""

    _replaced = False

    def submit(self, chunk: Chunk) -> Future[ChunkResults]:
        try:
            return super().submit(chunk)
        except BrokenProcessPool as error:
            refused: Future[ChunkResults] = Future()
            refused.set_exception(error)
            return refused

    def restart(self) -> bool:
        self.close()
        broken = vars(self._executor)
        names = ("max_workers", "mp_context", "initializer", "initargs", "max_tasks_per_child")
        self._executor = ProcessPoolExecutor(
            **{name: broken[f"_{name}"] for name in names if f"_{name}" in broken}
        )
        self._replaced = True
        # No candidate is to blame if a process cannot even start, or load the function.
        self._executor.submit(callable, self._objective.for_pickling(np.empty((0, 0)))).result()
        return True

    def close(self) -> None:
        if self._replaced:
            self._executor.shutdown(wait=False, cancel_futures=True)


class _DaskPool(Pool):
    def __init__(self, client: Any, objective: Objective) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._objective = objective
        self._sent: Any = None

    def workers(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def submit(self, chunk: Chunk) -> Future[ChunkResults]:
        # Sent once, unless a restart of the cluster cancels it. As a task, unlike scattered data,
        # it outlives the worker that holds it.
        if self._sent is None or self._sent.cancelled():
            self._sent = self._client.submit(_identity, self._objective, pure=False)
        future: Future[ChunkResults] = self._executor.submit(_evaluate, self._sent, chunk)
        return future

    def killed_workers(self, error: BaseException) -> bool:
        return isinstance(error, sys.modules["distributed"].KilledWorker)


class _RayPool(Pool):
    def __init__(self, options: dict[str, Any], objective: Objective) -> None:
        import ray

        self._ray: Any = ray
        self._needs = {"CPU": options.get("num_cpus", 1), "GPU": options.get("num_gpus", 0)}
        self._needs |= options.get("resources") or {}
        # Not by `.options()`, which refuses max_calls and loses its default of 1 for a GPU.
        self._task = (self._ray.remote(**options) if options else self._ray.remote)(_evaluate)
        self._objective = self._ray.put(objective)
        self._references: dict[Future[ChunkResults], Any] = {}

    def workers(self) -> int:
        present = self._ray.cluster_resources()
        fits = [present.get(name, 0) / need for name, need in self._needs.items() if need]
        return int(min(fits, default=present.get("CPU", 1)))

    def submit(self, chunk: Chunk) -> Future[ChunkResults]:
        reference = self._task.remote(self._objective, chunk)
        future: Future[ChunkResults] = reference.future()
        self._references[future] = reference
        future.add_done_callback(self._references.pop)
        return future

    def cancel(self, future: Future[ChunkResults]) -> None:
        if reference := self._references.get(future):
            self._ray.cancel(reference)

    def killed_workers(self, error: BaseException) -> bool:
        lost = self._ray.exceptions
        died = lost.WorkerCrashedError | lost.OutOfMemoryError | lost.NodeDiedError
        # A lost result counts too. A lost argument, which comes as the task's error, does not.
        lost_result = isinstance(error, lost.ObjectLostError) and not isinstance(
            error, lost.RayTaskError
        )
        return isinstance(error, died) or lost_result
