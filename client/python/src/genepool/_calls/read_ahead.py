"""Saves a tight loop of `ask` and `tell` one of its two round trips."""

from __future__ import annotations

import os
import threading
import time
import weakref
from time import monotonic
from typing import TypeVar

from genepool._batch import Batch, Told
from genepool._calls.steps import Candidates, SessionSteps
from genepool._transport.blocking import BlockingTransport
from genepool._transport.caller import Steps
from genepool.v1 import optimizer_pb2 as pb

T = TypeVar("T")

# From a tell to the next ask. It is less than a round trip, so what was read ahead is no older
# than a reply would be, and no call such as `stop` fits in between.
_LONGEST_GAP = 100e-6
# From an ask to its tell. Beside a longer evaluation a round trip does not matter.
_LONGEST_EVALUATION = 0.01
_ROUNDS_TO_BEGIN = 8
_SECONDS_BETWEEN_IDLE_CHECKS = 0.02

_instances: weakref.WeakSet[ReadAhead] = weakref.WeakSet()


class ReadAhead:
    """Once a client does nothing but ask and tell in quick turns, each tell carries the next ask.

    A tell still returns only when its results are stored. Candidates that the loop does not come
    for at once are released, which costs no attempt: before the client's next call, or by a thread.
    """

    def __init__(self, transport: BlockingTransport) -> None:
        self._transport = transport
        self.reset()
        _instances.add(self)

    def reset(self) -> None:
        """Also in a forked child."""
        self._lock = threading.Lock()
        self._rounds = 0
        self._asked: tuple[SessionSteps, int | None] | None = None
        self._lease_id = ""
        self._asked_at = 0.0
        self._told_at = -_LONGEST_GAP
        self._prefetched: tuple[SessionSteps, Batch] | None = None
        self._watching_for_idleness = False

    def run(self, steps: Steps[T]) -> T:
        """Makes a call that is no part of the loop."""
        self.interrupt()
        return self._transport.run(steps)

    def interrupt(self) -> None:
        with self._lock:
            self._stop_reading_ahead()

    def take(self, session: SessionSteps, count: int | None) -> Batch | None:
        """Begins an ask without a timeout or a lease of its own. Returns what was read ahead."""
        with self._lock:
            if self._asked == (session, count) and monotonic() - self._told_at < _LONGEST_GAP:
                self._rounds += 1
            else:
                self._stop_reading_ahead()
            self._asked = (session, count)
            prefetched, self._prefetched = self._prefetched, None
        return prefetched[1] if prefetched else None

    def note_answer(self, batch: Batch) -> None:
        self._lease_id = batch.lease_id
        self._asked_at = monotonic()

    def tell(self, session: SessionSteps, request: pb.TellRequest, told: Candidates) -> Told:
        with self._lock:
            in_turn = isinstance(told, Batch) and told.lease_id == self._lease_id
            if not in_turn or monotonic() - self._asked_at > _LONGEST_EVALUATION:
                self._stop_reading_ahead()
            self._lease_id = ""
            asked = self._asked if self._rounds >= _ROUNDS_TO_BEGIN else None
        if asked is None:
            outcome = self._transport.run(session.tell(request, told))
        else:
            outcome, batch = self._transport.run(session.tell_and_ask(request, told, asked[1], 0))
            if batch:
                self._keep(session, batch, asked)
        self._told_at = monotonic()
        return outcome

    def _keep(self, session: SessionSteps, batch: Batch, asked: object) -> None:
        with self._lock:
            if self._prefetched or self._asked is not asked:  # Another thread came between.
                session.release(batch)
                return
            self._prefetched = (session, batch)
            self._told_at = monotonic()
            if not self._watching_for_idleness:
                self._watching_for_idleness = True
                threading.Thread(
                    target=self._release_once_idle, name="genepool-ahead", daemon=True
                ).start()

    def _stop_reading_ahead(self) -> None:
        self._rounds = 0
        self._asked = None
        prefetched, self._prefetched = self._prefetched, None
        if prefetched:
            prefetched[0].release(prefetched[1])

    def _release_once_idle(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_IDLE_CHECKS)
            with self._lock:
                if monotonic() - self._told_at > max(_LONGEST_GAP, _LONGEST_EVALUATION):
                    self._watching_for_idleness = False
                    self._stop_reading_ahead()
                    return


def _reset_in_child() -> None:
    for instance in list(_instances):
        instance.reset()


os.register_at_fork(after_in_child=_reset_in_child)
