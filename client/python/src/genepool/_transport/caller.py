"""Calls that ride out an outage, written once for the blocking and the asyncio client."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Generator
from contextlib import AbstractContextManager
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from genepool._transport.endpoint import Endpoint, Outage, may_be_tls_fault
from genepool._transport.failures import was_waiting
from genepool._transport.timeouts import AskTimeout
from genepool.v1 import optimizer_pb2 as pb

T = TypeVar("T")

# The logic of a call or of several: it yields the arguments of each `Caller.call`, and is sent the
# reply. It may also yield a function that blocks, as on a file, and is then sent its value.
Step = (
    tuple[str, Message]
    | tuple[str, Message, AskTimeout | None]
    | tuple[str, Message, None, float]
    | Callable[[], Any]
)
Steps = Generator[Step, Any, T]


class Caller(ABC):
    """Decides what to send and when. Its subclasses only do the sending and the sleeping."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint

    @abstractmethod
    async def attempt(
        self, address: str, name: str, request: Message, timeout: float | None
    ) -> Any:
        """One try at a unary RPC."""

    @abstractmethod
    def stream(
        self, address: str, name: str, request: Message
    ) -> AbstractContextManager[AsyncIterator[Any]]:
        """One try at a streaming RPC, which is cancelled on leaving."""

    @abstractmethod
    async def block(self, work: Callable[[], T]) -> T:
        """Does something that may block."""

    @abstractmethod
    async def sleep(self, seconds: float) -> None:
        """Waits between tries."""

    async def _recover(
        self, outage: Outage, error: Any, address: str, limit: AskTimeout | None = None
    ) -> None:
        """Gets ready for the next try, or raises what `error` means."""
        if may_be_tls_fault(address, error):
            await self.block(lambda: self.endpoint.check_tls(address))
        delay = outage.delay_after(error, address)
        if self.endpoint.embedded:
            await self.block(self.endpoint.ensure_server)
        await self.sleep(min(delay, limit.left()) if limit else delay)

    async def call(
        self,
        name: str,
        request: Message,
        wait: AskTimeout | None = None,
        timeout: float | None = None,
    ) -> Any:
        """Makes one RPC. With a `timeout`, both each try and the retrying end then.

        Returns None if the `wait` of an Ask was over before the server answered.
        """
        outage = None
        # The results in a Tell must arrive, however long that takes.
        limit = wait if name == "Ask" else None
        while True:
            address, start = self.endpoint.address, time.monotonic()
            try:
                reply = await self.attempt(
                    address, name, request, limit.for_reply() if limit else timeout
                )
            except grpc.RpcError as error:
                if _may_wait(request) and was_waiting(error, time.monotonic() - start):
                    outage = None
                    self.endpoint.note_answer()
                if limit is None:
                    outage = outage or Outage(self.endpoint, timeout)
                    await self._recover(outage, error, address)
                else:
                    outage = outage or self.endpoint.polled_outage()
                    await self._recover(outage, error, address, limit)
                    if limit.left() == 0:
                        return None
                if wait:
                    wait.shorten_request()
            else:
                self.endpoint.note_answer()
                return reply

    async def run(self, steps: Steps[T]) -> T:
        try:
            step = next(steps)
            while True:
                try:
                    reply = await (self.block(step) if callable(step) else self.call(*step))
                except BaseException as error:
                    step = steps.throw(error)
                else:
                    step = steps.send(reply)
        except StopIteration as end:
            result: T = end.value
            return result

    async def watch(self, request: pb.WatchSessionRequest) -> AsyncGenerator[Any, None]:
        """Yields the statistics of each generation, and continues a broken stream."""
        outage = None
        while True:
            address = self.endpoint.address
            try:
                with self.stream(address, "WatchSession", request) as messages:
                    async for news in messages:
                        outage = None
                        request.start_generation += len(news.generations)
                        for stats in news.generations:
                            yield stats
                return
            except grpc.RpcError as error:
                outage = outage or Outage(self.endpoint)
                await self._recover(outage, error, address)


def within(seconds: float, steps: Steps[T]) -> Steps[T]:
    """The same calls, each of which gives up after that long. None may be an ask."""
    try:
        step = next(steps)
        while True:
            try:
                reply = yield step if callable(step) else (step[0], step[1], None, seconds)
            except Exception as error:
                step = steps.throw(error)
            else:
                step = steps.send(reply)
    except StopIteration as end:
        result: T = end.value
        return result


def _may_wait(request: Message) -> bool:
    """Whether a server that works may hold the request back. Once its `wait` is over, none does."""
    if isinstance(request, pb.TellRequest) and request.HasField("next"):
        request = request.next
    if not isinstance(request, pb.AskRequest):
        return False
    return not request.HasField("wait") or request.wait.ToNanoseconds() > 0
