"""Renews leases in the background, and gives them back."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Iterable

from genepool._errors import Error, NotFoundError
from genepool._transport.blocking import BlockingTransport
from genepool.v1 import optimizer_pb2 as pb

# Short, so that the candidates of a killed worker soon go out again.
DEFAULT_LEASE = 15.0
_RENEWALS_IN_A_LEASE = 4
_CALL_TIMEOUT = 3.0
# Of the asks that poll through an outage, only the first few can have reached the server.
_MOST_ABANDONED = 256

# A session's name and uid.
SessionKey = tuple[str, str]

_keepers: weakref.WeakSet[LeaseKeeper] = weakref.WeakSet()


class LeaseKeeper:
    """Holds the leases of one client. It has a thread only while there are some."""

    def __init__(self, transport: BlockingTransport, seconds: float) -> None:
        self.seconds = seconds
        self._transport = transport
        self.reset()
        _keepers.add(self)

    def reset(self) -> None:
        """Also in a forked child: the leases and the thread are its parent's."""
        self._lock = threading.Lock()
        self._held: dict[SessionKey, set[str]] = {}
        self._abandoned: dict[SessionKey, list[str]] = {}
        self._renewing = False
        self._closed = threading.Event()

    def hold(self, session: SessionKey, lease_id: str) -> None:
        with self._lock:
            self._held.setdefault(session, set()).add(lease_id)
            self._start_renewing()

    def abandon(self, session: SessionKey, lease_id: str) -> None:
        """Releases a lease in the background, once the server is back."""
        with self._lock:
            abandoned = self._abandoned.setdefault(session, [])
            if len(abandoned) < _MOST_ABANDONED:
                abandoned.append(lease_id)
            self._start_renewing()

    def forget(self, session: SessionKey, lease_ids: Iterable[str]) -> None:
        with self._lock:
            self._held.get(session, set()).difference_update(lease_ids)

    def held(self, session: SessionKey) -> list[str]:
        with self._lock:
            return list(self._held.get(session, ()))

    def holds(self, session: SessionKey, lease_id: str) -> bool:
        with self._lock:
            return lease_id in self._held.get(session, ())

    def release(self, session: SessionKey, lease_ids: list[str]) -> None:
        """Never fails: a lease that cannot be released expires."""
        self.forget(session, lease_ids)
        if lease_ids:
            self._try_release(session, lease_ids)

    def close(self) -> None:
        self._closed.set()
        for session in {*self._held, *self._abandoned}:
            self.release(session, self.held(session) + self._abandoned.get(session, []))

    def _try_release(self, session: SessionKey, lease_ids: list[str]) -> bool:
        """Returns whether the leases are gone."""
        request = pb.ReleaseLeaseRequest(session=session[0], uid=session[1], lease_ids=lease_ids)
        try:
            self._transport.call("ReleaseLease", request, timeout=_CALL_TIMEOUT)
        except (Error, ValueError) as error:
            return isinstance(error, NotFoundError)
        return True

    def _start_renewing(self) -> None:
        if not self._renewing:
            self._renewing = True
            threading.Thread(target=self._renew, name="genepool-leases", daemon=True).start()

    def _renew(self) -> None:
        interval = min(self.seconds, DEFAULT_LEASE) / _RENEWALS_IN_A_LEASE
        while not self._closed.wait(interval):
            with self._lock:
                self._held = {session: ids for session, ids in self._held.items() if ids}
                sessions = list(self._held)
                abandoned = {session: ids[:] for session, ids in self._abandoned.items() if ids}
                self._renewing = bool(sessions or abandoned)
            if not (sessions or abandoned):
                return
            for session in sessions:
                self._renew_session(session)
            for session, ids in abandoned.items():
                if self._try_release(session, ids):
                    with self._lock:
                        del self._abandoned[session][: len(ids)]

    def _renew_session(self, session: SessionKey) -> None:
        held = self.held(session)
        request = pb.RenewLeaseRequest(session=session[0], uid=session[1], lease_ids=held)
        try:
            reply = self._transport.call("RenewLease", request, timeout=_CALL_TIMEOUT)
        except NotFoundError:
            self.forget(session, held)
        except (Error, ValueError):  # gRPC raises the latter if the client closes meanwhile.
            pass  # The next round tries again, and a server that restarts extends the leases.
        else:
            self.forget(session, reply.ended_lease_ids)


def _reset_in_child() -> None:
    for keeper in list(_keepers):
        keeper.reset()


os.register_at_fork(after_in_child=_reset_in_child)
