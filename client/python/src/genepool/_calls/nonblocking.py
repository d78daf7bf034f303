"""The connection of the asyncio client, which leaves to threads whatever it cannot await.

A cancelled task, `Session.release` and a finalizer all give leases back without an `await`.
"""

from __future__ import annotations

import asyncio
import contextlib
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from genepool._calls.connection import Connection
from genepool._calls.leases import LeaseKeeper, SessionKey
from genepool._transport.blocking import BlockingTransport
from genepool._transport.nonblocking import start_thread


class NonBlockingLeaseKeeper(LeaseKeeper):
    """Its `release` returns at once. A thread sends all that have gathered, one call a session."""

    def reset(self) -> None:
        super().reset()
        self._unsent: dict[SessionKey, list[str]] = {}
        self._sending = threading.RLock()
        self._sender = ThreadPoolExecutor(1, "genepool-releases")
        self._last_send: Future[None] | None = None

    def release(self, session: SessionKey, lease_ids: list[str]) -> None:
        self.forget(session, lease_ids)
        if lease_ids:
            with self._lock:
                self._unsent.setdefault(session, []).extend(lease_ids)
            # It refuses while the client closes or the interpreter exits; `close` then sends them.
            with contextlib.suppress(RuntimeError):
                self._last_send = self._sender.submit(self._send)

    def unsent_releases(self) -> Future[None] | None:
        """A future, safe to cancel, that ends after the releases so far. None if they have."""
        if self._last_send and not self._last_send.done():
            with contextlib.suppress(RuntimeError):
                return self._sender.submit(lambda: None)
        return None

    def close(self) -> None:
        self._sender.shutdown(wait=False)
        super().close()
        self._send()

    def _send(self) -> None:
        with self._sending:
            with self._lock:
                unsent, self._unsent = self._unsent, {}
            for session, lease_ids in unsent.items():
                self._try_release(session, lease_ids)


class NonBlockingConnection(Connection):
    """Its `close` only begins the closing if an event loop calls it, or collects it as garbage."""

    leases: NonBlockingLeaseKeeper

    def _make_lease_keeper(self, seconds: float) -> LeaseKeeper:
        return NonBlockingLeaseKeeper(self.transport, seconds)

    @staticmethod
    def _close(leases: LeaseKeeper, transport: BlockingTransport) -> None:
        if _on_event_loop():
            start_thread(lambda: Connection._close(leases, transport))
        else:
            Connection._close(leases, transport)


def _on_event_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
