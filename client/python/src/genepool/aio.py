"""The client for asyncio. Its methods are those of `genepool.Client` and `genepool.Session`."""

from __future__ import annotations

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from typing import TYPE_CHECKING, Any

from google.protobuf.message import Message

from genepool._batch import Batch, Chunk, Told
from genepool._calls.advice import Adviser, warn_of_conflicts
from genepool._calls.connection import DEFAULT_PATIENCE, Connection, SessionBase
from genepool._calls.leases import DEFAULT_LEASE
from genepool._calls.nonblocking import NonBlockingConnection
from genepool._calls.specs import Creation, SpecLike
from genepool._calls.steps import (
    Candidates,
    create_session,
    delete_session,
    list_sessions,
    open_session,
)
from genepool._calls.tell_arguments import Failures, Notes, check_worker
from genepool._errors import Error, InvalidArgumentError
from genepool._evaluation.interruption import LAST_CALL_SECONDS, asyncio_got_ctrl_c, hand_over
from genepool._evaluation.objective import Objective
from genepool._evaluation.optimize import raise_or_warn
from genepool._explanation import Explanation
from genepool._overview import Overview
from genepool._records import (
    Amendment,
    Evaluation,
    Generation,
    Matches,
    Result,
    Status,
    read_generation,
)
from genepool._transport.addresses import Addresses
from genepool._transport.caller import within
from genepool._transport.embedded import EmbeddedServer
from genepool._transport.nonblocking import NonBlockingTransport
from genepool._transport.security import Security, SecurityOptions
from genepool.v1 import session_pb2

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

__all__ = ["Client", "Session", "connect", "local"]


def connect(
    address: Addresses | None = None,
    *,
    patience: float = DEFAULT_PATIENCE,
    lease: float = DEFAULT_LEASE,
    **security: Unpack[SecurityOptions],
) -> Client:
    """As `genepool.connect`, for `async with`."""
    return Client(NonBlockingConnection(address, patience, lease, Security.load(**security)))


def local(data: str | os.PathLike[str] | None = None, *, lease: float = DEFAULT_LEASE) -> Client:
    """As `genepool.local`, for `async with`. The server starts there, or with the first call."""
    return Client(NonBlockingConnection(EmbeddedServer(data), DEFAULT_PATIENCE, lease))


class Client:
    """A connection to a server, for one event loop."""

    def __init__(self, connection: NonBlockingConnection) -> None:
        self._connection = connection
        self._transport = NonBlockingTransport(
            connection.endpoint, connection.leases.unsent_releases
        )

    @property
    def address(self) -> str:
        """What another process gives to `connect`. Blocks if the server has yet to start."""
        if not self._connection.endpoint.addresses:
            self._connection.endpoint.ensure_server()
        return ",".join(self._connection.endpoint.addresses)

    async def create(
        self,
        spec: SpecLike,
        *,
        name: str | None = None,
        seed: int | None = None,
        fresh: bool = False,
        parallelism: int | None = None,
        start_from: str | None = None,
    ) -> Session:
        """Makes a session, or returns the one that has this name and spec."""
        creation = Creation(name, seed, fresh, parallelism, start_from)
        steps = create_session(spec, creation, self._connection.own_layouts)
        return Session(await self._transport.run(steps), self._connection, self._transport)

    async def open(self, name: str) -> Session:
        """Returns an existing session, or raises `NotFoundError`."""
        session = await self._transport.run(open_session(name))
        return Session(session, self._connection, self._transport)

    async def sessions(self) -> list[Status]:
        """Lists the server's sessions by name."""
        return await self._transport.run(list_sessions(self._connection.own_layouts))

    async def delete(self, name: str) -> None:
        """Deletes a session with its history, even one that the server cannot open."""
        await self._transport.run(delete_session(name))

    async def call(self, method: str, request: Message) -> Any:
        """Makes any unary RPC, with the messages of `genepool.v1`."""
        return await self._transport.call(method, request)

    async def close(self) -> None:
        """Releases the candidates that were not told, and disconnects."""
        try:
            await self._transport.close()
        finally:
            await self._transport.block(self._connection.close)

    async def __aenter__(self) -> Client:
        try:
            await self._transport.start_server()
        except BaseException:
            self._connection.close()
            await self._transport.close()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()


class Session(SessionBase):
    """One search on a server.

    `release` is not a coroutine. It returns at once, and the client's later calls see its effect.
    """

    def __init__(
        self, session: session_pb2.Session, connection: Connection, transport: NonBlockingTransport
    ) -> None:
        super().__init__(session, connection)
        self._transport = transport
        self._run = transport.run

    async def ask(
        self,
        count: int | None = None,
        timeout: float | None = None,
        *,
        lease: float | None = None,
        round: int | None = None,
    ) -> Batch:
        """Waits for candidates. Cancelling it releases what it may have been given."""
        batch = await self._run(self._steps.ask(count, timeout, lease, round_size=round))
        if round is not None:
            Adviser().hear(batch)
        return batch

    async def tell(
        self,
        candidates: Candidates,
        objectives: Any = (),
        constraints: Any = None,
        *,
        failures: Failures | None = None,
        metadata: Notes | None = None,
        metrics: Any = None,
        curves: Any = None,
        worker: str | None = None,
    ) -> Told:
        """Reports results, and returns once they are stored. NaN marks a failure."""
        request = self._steps.tell_request(
            candidates, objectives, constraints, failures, metadata, metrics, curves, worker
        )
        return warn_of_conflicts(await self._run(self._steps.tell(request, candidates)))

    async def tell_and_ask(
        self,
        candidates: Candidates,
        objectives: Any = (),
        constraints: Any = None,
        *,
        failures: Failures | None = None,
        metadata: Notes | None = None,
        metrics: Any = None,
        curves: Any = None,
        worker: str | None = None,
        count: int | None = None,
        timeout: float | None = None,
    ) -> Batch:
        """`tell` and `ask` in one round trip."""
        request = self._steps.tell_request(
            candidates, objectives, constraints, failures, metadata, metrics, curves, worker
        )
        told, batch = await self._run(self._steps.tell_and_ask(request, candidates, count, timeout))
        warn_of_conflicts(told)
        return batch

    async def optimize(
        self,
        fun: Callable[[Any], Awaitable[Any] | AsyncIterator[Any]],
        *,
        jobs: int = 1,
        named: bool = False,
        worker: str | None = None,
    ) -> Result:
        """Awaits `fun` on candidates, `jobs` at a time, until the session ends.

        `fun` takes, and returns or yields, what it does in `genepool.Session.optimize`. At
        Ctrl-C in `asyncio.run`, the `CancelledError` has the answer so far as `result`.
        """
        if jobs < 1:
            raise InvalidArgumentError(f"jobs is {jobs}, but must be at least 1")
        if worker is not None:
            check_worker(worker)
        objective = Objective(fun, self._steps.layout, named=named, vectorized=False)
        errors: list[Exception] = []
        adviser = Adviser()
        tasks = [
            asyncio.create_task(self._work(objective, worker, errors, adviser)) for _ in range(jobs)
        ]
        try:
            await asyncio.gather(*tasks)
        except asyncio.CancelledError as cancellation:
            if asyncio_got_ctrl_c():
                result = None
                with contextlib.suppress(Error):
                    result = await self._run(within(LAST_CALL_SECONDS, self._steps.result()))
                hand_over(result, cancellation)
            raise
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        return raise_or_warn(await self.result(), errors[0] if errors else None)

    async def _work(
        self,
        objective: Objective,
        worker: str | None,
        first_error: list[Exception],
        adviser: Adviser,
    ) -> None:
        batch = await self.ask(1)
        try:
            while batch:
                adviser.hear(batch)
                evaluated = await objective.await_one(Chunk.of(batch))
                if evaluated.first_error and not first_error:
                    first_error.append(evaluated.first_error)
                request = self._steps.request_for(batch.ids, evaluated.results, worker)
                _, batch = await self._run(self._steps.tell_and_ask(request, batch, 1, None))
        finally:
            if batch:
                self.release(batch)

    async def pending(self) -> Batch:
        """The candidates that are out, whoever holds them. `tell` takes the batch."""
        return await self._run(self._steps.pending())

    async def release_all(self) -> None:
        """Takes back the candidates of every worker, to go out again. Late results still count."""
        await self._run(self._steps.release_all())

    async def add(self, points: Any) -> list[int]:
        """Adds points, all or none, and returns their ids."""
        return await self._run(self._changes.add(points))

    async def amend(
        self,
        id: int,
        objectives: Any = None,
        constraints: Any = None,
        *,
        params: Mapping[str, Any] | None = None,
        metrics: Any = None,
        failure: str | BaseException | None = None,
    ) -> bool:
        """Corrects an evaluation or an open candidate. Returns whether that changed anything."""
        parts = {"params": params, "objectives": objectives, "constraints": constraints}
        return await self._run(self._changes.amend(id, parts | {"metrics": metrics}, failure))

    async def withdraw(self, ids: Candidates) -> list[int]:
        """Takes evaluations or open candidates out of the search, and gives their budget back."""
        return await self._run(self._changes.withdraw(ids))

    async def retry(self, ids: Candidates | None = None) -> list[int]:
        """Withdraws these, or all that failed. Returns the new ids that their points get."""
        return await self._run(self._changes.retry(ids))

    async def amendments(self) -> list[Amendment]:
        """What `add`, `amend`, `withdraw` and `retry` have done, oldest first."""
        return await self._run(self._changes.amendments())

    async def result(self) -> Result:
        """The answer so far."""
        return await self._run(self._steps.result())

    async def status(self) -> Status:
        """The state and the counts."""
        return await self._run(self._steps.status())

    async def history(self, *, metadata: bool = False) -> pd.DataFrame:
        """Every evaluation in id order. Needs pandas."""
        return await self._run(self._steps.history(metadata))

    async def evaluations(self, *, metadata: bool = False) -> list[Evaluation]:
        """Every evaluation in id order. `metadata` adds `end_time`, `duration` and `worker`."""
        return await self._run(self._steps.evaluations(metadata))

    async def query(
        self,
        where: Mapping[str, Any] | None = None,
        *,
        kind: str | None = None,
        order_by: str = "id",
        descending: bool = False,
        offset: int = 0,
        limit: int = 100,
    ) -> Matches:
        """Some of the evaluations, filtered and sorted by the server."""
        return await self._run(self._steps.query(where, kind, order_by, descending, offset, limit))

    async def population(self) -> list[Evaluation]:
        """The algorithm's present members."""
        return await self._run(self._steps.population())

    async def explain(self) -> Explanation:
        """Which variables matter, what holds the best back, and where evaluations fail."""
        return await self._run(self._steps.explain())

    async def overview(self) -> Overview:
        """Enough of the session to draw it, however long its history is."""
        return await self._run(self._steps.overview())

    async def watch(self, start: int = 0) -> AsyncIterator[Generation]:
        """Yields each generation from `start` on, as it ends, until the session does."""
        watching = self._transport.watch(self._steps.watch_request(start))
        async with contextlib.aclosing(watching):
            async for stats in watching:
                yield read_generation(stats)

    async def pause(self) -> Status:
        """Hands out no more candidates; asks wait."""
        return await self._run(self._steps.update("paused"))

    async def resume(
        self,
        *,
        evaluations: int | None = None,
        generations: int | None = None,
        time: float | None = None,
        target: float | None = None,
        stagnation: int | None = None,
        tolerance: float | None = None,
        parallelism: int | None = None,
    ) -> Status:
        """Reopens a paused, failed or stopped session. New stop rules extend a finished one."""
        stop = {"evaluations": evaluations, "generations": generations, "stagnation": stagnation}
        steps = self._steps.update(
            "running", parallelism, time=time, target=target, tolerance=tolerance, **stop
        )
        return await self._run(steps)

    async def stop(self) -> Status:
        """Finishes the session."""
        return await self._run(self._steps.update("finished"))

    async def delete(self) -> None:
        """Deletes the session with its history."""
        await self._run(self._steps.delete())
