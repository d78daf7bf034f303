"""The blocking client."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from google.protobuf.message import Message

from genepool._batch import Batch, Told
from genepool._calls.advice import Adviser, warn_of_conflicts
from genepool._calls.connection import DEFAULT_PATIENCE, Connection, SessionBase
from genepool._calls.leases import DEFAULT_LEASE
from genepool._calls.specs import Creation, SpecLike
from genepool._calls.steps import (
    Candidates,
    create_session,
    delete_session,
    list_sessions,
    open_session,
)
from genepool._calls.tell_arguments import Failures, Notes
from genepool._evaluation.objective import Objective
from genepool._evaluation.optimize import optimize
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
from genepool._transport.embedded import EmbeddedServer
from genepool._transport.security import Security, SecurityOptions
from genepool.v1 import session_pb2

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

_SECONDS_BEFORE_WARNING = 10.0
_WAITING_FOR_ITSELF = (
    "ask() is waiting for candidates that this thread took and has not told. If nothing is "
    "evaluating them, interrupt it (which releases them), or call session.release() first."
)


def connect(
    address: Addresses | None = None,
    *,
    patience: float = DEFAULT_PATIENCE,
    lease: float = DEFAULT_LEASE,
    **security: Unpack[SecurityOptions],
) -> Client:
    """Returns a client of the server at `address`.

    Args:
        address: "host:port", "host" for port 7411, or "unix:PATH"; or several servers that share
            a database, in a list or with commas. Default: `GENEPOOL_SERVER`, else this machine.
        patience: For how many seconds a call is retried while a server that has answered before
            is away.
        lease: For how many seconds candidates stay this client's without a renewal. Raise it for
            a function that holds the GIL for long, which keeps the renewing thread from running.
        **security: `token` or `token_file`; `tls=True` to trust the system's authorities, or
            `tls_ca` for the file of another; `tls_name`, the name expected in the certificate;
            the files `client_cert` and `client_key`; and `insecure=True` to let a token leave this
            machine without TLS. All but `token_file` default to a variable such as
            `GENEPOOL_TLS_CA`.
    """
    return Client(Connection(address, patience, lease, Security.load(**security)))


def local(data: str | os.PathLike[str] | None = None, *, lease: float = DEFAULT_LEASE) -> Client:
    """Returns a client of a private server, which ends with its last client.

    Args:
        data: The folder that keeps the sessions; the `genepool` command can share it. Default: a
            temporary one, which is deleted when the client closes.
        lease: As in `connect`.
    """
    connection = Connection(EmbeddedServer(data), DEFAULT_PATIENCE, lease)
    connection.endpoint.ensure_server()
    return Client(connection)


class Client:
    """A connection to a server, from `connect` or `local`. Any number of threads may share it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._run = connection.read_ahead.run

    @property
    def address(self) -> str:
        """What another process gives to `connect`."""
        return ",".join(self._connection.endpoint.addresses)

    def create(
        self,
        spec: SpecLike,
        *,
        name: str | None = None,
        seed: int | None = None,
        fresh: bool = False,
        parallelism: int | None = None,
        start_from: str | None = None,
    ) -> Session:
        """Makes a session, or returns the one that has this name and spec.

        Args:
            spec: A dict with the keys of a spec file, or the path of one. A dict's choices may be
                any objects, which this client gets back in `params`.
            name: Replaces the spec's.
            seed: Replaces the spec's.
            fresh: Starts over, and keeps the old session under another name.
            parallelism: How many workers a batch should fill. It replaces the option of `auto` or
                `surrogate`, or changes that of an existing session.
            start_from: Replaces the spec's: the name of a session whose history a new one begins
                with, at no cost in budget. With `fresh` it may be the session's own name.

        Raises:
            InvalidArgumentError: The spec breaks a rule.
            AlreadyExistsError: The session's spec differs in more than `stop`, `workers` and
                `parallelism`.
        """
        creation = Creation(name, seed, fresh, parallelism, start_from)
        steps = create_session(spec, creation, self._connection.own_layouts)
        return Session(self._run(steps), self._connection)

    def open(self, name: str) -> Session:
        """Returns an existing session, or raises `NotFoundError`."""
        return Session(self._run(open_session(name)), self._connection)

    def sessions(self) -> list[Status]:
        """Lists the server's sessions by name."""
        return self._run(list_sessions(self._connection.own_layouts))

    def delete(self, name: str) -> None:
        """Deletes a session with its history, even one that the server cannot open."""
        self._run(delete_session(name))

    def call(self, method: str, request: Message) -> Any:
        """Makes any unary RPC, such as "GetSession", with the messages of `genepool.v1`."""
        self._connection.read_ahead.interrupt()
        return self._connection.transport.call(method, request)

    def close(self) -> None:
        """Releases the candidates that were not told, and disconnects."""
        self._connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Session(SessionBase):
    """One search on a server, from `Client.create` or `Client.open`."""

    def __init__(self, session: session_pb2.Session, connection: Connection) -> None:
        super().__init__(session, connection)
        self._last_asked = threading.local()
        self._run = connection.read_ahead.run

    def ask(
        self,
        count: int | None = None,
        timeout: float | None = None,
        *,
        lease: float | None = None,
        round: int | None = None,
    ) -> Batch:
        """Waits for candidates. The batch is empty once the session has ended.

        Args:
            count: The most to take. Default: all that are ready; in an asynchronous session, a
                generation's worth.
            timeout: The most seconds to wait; the batch is then empty too. That holds while the
                server is away, until the client's `patience` is over. A server that hangs gets 2
                seconds more.
            lease: Holds them for this many seconds, even past the end of the client. By default
                they are held, by renewing in the background, until they are told or it closes.
            round: In place of `count`: exactly this many, for which the open batch grows if it has
                to. If the budget or the algorithm does not allow that, a warning says so.
        """
        if round is not None:
            batch = self._run(self._steps.ask(count, timeout, lease, round_size=round))
            Adviser().hear(batch)
        elif timeout is None and lease is None:
            read_ahead = self._connection.read_ahead
            batch = read_ahead.take(self._steps, count) or self._ask_server(count, None, None)
            read_ahead.note_answer(batch)
        else:
            self._connection.read_ahead.interrupt()
            batch = self._ask_server(count, timeout, lease)
        self._last_asked.lease_id = batch.lease_id
        return batch

    def _ask_server(self, count: int | None, timeout: float | None, lease: float | None) -> Batch:
        run = self._connection.transport.run
        if timeout is None and self._holds_own_batch():
            batch = run(self._steps.ask(count, _SECONDS_BEFORE_WARNING, lease))
            if batch or batch.ended:
                return batch
            if self._holds_own_batch():
                warnings.warn(_WAITING_FOR_ITSELF, RuntimeWarning, stacklevel=3)
        return run(self._steps.ask(count, timeout, lease))

    def _holds_own_batch(self) -> bool:
        lease_id = getattr(self._last_asked, "lease_id", "")
        return self._connection.leases.holds(self._steps.key, lease_id)

    def tell(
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
        """Reports results, and returns once they are stored. NaN marks a failure.

        Args:
            candidates: A batch, or ids in any order and grouping.
            objectives: An array with a row or a number for each candidate, a frame or a dict of
                columns by name, or a list of dicts. Without `constraints` it has their values as
                well. Other columns and keys are metrics or metadata. With `curves` it may be left
                out, or be a list with None for each candidate that was stopped.
            constraints: The measured values of the constraints, in the same forms.
            failures: By id, why a candidate failed.
            metadata: Values by name to keep with the results: one dict for all, a dict of dicts by
                id, or a list with one for each. What JSON cannot hold is kept as it prints.
            metrics: In the forms of `objectives`, or as dicts by id. Any may be left out, or NaN.
            curves: With `early_stopping`, each candidate's objective step by step, in a list or by
                id. Without objectives, a curve of fewer than `steps` values was stopped early.
            worker: Who evaluated them, such as a host's name.
        """
        request = self._steps.tell_request(
            candidates, objectives, constraints, failures, metadata, metrics, curves, worker
        )
        return warn_of_conflicts(self._connection.read_ahead.tell(self._steps, request, candidates))

    def tell_and_ask(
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
        """`tell` and `ask` in one round trip. Whatever the `timeout`, it waits for the storing."""
        request = self._steps.tell_request(
            candidates, objectives, constraints, failures, metadata, metrics, curves, worker
        )
        told, batch = self._run(self._steps.tell_and_ask(request, candidates, count, timeout))
        warn_of_conflicts(told)
        return batch

    def optimize(
        self,
        fun: Callable[..., Any],
        *,
        executor: Any = None,
        jobs: int | None = None,
        named: bool = False,
        vectorized: bool = False,
        callback: Callable[[Result], bool | None] | None = None,
        progress: bool | None = None,
        worker: str | None = None,
    ) -> Result:
        """Evaluates candidates until the session ends. An exception fails its candidate.

        Args:
            fun: Takes a row of `Batch.x`. Returns the objective; or the objectives and then the
                constraints, as a sequence or a dict by name. A dict's other keys are metrics or
                metadata. A generator yields such a value at each step, and is closed when it
                misses a cutoff of `early_stopping`.
            executor: Where `fun` runs: any `concurrent.futures.Executor`, a Dask client, or Ray (a
                `RayExecutor` or the `ray` module). Default: this thread.
            jobs: How many evaluations `executor` runs at once. Default: as many as it can.
            named: Gives `fun` a dict of `Batch.params` instead.
            vectorized: Gives `fun` many candidates at once; it returns a row for each.
            callback: Gets the result so far after each generation, and after the last even if that
                is not complete. Returning True or raising StopIteration ends this call, and leaves
                the session open.
            progress: Whether to show a bar. Default: on a terminal and in a notebook.
            worker: As in `tell`.

        Raises:
            SessionFailedError: Evaluations kept failing. After `resume`, they are tried again.
            KeyboardInterrupt: At Ctrl-C. Its attribute `result` is the answer so far.
        """
        objective = Objective(fun, self._steps.layout, named=named, vectorized=vectorized)
        return optimize(
            self._steps, self._run, objective, executor, jobs, callback, progress, worker
        )

    def pending(self) -> Batch:
        """The candidates that are out, whoever holds them. `tell` takes the batch."""
        return self._run(self._steps.pending())

    def release_all(self) -> None:
        """Takes back the candidates of every worker, to go out again. Late results still count."""
        self._run(self._steps.release_all())

    def add(self, points: Any) -> list[int]:
        """Adds points, all or none, and returns their ids.

        One with a result joins the history at no cost in budget. The others are evaluated next.

        Args:
            points: Dicts as in a spec's `start`; flat dicts of variables and values; or a pandas
                frame such as `history()`. In the last two a missing value is left out, and a row
                that failed or was stopped is passed over.
        """
        return self._run(self._changes.add(points))

    def amend(
        self,
        id: int,
        objectives: Any = None,
        constraints: Any = None,
        *,
        params: Mapping[str, Any] | None = None,
        metrics: Any = None,
        failure: str | BaseException | None = None,
    ) -> bool:
        """Corrects an evaluation or an open candidate. Returns whether that changed anything.

        Whatever is left out stays as it is.

        Args:
            id: Which one.
            objectives: A number, a row of them, or a dict with any of them by name.
            constraints: In the same forms.
            params: By variable, the settings as they were really run. With a result they may be
                between a variable's steps. Beyond its bounds the evaluation is `left_out`.
            metrics: In the forms of `objectives`. NaN removes one.
            failure: Makes it a failure, with this message.
        """
        parts = {"params": params, "objectives": objectives, "constraints": constraints}
        return self._run(self._changes.amend(id, parts | {"metrics": metrics}, failure))

    def withdraw(self, ids: Candidates) -> list[int]:
        """Takes evaluations or open candidates out of the search, and gives their budget back.

        Returns the ids of those that had not been withdrawn before.
        """
        return self._run(self._changes.withdraw(ids))

    def retry(self, ids: Candidates | None = None) -> list[int]:
        """Withdraws these, or all that failed. Returns the new ids that their points get."""
        return self._run(self._changes.retry(ids))

    def amendments(self) -> list[Amendment]:
        """What `add`, `amend`, `withdraw` and `retry` have done, oldest first."""
        return self._run(self._changes.amendments())

    def result(self) -> Result:
        """The answer so far."""
        return self._run(self._steps.result())

    def status(self) -> Status:
        """The state and the counts."""
        return self._run(self._steps.status())

    def history(self, *, metadata: bool = False) -> pd.DataFrame:
        """Every evaluation in id order, with the columns of `genepool export`. Needs pandas.

        `metadata` adds `[end_time]`, `[seconds]`, `[worker]`, and `[metadata.KEY]` for each key.
        """
        return self._run(self._steps.history(metadata))

    def evaluations(self, *, metadata: bool = False) -> list[Evaluation]:
        """Every evaluation in id order, with the metadata that was told.

        `metadata` adds `end_time`, `duration` and `worker`, which differ between runs of a search.
        """
        return self._run(self._steps.evaluations(metadata))

    def query(
        self,
        where: Mapping[str, Any] | None = None,
        *,
        kind: str | None = None,
        order_by: str = "id",
        descending: bool = False,
        offset: int = 0,
        limit: int = 100,
    ) -> Matches:
        """Some of the evaluations, filtered and sorted by the server.

        A column is "id", "generation", a variable or an element such as "x[0]", an objective, a
        constraint or a metric.

        Args:
            where: By column, the value or choice that it must have, or a pair (min, max) that it
                must lie within. Either limit may be None.
            kind: Keeps only the "feasible", "infeasible", "failed", "stopped" or "amended".
            order_by: The column to sort by. Evaluations without a value in it come last.
            descending: Puts the greatest value first.
            offset: How many to pass over, up to 2,000,000.
            limit: The most to return, up to 10,000.
        """
        return self._run(self._steps.query(where, kind, order_by, descending, offset, limit))

    def population(self) -> list[Evaluation]:
        """The algorithm's present members."""
        return self._run(self._steps.population())

    def explain(self) -> Explanation:
        """Which variables matter, what holds the best back, and where evaluations fail."""
        return self._run(self._steps.explain())

    def overview(self) -> Overview:
        """Enough of the session to draw it, however long its history is."""
        return self._run(self._steps.overview())

    def watch(self, start: int = 0) -> Iterator[Generation]:
        """Yields each generation from `start` on, as it ends, until the session does."""
        for stats in self._connection.transport.watch(self._steps.watch_request(start)):
            yield read_generation(stats)

    def pause(self) -> Status:
        """Hands out no more candidates; asks wait."""
        return self._run(self._steps.update("paused"))

    def resume(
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
        """Reopens a paused, failed or stopped session. New stop rules extend a finished one.

        The rules are totals, as in a spec; `time` is in seconds. `parallelism` sets the size of the
        batches to come, in a running session too.
        """
        stop = {"evaluations": evaluations, "generations": generations, "stagnation": stagnation}
        steps = self._steps.update(
            "running", parallelism, time=time, target=target, tolerance=tolerance, **stop
        )
        return self._run(steps)

    def stop(self) -> Status:
        """Finishes the session. It still takes the results of the candidates that are out."""
        return self._run(self._steps.update("finished"))

    def delete(self) -> None:
        """Deletes the session with its history."""
        self._run(self._steps.delete())
