"""The channels of the blocking client."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from genepool._errors import Error
from genepool._transport.caller import Caller, Steps
from genepool._transport.endpoint import Endpoint
from genepool.v1 import optimizer_pb2 as pb

T = TypeVar("T")

# A forked child must neither use nor close the channels of its parent.
_inherited_channels: list[grpc.Channel] = []


class BlockingTransport:
    """Blocking calls to an endpoint, for any number of threads."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self._caller = _BlockingCaller(endpoint)
        self.close = self._caller.close

    def call(self, name: str, request: Message, *, timeout: float | None = None) -> Any:
        return _run_without_loop(self._caller.call(name, request, None, timeout))

    def run(self, steps: Steps[T]) -> T:
        return _run_without_loop(self._caller.run(steps))

    def watch(self, request: pb.WatchSessionRequest) -> Iterator[Any]:
        watching = self._caller.watch(request)
        try:
            while True:
                yield _run_without_loop(watching.__anext__())
        except StopAsyncIteration:
            return
        finally:
            _run_without_loop(watching.aclose())


def _run_without_loop(coroutine: Coroutine[Any, Any, T]) -> T:
    """Runs a coroutine that blocks instead of suspending, and so needs no event loop."""
    try:
        coroutine.send(None)
    except StopIteration as end:
        result: T = end.value
        return result
    raise AssertionError("a blocking call was suspended")


class _BlockingStream:
    """Not an async generator, which a notebook's event loop would be left to close."""

    def __init__(self, messages: Iterator[Message]) -> None:
        self._messages = messages

    def __aiter__(self) -> _BlockingStream:
        return self

    async def __anext__(self) -> Message:
        for message in self._messages:
            return message
        raise StopAsyncIteration


class _BlockingCaller(Caller):
    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint)
        self._closed = False
        self._pid = os.getpid()
        self._channels: dict[str, tuple[grpc.Channel, dict[str, Any]]] = {}
        self._opening = threading.Lock()

    def _method(self, address: str, name: str) -> Any:
        if self._closed:
            raise Error("the client is closed")
        opened = self._channels.get(address) if self._pid == os.getpid() else None
        return (opened or self._open(address))[1][name]

    async def attempt(
        self, address: str, name: str, request: Message, timeout: float | None
    ) -> Any:
        return self._method(address, name)(request, timeout)

    @contextlib.contextmanager
    def stream(self, address: str, name: str, request: Message) -> Iterator[_BlockingStream]:
        messages = self._method(address, name)(request)
        try:
            yield _BlockingStream(messages)
        finally:
            messages.cancel()

    async def block(self, work: Callable[[], T]) -> T:
        return work()

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        self._closed = True
        self._retire_channels()

    def _open(self, address: str) -> tuple[grpc.Channel, dict[str, Any]]:
        with self._opening:
            if self._pid != os.getpid():
                self._retire_channels()
                self._pid = os.getpid()
            if address not in self._channels:
                self._channels[address] = self.endpoint.open_channel(address, grpc)
            return self._channels[address]

    def _retire_channels(self) -> None:
        retired, self._channels = self._channels, {}
        for channel, _ in retired.values():
            if self._pid == os.getpid():
                channel.close()
            else:
                _inherited_channels.append(channel)
