"""What a failed try means, by the table under "Retries" in docs/reference/protocol.md."""

from __future__ import annotations

import enum
from typing import Any

import grpc

# The trailer on each error of the server's own.
_MARK = "genepool-origin"
# A stopping server cancels the calls that it has not answered.
_OUTAGE_CODES = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
_VAGUE_CODES = (grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN)
# A try that lasts this long, and not in connecting, was waiting on a server that worked.
_SECONDS_OF_A_WAIT = 1.0
# A proxy that cuts a call off sooner than this has not been waiting for the server.
_SHORTEST_PROXY_TIMEOUT = 0.1


class Failure(enum.Enum):
    ANSWER = enum.auto()  # A repeat would not change it.
    OUTAGE = enum.auto()
    UNCLEAR = enum.auto()  # From a proxy, or from a server too old to mark its errors.
    TOO_LARGE = enum.auto()  # For a proxy.


def classify(error: Any) -> Failure:
    if error.code() in _OUTAGE_CODES:
        return Failure.OUTAGE
    if error.code() not in _VAGUE_CODES or _is_marked(error):
        return Failure.ANSWER
    # On a stream, the end of a proxy's error page can overtake its HTTP status.
    if _says(error, "RST_STREAM", "Stream removed", "status: 500"):
        return Failure.OUTAGE
    return Failure.TOO_LARGE if _says(error, "status: 413") else Failure.UNCLEAR


def was_waiting(error: Any, seconds: float) -> bool:
    """Whether a server had taken the ask that failed after `seconds`, ending any earlier outage."""
    if classify(error) is not Failure.OUTAGE or _says(error, "failed to connect", "DNS resolution"):
        return False
    cut_off = _says(error, "RST_STREAM", "status: 504")
    return seconds >= (_SHORTEST_PROXY_TIMEOUT if cut_off else _SECONDS_OF_A_WAIT)


def _is_marked(error: Any) -> bool:
    return any(key == _MARK for key, _ in error.trailing_metadata() or ())


def _says(error: Any, *phrases: str) -> bool:
    """gRPC has no codes for what happens in HTTP/2, and tells it only in its messages."""
    return any(phrase in (error.details() or "") for phrase in phrases)
