"""What the blocking and the asyncio client have in common."""

from __future__ import annotations

import weakref

from genepool._batch import Batch
from genepool._calls.changes import ChangeSteps
from genepool._calls.leases import LeaseKeeper
from genepool._calls.read_ahead import ReadAhead
from genepool._calls.steps import OwnLayouts, SessionSteps
from genepool._errors import InvalidArgumentError
from genepool._transport.addresses import Addresses
from genepool._transport.blocking import BlockingTransport
from genepool._transport.embedded import EmbeddedServer
from genepool._transport.endpoint import Endpoint
from genepool._transport.security import Security
from genepool.v1 import session_pb2, spec_pb2

DEFAULT_PATIENCE = 600.0


class Connection:
    """Closes when it is told to, when nothing uses it, or when the interpreter exits."""

    def __init__(
        self,
        server: Addresses | EmbeddedServer | None,
        patience: float,
        lease: float,
        security: Security | None = None,
    ) -> None:
        if not lease > 0:
            raise InvalidArgumentError(f"lease is {lease}, but must be above 0 seconds")
        self.endpoint = Endpoint(server, patience, security or Security())
        self.transport = BlockingTransport(self.endpoint)
        self.leases = self._make_lease_keeper(lease)
        self.read_ahead = ReadAhead(self.transport)
        self.own_layouts: OwnLayouts = {}
        self.close = weakref.finalize(self, self._close, self.leases, self.transport)

    def _make_lease_keeper(self, seconds: float) -> LeaseKeeper:
        return LeaseKeeper(self.transport, seconds)

    @staticmethod
    def _close(leases: LeaseKeeper, transport: BlockingTransport) -> None:
        try:
            leases.close()
        finally:
            transport.close()
            transport.endpoint.close()


class SessionBase:
    """The parts of a session that are plain calls in the asyncio client too."""

    def __init__(self, session: session_pb2.Session, connection: Connection) -> None:
        self._connection = connection
        self._steps = SessionSteps(session, connection.leases, connection.own_layouts)
        self._changes = ChangeSteps(self._steps)

    @property
    def name(self) -> str:
        """Unique on its server."""
        return self._steps.key[0]

    @property
    def uid(self) -> str:
        """Tells this session from earlier and later ones of the same name."""
        return self._steps.key[1]

    @property
    def spec(self) -> spec_pb2.Spec:
        """The spec with every default filled in, as it was when the session was opened."""
        return self._steps.spec

    def release(self, batch: Batch | None = None) -> None:
        """Gives back the untold candidates of `batch`, or all that this client holds."""
        self._connection.read_ahead.interrupt()
        self._steps.release(batch)

    def __repr__(self) -> str:
        return f"Session({self.name!r})"
