"""The logic of every call, shared by the blocking and the asyncio client."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from genepool._batch import Batch, Told
from genepool._calls.choices import may_be_stored_as_texts, with_json_choices
from genepool._calls.history import history_frame
from genepool._calls.leases import LeaseKeeper
from genepool._calls.mistakes import MistakeWatch
from genepool._calls.pending import pack_candidates
from genepool._calls.query import query_request
from genepool._calls.results import Results
from genepool._calls.specs import Creation, SpecLike, batch_size
from genepool._calls.tell_arguments import Failures, Notes, check_worker, read_told
from genepool._errors import AbortedError, AlreadyExistsError, InvalidArgumentError, NotFoundError
from genepool._explanation import Explanation, read_explanation
from genepool._layout import Ids, Layout, OwnChoices
from genepool._overview import Overview, read_overview
from genepool._records import (
    Evaluation,
    Matches,
    Result,
    Status,
    read_evaluation,
    read_result,
    read_status,
)
from genepool._transport.caller import Steps
from genepool._transport.timeouts import AskTimeout, set_seconds
from genepool.v1 import optimizer_pb2 as pb
from genepool.v1 import session_pb2

if TYPE_CHECKING:
    import pandas as pd

Candidates = Batch | Ids | Sequence[int] | int
# By uid, those of the sessions that a client made with choices of its own.
OwnLayouts = dict[str, Layout]

_LARGEST_PAGE = 2**31 - 1
_TRIES_AT_PAGES = 20


def create_session(
    spec: SpecLike, creation: Creation, own_layouts: OwnLayouts
) -> Steps[session_pb2.Session]:
    own_choices: OwnChoices = {}
    if isinstance(spec, Mapping):
        stored_as_texts: set[str] = set()
        if not creation.fresh and may_be_stored_as_texts(spec):
            stored_as_texts = yield from _variables_without_json(creation.name or spec.get("name"))
        spec, own_choices = with_json_choices(spec, stored_as_texts)
    if isinstance(spec, str | os.PathLike):
        request = yield lambda: creation.request(spec)
    else:
        request = creation.request(spec)
    try:
        session: session_pb2.Session = yield "CreateSession", request
    except InvalidArgumentError as error:
        # A dict travels as one line of JSON, which is no place that its author knows.
        raise InvalidArgumentError(str(error).removeprefix("spec:1: ")) from None
    except AlreadyExistsError as error:
        raise AlreadyExistsError(
            f"{error}\nTo carry its history on under the new spec, call "
            "create(spec, fresh=True, start_from=NAME)"
        ) from None
    if own_choices:
        own_layouts[session.uid] = Layout.of(session.spec, own_choices)
    return session


def _variables_without_json(name: Any) -> Steps[set[str]]:
    """Of the session of that name, if there is one."""
    if not name:
        return set()
    try:
        session = yield from open_session(str(name))
    except (NotFoundError, InvalidArgumentError):
        return set()
    return {one.name for one in session.spec.variables if not one.categorical.json}


def open_session(name: str) -> Steps[session_pb2.Session]:
    session: session_pb2.Session = yield "GetSession", pb.GetSessionRequest(session=name)
    return session


def delete_session(name: str) -> Steps[None]:
    yield "DeleteSession", pb.DeleteSessionRequest(session=name)


def list_sessions(own_layouts: OwnLayouts) -> Steps[list[Status]]:
    pages = yield from fetch_pages("ListSessions", pb.ListSessionsRequest())
    return [read_status(one, own_layouts.get(one.uid)) for page in pages for one in page.sessions]


class SessionSteps:
    """The calls to one session."""

    def __init__(
        self, session: session_pb2.Session, leases: LeaseKeeper, own_layouts: OwnLayouts
    ) -> None:
        self.spec = session.spec
        self.layout = own_layouts.get(session.uid) or Layout.of(session.spec, {})
        self.key = (session.name, session.uid)
        self.leases = leases
        self.mistakes = MistakeWatch(session.spec)
        self._name_and_uid: dict[str, Any] = {"session": session.name, "uid": session.uid}

    def ask(
        self,
        count: int | None,
        timeout: float | None,
        lease: float | None,
        jobs: int = 0,
        round_size: int | None = None,
    ) -> Steps[Batch]:
        request = pb.AskRequest(jobs=jobs, **self._name_and_uid)
        if round_size is not None:
            request.round = batch_size("round", round_size)
        wait = _fill_ask(request, count, timeout, self.leases.seconds if lease is None else lease)
        _, batch = yield from self._ask_and_hold("Ask", request, request, wait, renew=lease is None)
        return batch

    def tell(self, request: pb.TellRequest, candidates: Candidates) -> Steps[Told]:
        reply = yield "Tell", request
        self._forget_lease(candidates)
        return Told(reply)

    def tell_and_ask(
        self,
        request: pb.TellRequest,
        told: Candidates,
        count: int | None,
        timeout: float | None,
        jobs: int = 0,
    ) -> Steps[tuple[Told, Batch]]:
        request.next.jobs = jobs
        wait = _fill_ask(request.next, count, timeout, self.leases.seconds)
        reply, batch = yield from self._ask_and_hold(
            "Tell", request, request.next, wait, renew=True
        )
        self._forget_lease(told)
        return Told(reply), batch

    def tell_request(
        self,
        candidates: Candidates,
        objectives: Any,
        constraints: Any,
        failures: Failures | None,
        metadata: Notes | None,
        metrics: Any,
        curves: Any,
        worker: str | None,
    ) -> pb.TellRequest:
        ids = self.ids_of(candidates)
        results = read_told(
            self.layout, ids, objectives, constraints, failures, metadata, metrics, curves
        )
        self.mistakes.check_points(candidates if isinstance(candidates, Batch) else None, ids)
        return self.request_for(ids, results, None if worker is None else check_worker(worker))

    def request_for(self, ids: Ids, results: Results, worker: str | None) -> pb.TellRequest:
        request = pb.TellRequest(**self._name_and_uid)
        if worker:
            request.worker = worker
        if results.booleans:
            self.mistakes.check_booleans(results.booleans)
        results.write(self.layout, ids, request)
        return request

    def release(self, batch: Batch | None = None) -> None:
        if batch and not batch.lease_id:
            raise InvalidArgumentError(
                "a batch from pending() has no lease of its own; release_all() takes back all"
            )
        self.leases.release(
            self.key, self.leases.held(self.key) if batch is None else [batch.lease_id]
        )

    def release_all(self) -> Steps[None]:
        held = self.leases.held(self.key)
        yield "ReleaseLease", pb.ReleaseLeaseRequest(all=True, **self._name_and_uid)
        self.leases.forget(self.key, held)

    def pending(self) -> Steps[Batch]:
        pages = yield from fetch_pages("ListPending", pb.ListPendingRequest(**self._name_and_uid))
        candidates = [one for page in pages for one in page.candidates]
        packed = yield lambda: pack_candidates(candidates, self.layout, self.spec)
        return Batch(pb.AskResponse(uid=self.key[1], packed=packed), self.layout)

    def status(self) -> Steps[Status]:
        reply = yield (
            "GetSession",
            pb.GetSessionRequest(view=pb.SESSION_VIEW_BASIC, **self._name_and_uid),
        )
        return read_status(reply, self.layout)

    def result(self) -> Steps[Result]:
        pages = yield from fetch_pages("GetResult", pb.GetResultRequest(**self._name_and_uid))
        return read_result(pages, self.layout)

    def update(
        self, state: str | None, parallelism: int | None = None, **stop: float | None
    ) -> Steps[Status]:
        request = pb.UpdateSessionRequest(request_id=new_request_id())
        session = request.session
        session.name, session.uid = self.key
        if state:
            session.state = session_pb2.State.Value(f"STATE_{state.upper()}")  # type: ignore[assignment]
        if parallelism is not None:
            session.parallelism = batch_size("parallelism", parallelism)
        for rule, value in stop.items():
            if value is not None and rule == "time":
                set_seconds(session.stop.time, rule, value)
            elif value is not None:
                setattr(
                    session.stop, rule, value if rule in ("target", "tolerance") else int(value)
                )
        return read_status((yield "UpdateSession", request), self.layout)

    def delete(self) -> Steps[None]:
        try:
            yield "DeleteSession", pb.DeleteSessionRequest(**self._name_and_uid)
        except NotFoundError:
            return  # As a retry finds it.

    def population(self) -> Steps[list[Evaluation]]:
        pages = yield from fetch_pages(
            "GetPopulation", pb.GetPopulationRequest(**self._name_and_uid)
        )
        members = [member for page in pages for member in page.members]
        return [read_evaluation(m.evaluation, self.layout, m.chromosome) for m in members]

    def evaluations(self, metadata: bool) -> Steps[list[Evaluation]]:
        request = pb.ListEvaluationsRequest(
            page_size=_LARGEST_PAGE, metadata=bool(metadata), **self._name_and_uid
        )
        pages = yield from fetch_pages("ListEvaluations", request)
        evaluations: list[Evaluation] = yield lambda: [
            read_evaluation(e, self.layout) for page in pages for e in page.evaluations
        ]
        return evaluations

    def history(self, metadata: bool) -> Steps[pd.DataFrame]:
        request = pb.ListEvaluationsRequest(
            page_size=_LARGEST_PAGE, packed=True, **self._name_and_uid
        )
        pages = yield from fetch_pages("ListEvaluations", request)
        packed = [page.packed for page in pages]
        # Listed second, so that it has every evaluation that the pages have.
        named = (yield from self.evaluations(metadata=True)) if metadata else None
        frame: pd.DataFrame = yield lambda: history_frame(packed, self.layout, named)
        return frame

    def query(
        self,
        where: Mapping[str, Any] | None,
        kind: str | None,
        order_by: str,
        descending: bool,
        offset: int,
        limit: int,
    ) -> Steps[Matches]:
        request = query_request(self.layout, where, kind, order_by, descending, offset, limit)
        request.session, request.uid = self.key
        found: list[Evaluation] = []
        while True:
            reply = yield "QueryEvaluations", request
            found += [read_evaluation(one, self.layout) for one in reply.evaluations]
            if not reply.evaluations or len(found) >= min(limit, reply.total - offset):
                return Matches(found, reply.total)
            # The rest did not fit in the reply.
            request.offset, request.limit = offset + len(found), limit - len(found)

    def overview(self) -> Steps[Overview]:
        reply = yield (
            "GetOverview",
            pb.GetOverviewRequest(include_partial=True, **self._name_and_uid),
        )
        return read_overview(reply, self.layout)

    def explain(self) -> Steps[Explanation]:
        reply = yield "Explain", pb.ExplainRequest(**self._name_and_uid)
        return read_explanation(reply, self.layout)

    def watch_request(self, start: int) -> pb.WatchSessionRequest:
        return pb.WatchSessionRequest(
            start_generation=start, include_partial=True, **self._name_and_uid
        )

    def ids_of(self, candidates: Candidates) -> Ids:
        if isinstance(candidates, Batch):
            if candidates.uid != self.key[1]:
                raise InvalidArgumentError(f"the batch is not of session {self.key[0]!r}")
            return candidates.ids
        ids = np.atleast_1d(candidates)
        if ids.ndim != 1 or (ids.size > 0 and ids.dtype.kind not in "iu"):
            raise InvalidArgumentError("the candidates must be a batch, or ids as whole numbers")
        return ids.astype("<i8")

    def _ask_and_hold(
        self, method: str, request: Any, ask: pb.AskRequest, wait: AskTimeout | None, *, renew: bool
    ) -> Steps[tuple[Any, Batch]]:
        try:
            reply = yield method, request, wait
            if reply is None:
                # The server may have handed out candidates in a reply that was lost.
                self.leases.abandon(self.key, ask.request_id)
                reply = pb.AskResponse(uid=self.key[1])
            batch = Batch(reply.next if method == "Tell" else reply, self.layout)
            while not (batch or batch.ended or wait):
                # The answer to a retry whose candidates others have evaluated meanwhile.
                ask.request_id = new_request_id()
                ask.session, ask.uid = self.key
                batch = Batch((yield "Ask", ask), self.layout)
            if batch and renew:
                self.leases.hold(self.key, batch.lease_id)
        except Exception:
            raise
        except BaseException as interruption:
            # Ctrl-C also frees an ask that waits for candidates which this client holds.
            others = (
                self.leases.held(self.key) if isinstance(interruption, KeyboardInterrupt) else []
            )
            self.leases.release(self.key, [ask.request_id, *others])
            raise
        self.mistakes.last_batch = batch or self.mistakes.last_batch
        return reply, batch

    def _forget_lease(self, candidates: Candidates) -> None:
        # A lease that is told by ids is forgotten when the server reports its end.
        if isinstance(candidates, Batch):
            self.leases.forget(self.key, [candidates.lease_id])


def fetch_pages(method: str, request: Any) -> Steps[list[Any]]:
    """Starts again if what they are of changes meanwhile."""
    for _ in range(_TRIES_AT_PAGES - 1):
        try:
            return (yield from _fetch_pages_once(method, request))
        except AbortedError:
            request.page_token = ""
    return (yield from _fetch_pages_once(method, request))


def _fetch_pages_once(method: str, request: Any) -> Steps[list[Any]]:
    pages = [(yield method, request)]
    while pages[-1].next_page_token:
        request.page_token = pages[-1].next_page_token
        pages.append((yield method, request))
    return pages


def _fill_ask(
    request: pb.AskRequest, count: int | None, timeout: float | None, lease: float
) -> AskTimeout | None:
    if count is not None:
        if count < 1:
            raise InvalidArgumentError(f"count is {count}, but must be at least 1, or None for all")
        request.count = min(count, _LARGEST_PAGE)
    request.packed = True
    request.request_id = new_request_id()
    set_seconds(request.lease, "lease", lease)
    return None if timeout is None else AskTimeout(request, timeout)


def new_request_id() -> str:
    # As unique as a UUID, also after a fork, at a fifth of the cost.
    return os.urandom(16).hex()
