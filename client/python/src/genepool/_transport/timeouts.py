"""Times in requests."""

from __future__ import annotations

import time

from google.protobuf import duration_pb2

from genepool._errors import InvalidArgumentError
from genepool.v1 import optimizer_pb2 as pb

_LONGEST_SECONDS = 1e11
# gRPC takes a later deadline as one in the past.
_LONGEST_DEADLINE = 1e9
# What a server has for answering once a wait is over, before it counts as away.
_SECONDS_FOR_REPLY = 2.0


class AskTimeout:
    """The `timeout` of an ask, which all its tries share."""

    def __init__(self, request: pb.AskRequest, seconds: float) -> None:
        set_seconds(request.wait, "timeout", seconds)
        self._request = request
        self._end = time.monotonic() + seconds

    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def for_reply(self) -> float:
        return min(self.left() + _SECONDS_FOR_REPLY, _LONGEST_DEADLINE)

    def shorten_request(self) -> None:
        set_seconds(self._request.wait, "timeout", self.left())


def set_seconds(duration: duration_pb2.Duration, name: str, seconds: float) -> None:
    if not seconds >= 0:
        raise InvalidArgumentError(f"{name} is {seconds}, but must be at least 0 seconds")
    whole, fraction = divmod(min(seconds, _LONGEST_SECONDS), 1)
    duration.seconds = int(whole)
    duration.nanos = int(fraction * 1e9)
