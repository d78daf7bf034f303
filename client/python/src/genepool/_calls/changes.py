"""The calls that put a session's history right."""

from __future__ import annotations

import getpass
import numbers
from collections.abc import Callable, Mapping
from typing import Any

from genepool._calls.advice import warn
from genepool._calls.json_values import valid_text
from genepool._calls.points import PointWriter
from genepool._calls.results import failure_text
from genepool._calls.steps import Candidates, SessionSteps, fetch_pages, new_request_id
from genepool._errors import InvalidArgumentError
from genepool._records import Amendment, read_amendment
from genepool._transport.caller import Steps
from genepool.v1 import optimizer_pb2 as pb

_CALLER_BYTES = 128


class ChangeSteps:
    """Each change is one request, whose id makes the transport's retries safe."""

    def __init__(self, session: SessionSteps) -> None:
        self._session = session

    def add(self, points: Any) -> Steps[list[int]]:
        reply = yield from self._change(
            lambda request: self._writer().write_points(points, request.add)
        )
        return list(reply.ids)

    def amend(
        self, candidate: int, parts: Mapping[str, Any], failure: str | BaseException | None
    ) -> Steps[bool]:
        if not isinstance(candidate, numbers.Integral) or not 0 < candidate < 2**63:
            raise InvalidArgumentError(f"id is {candidate!r}, but must be the id of one candidate")
        if failure is None and all(part is None for part in parts.values()):
            raise InvalidArgumentError(
                "amend needs objectives, constraints, params, metrics or a failure"
            )
        correction = pb.Correction(id=int(candidate))
        self._writer().write_parts(parts, correction)
        if failure is not None:
            correction.failure = failure_text(failure)
        reply = yield from self._change(lambda request: request.amend.append(correction))
        if correction.params:
            self._session.mistakes.ids_with_amended_params.add(correction.id)
        return bool(reply.ids or reply.told)

    def withdraw(self, candidates: Candidates) -> Steps[list[int]]:
        ids = self._session.ids_of(candidates).tolist()
        reply = yield from self._change(lambda request: request.withdraw.extend(ids))
        return list(reply.ids)

    def retry(self, candidates: Candidates | None) -> Steps[list[int]]:
        if candidates is None:
            wanted = pb.ChangeHistoryRequest(retry_failed=True)
        else:
            wanted = pb.ChangeHistoryRequest(retry=self._session.ids_of(candidates).tolist())
        reply = yield from self._change(lambda request: request.MergeFrom(wanted))
        return list(reply.ids)

    def amendments(self) -> Steps[list[Amendment]]:
        name, uid = self._session.key
        request = pb.ListAmendmentsRequest(session=name, uid=uid)
        pages = yield from fetch_pages("ListAmendments", request)
        amendments: list[Amendment] = yield lambda: [
            read_amendment(one, self._session.layout) for page in pages for one in page.amendments
        ]
        return amendments

    def _writer(self) -> PointWriter:
        return PointWriter(self._session.layout, self._session.key[1])

    def _change(
        self, fill: Callable[[pb.ChangeHistoryRequest], None]
    ) -> Steps[pb.ChangeHistoryResponse]:
        request = pb.ChangeHistoryRequest()
        yield lambda: fill(request)
        if not request.ListFields():  # No rows.
            return pb.ChangeHistoryResponse()
        request.session, request.uid = self._session.key
        request.request_id = new_request_id()
        request.caller = yield _login_name
        reply: pb.ChangeHistoryResponse = yield "ChangeHistory", request
        if reply.left_out:
            warn(
                f"{reply.left_out} of these evaluations can never be the best, being outside the "
                "space or without a needed value. `left_out` in evaluations() says which and why"
            )
        return reply


def _login_name() -> str:
    """Empty for a user without one, as in some containers."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):
        return ""
    return valid_text(name).encode()[:_CALLER_BYTES].decode(errors="ignore")
