"""Where a server is, and what to do when a call to it fails. It makes no calls itself."""

from __future__ import annotations

import functools
import random
import threading
import time
from typing import Any

import grpc
from google.protobuf import symbol_database

from genepool import _errors
from genepool._transport.addresses import (
    Addresses,
    host_and_port,
    is_local,
    is_path,
    read_addresses,
)
from genepool._transport.embedded import EmbeddedServer
from genepool._transport.failures import Failure, classify
from genepool._transport.security import Security
from genepool._transport.tls import find_tls_fault
from genepool.v1 import optimizer_pb2

_SERVICE = optimizer_pb2.DESCRIPTOR.services_by_name["Optimizer"]
# A frozen server is left after two of these: one until the ping, and one for its answer.
_FAILOVER_MS = 5_000
# A server that has never answered is more likely a wrong address than a restart.
_PATIENCE_AT_FIRST_CONTACT = 2.0
_TRIES_IF_UNCLEAR = 5
_ERRORS: dict[grpc.StatusCode, type[_errors.Error]] = {
    grpc.StatusCode.INVALID_ARGUMENT: _errors.InvalidArgumentError,
    grpc.StatusCode.NOT_FOUND: _errors.NotFoundError,
    grpc.StatusCode.ALREADY_EXISTS: _errors.AlreadyExistsError,
    grpc.StatusCode.ABORTED: _errors.AbortedError,
    grpc.StatusCode.PERMISSION_DENIED: _errors.PermissionDeniedError,
    grpc.StatusCode.DEADLINE_EXCEEDED: _errors.UnavailableError,
}


class Endpoint:
    """A server at one of some addresses, or the embedded one of a folder."""

    def __init__(
        self, server: Addresses | EmbeddedServer | None, patience: float, security: Security
    ) -> None:
        if isinstance(server, EmbeddedServer):
            self.embedded: EmbeddedServer | None = server
            self.addresses: list[str] = []  # Until `ensure_server`.
        else:
            self.embedded = None
            self.addresses = list(dict.fromkeys(read_addresses(server)))
        self._starting_or_closing = threading.RLock()
        self._security = security
        self._current = 0
        self._refuse_to_expose_token()
        self.patience = patience
        self.has_answered = self.embedded is not None
        self._polled_outage: Outage | None = None

    def note_answer(self) -> None:
        self.has_answered = True
        self._polled_outage = None

    def polled_outage(self) -> Outage:
        """Asks with a timeout share one, so that a loop over them also runs out of patience."""
        outage = self._polled_outage = self._polled_outage or Outage(self, retries_late=True)
        return outage

    @property
    def address(self) -> str:
        """Where the next call goes."""
        return self.addresses[self._current]

    def leave(self, address: str) -> None:
        """Turns to the next address, unless another call has seen to it."""
        current = self._current
        if self.addresses[current] == address:
            self._current = (current + 1) % len(self.addresses)

    def open_channel(self, address: str, api: Any) -> tuple[Any, dict[str, Any]]:
        """A channel of `grpc` or `grpc.aio`, and a callable for each RPC by name."""
        options, tls = self._channel_options(address), self._security.tls
        if tls is None:
            channel = api.insecure_channel(address, options)
        else:
            options += [("grpc.ssl_target_name_override", tls.name)] if tls.name else []
            channel = api.secure_channel(address, tls.credentials(), options)
        return channel, _bind_methods(channel, self._security.metadata or None)

    def check_tls(self, address: str) -> None:
        """Raises if TLS is why there is no connection. It may block for seconds."""
        if fault := find_tls_fault(*host_and_port(address), self._security.tls):
            raise _errors.TlsError(f"the server at {address} {fault}") from None

    def _refuse_to_expose_token(self) -> None:
        if not self._security.token or self._security.tls or self._security.insecure:
            return
        for address in self.addresses:
            if not is_local(address):
                raise _errors.InvalidArgumentError(
                    f"the token would travel to {address} in the clear. Pass tls=True or tls_ca, "
                    "or allow it with insecure=True"
                )

    def _channel_options(self, address: str) -> list[tuple[str, int | str]]:
        keepalive: list[tuple[str, int | str]] = [("grpc.keepalive_time_ms", 30_000)]
        if len(self.addresses) > 1:
            keepalive = [
                ("grpc.keepalive_time_ms", _FAILOVER_MS),
                ("grpc.keepalive_timeout_ms", _FAILOVER_MS),
                ("grpc.http2.ping_timeout_ms", _FAILOVER_MS),
                # Despite its name, this is how long connecting may take.
                ("grpc.min_reconnect_backoff_ms", _FAILOVER_MS),
            ]
        return [
            *keepalive,
            ("grpc.enable_http_proxy", 0 if is_local(address) else 1),
            ("grpc.http2.max_pings_without_data", 0),
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 2_000),
            # Or a new client would inherit the back-off of one whose server was down.
            ("grpc.use_local_subchannel_pool", 1),
            # Retries are ours.
            ("grpc.enable_retries", 0),
        ]

    def ensure_server(self) -> None:
        """Starts the embedded server, or replaces one that was killed. Its address may change."""
        before = self.addresses
        if self.embedded and self.embedded.close.alive:
            with self._starting_or_closing:
                # Another thread may have started or closed it meanwhile.
                if self.addresses is before and self.embedded.close.alive:
                    self.addresses = [self.embedded.ensure_running()]

    def close(self) -> None:
        if self.embedded and self.embedded.close.alive:
            with self._starting_or_closing:
                self.embedded.close()


class Outage:
    """The failures in a row of one call, or of the asks of a polling loop."""

    def __init__(
        self, endpoint: Endpoint, patience: float | None = None, *, retries_late: bool = False
    ) -> None:
        self._endpoint = endpoint
        self._retries_late = retries_late
        if patience is None:
            patience = endpoint.patience
        if not endpoint.has_answered:
            patience = min(patience, _PATIENCE_AT_FIRST_CONTACT)
        self._deadline = time.monotonic() + patience
        self._delay = 0.02
        self._failures = 0
        self._unclear_in_a_row = 0
        self._causes: dict[str, str] = {}

    def delay_after(self, error: Any, address: str) -> float:
        """Returns how long to wait before the next try, or raises what `error` means."""
        failure, late = classify(error), error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
        # Short calls end before a ping could show that the server is frozen.
        if late or failure in (Failure.OUTAGE, Failure.UNCLEAR):
            self._endpoint.leave(address)
        if failure is Failure.UNCLEAR:
            self._unclear_in_a_row += 1
            retried = (
                self._unclear_in_a_row < _TRIES_IF_UNCLEAR and time.monotonic() < self._deadline
            )
        else:
            self._unclear_in_a_row = 0
            retried = failure is Failure.OUTAGE or (late and self._retries_late)
        if not retried:
            raise _final_error(error, address) from None
        self._causes[address] = f"the server at {address} is unavailable: {error.details()}"
        self._failures += 1
        # Every server is tried before any waiting or giving up.
        if self._failures % len(self._endpoint.addresses):
            return 0
        if time.monotonic() >= self._deadline:
            raise _errors.UnavailableError("\n".join(self._causes.values())) from None
        self._delay = min(2.0, self._delay * 1.6)
        # Not from the global generator, which the user may have seeded.
        return self._delay * random.SystemRandom().uniform(0.5, 1)


def _final_error(error: Any, address: str) -> _errors.Error:
    if classify(error) is Failure.TOO_LARGE:
        return _errors.Error(
            f"the request is too large for a proxy in front of the server at {address} (HTTP 413). "
            "Raise the proxy's limit, which in nginx is client_max_body_size"
        )
    if error.code() == grpc.StatusCode.UNAUTHENTICATED:
        return _errors.AuthenticationError(
            f"the server at {address} does not accept this client: {error.details()}\n"
            "Give a valid token, token_file or GENEPOOL_TOKEN, or else a client_cert"
        )
    return _ERRORS.get(error.code(), _errors.Error)(error.details())


def may_be_tls_fault(address: str, error: Any) -> bool:
    """Whether a server was there, but no connection came about."""
    details = (error.details() or "").lower()
    absent = any(words in details for words in ("refused", "timed out", "timeout", "deadline"))
    return "failed to connect" in details and not absent and not is_path(address)


def _bind_methods(channel: Any, metadata: Any) -> dict[str, Any]:
    methods = {}
    for method in _SERVICE.methods:
        reply = symbol_database.Default().GetSymbol(method.output_type.full_name)
        bind = channel.unary_stream if method.name == "WatchSession" else channel.unary_unary
        call = bind(
            f"/{_SERVICE.full_name}/{method.name}",
            request_serializer=lambda request: request.SerializeToString(),
            response_deserializer=reply.FromString,
        )
        methods[method.name] = functools.partial(call, metadata=metadata)
    return methods
