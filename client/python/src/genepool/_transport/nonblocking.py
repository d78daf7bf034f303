"""The channels of the asyncio client."""

from __future__ import annotations

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from genepool._errors import Error
from genepool._transport.caller import Caller
from genepool._transport.endpoint import Endpoint
from genepool._transport.timeouts import AskTimeout

T = TypeVar("T")


def start_thread(work: Callable[[], T]) -> Future[T]:
    """Does `work` to its end, even if the future is cancelled or the interpreter exits.

    The loop's default executor would not do: a user's slow evaluations may fill it.
    """
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="genepool-aio", daemon=False).start()
    return future


class NonBlockingTransport(Caller):
    """Calls to an endpoint from one event loop.

    `unsent_releases` returns a future while releases are on their way in the background. Calls wait
    for it, so that the server sees both in the order in which they were made.
    """

    def __init__(
        self, endpoint: Endpoint, unsent_releases: Callable[[], Future[None] | None]
    ) -> None:
        super().__init__(endpoint)
        self._unsent_releases = unsent_releases
        self._closed = False
        self._channels: dict[str, tuple[Any, dict[str, Any]]] = {}

    async def start_server(self) -> None:
        """Starts the embedded server, if there is one and this is its first use."""
        if not self.endpoint.addresses:
            await self.block(self.endpoint.ensure_server)
            self._check_open()

    async def call(
        self,
        name: str,
        request: Message,
        wait: AskTimeout | None = None,
        timeout: float | None = None,
    ) -> Any:
        await self.start_server()
        return await super().call(name, request, wait, timeout)

    async def attempt(
        self, address: str, name: str, request: Message, timeout: float | None
    ) -> Any:
        if releases := self._unsent_releases():
            timeout = await _wait_within(releases, timeout)
        return await self._method(address, name)(request, timeout=timeout)

    @contextlib.contextmanager
    def stream(self, address: str, name: str, request: Message) -> Iterator[Any]:
        messages = self._method(address, name)(request)
        try:
            yield messages
        finally:
            messages.cancel()

    async def block(self, work: Callable[[], T]) -> T:
        return await asyncio.wrap_future(start_thread(work))

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def close(self) -> None:
        self._closed = True
        channels, self._channels = self._channels, {}
        for channel, _ in channels.values():
            await channel.close()

    def _check_open(self) -> None:
        if self._closed:
            raise Error("the client is closed")

    def _method(self, address: str, name: str) -> Any:
        self._check_open()
        if address not in self._channels:
            self._channels[address] = self.endpoint.open_channel(address, grpc.aio)
        return self._channels[address][1][name]


async def _wait_within(future: Future[None], timeout: float | None) -> float | None:
    """Returns what is left of `timeout`."""
    start, waiting = time.monotonic(), asyncio.wrap_future(future)
    try:
        # Not `wait_for`, which before Python 3.12 can swallow a cancellation.
        await asyncio.wait([waiting], timeout=timeout)
    finally:
        waiting.cancel()
    return None if timeout is None else max(0.0, start + timeout - time.monotonic())
