"""Notices that a stored search is resumed with other `args`."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from genepool._calls.advice import warn
from genepool._client import Client, Session
from genepool.v1 import optimizer_pb2 as pb
from genepool.v1 import session_pb2

# The `genepool` command keeps fingerprints of another kind in the same field.
_PREFIX = "args:"
_MOST_VALUES = 100_000
_MOST_ARRAY_BYTES = 2**24


def compare_args(client: Client, session: Session, args: tuple[Any, ...]) -> None:
    """The first fingerprint stays, as do the results that belong to it."""
    request = pb.GetSessionRequest(session=session.name)
    known, present = client.call("GetSession", request).evaluator_hash, fingerprint(args)
    if not known:
        changes = session_pb2.Session(name=session.name, uid=session.uid, evaluator_hash=present)
        client.call("UpdateSession", pb.UpdateSessionRequest(session=changes))
    elif known.startswith(_PREFIX) and known != present:
        warn(
            f"the search {session.name!r} began with other args. Its earlier results are kept, "
            "and may be the answer; pass another name to start over"
        )


def fingerprint(args: tuple[Any, ...]) -> str:
    """The same in every process, so it passes over objects other than plain data."""
    digest = hashlib.sha256()
    for part in _parts(args):
        digest.update(b"%d:%b" % (len(part), part))
    return _PREFIX + digest.hexdigest()


def _parts(args: tuple[Any, ...]) -> Iterator[bytes]:
    values: list[Any] = [args]
    for value in values:  # It grows, up to a limit that also ends a list that holds itself.
        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            value = sorted(value.items(), key=lambda item: item[0])
        if isinstance(value, tuple | list):
            values.extend(islice(value, _MOST_VALUES - len(values)))
            yield b"list %d" % len(value)
        else:
            yield _as_bytes(value)


def _as_bytes(value: Any) -> bytes:
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) is np.ndarray and value.dtype.kind in "biufc":
        sample = value.flat[: _MOST_ARRAY_BYTES // value.itemsize]
        return f"{value.dtype.str}{value.shape}".encode() + sample.tobytes()
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is int:
        return hex(value).encode()  # A decimal has a limit on its digits.
    is_plain = value is None or type(value) in (bool, float, complex, str, bytes)
    return ascii(value).encode() if is_plain else b"object"
