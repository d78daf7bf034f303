"""Turns what a user gives as a spec into a request. Reading and checking it is the server's."""

from __future__ import annotations

import datetime
import json
import math
import numbers
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from genepool._calls.json_values import is_array, valid_text
from genepool._errors import InvalidArgumentError
from genepool.v1 import optimizer_pb2 as pb
from genepool.v1 import spec_pb2

SpecLike = Mapping[str, Any] | str | os.PathLike[str] | spec_pb2.Spec

_LARGEST_BATCH = 100_000


@dataclass(frozen=True)
class Creation:
    """The options of `create`."""

    name: str | None
    seed: int | None
    fresh: bool
    parallelism: int | None
    start_from: str | None

    def request(self, spec: SpecLike) -> pb.CreateSessionRequest:
        request = pb.CreateSessionRequest(
            name=self.name, fresh=self.fresh, request_id=uuid.uuid4().hex
        )
        if self.seed is not None:
            try:
                request.seed = self.seed
            except (TypeError, ValueError):
                message = f"seed is {self.seed!r}, but must be a whole number from 0 to 2**64 - 1"
                raise InvalidArgumentError(message) from None
        if self.parallelism is not None:
            request.parallelism = batch_size("parallelism", self.parallelism)
        if self.start_from is not None:
            if not (isinstance(self.start_from, str) and self.start_from):
                raise InvalidArgumentError(
                    f"start_from is {self.start_from!r}, but must be a session's name"
                )
            request.start_from = valid_text(self.start_from)
        _write_spec(spec, request)
        return request


def _write_spec(spec: SpecLike, request: pb.CreateSessionRequest) -> None:
    if isinstance(spec, spec_pb2.Spec):
        request.spec.CopyFrom(spec)
    elif isinstance(spec, Mapping):
        request.text.content = json.dumps(_as_json_value(spec, "the spec")).encode()
    else:
        try:
            request.text.content = Path(spec).read_bytes()
        except OSError as error:
            raise InvalidArgumentError(f"cannot read the spec {spec}: {error.strerror}") from error
        request.text.source = valid_text(os.fspath(spec))


def batch_size(name: str, value: Any) -> int:
    """Checked here, since a message could not hold every value, and takes 0 for none."""
    if not isinstance(value, numbers.Integral) or not 1 <= int(value) <= _LARGEST_BATCH:
        raise InvalidArgumentError(
            f"{name} is {value!r}, but must be a whole number from 1 to {_LARGEST_BATCH}"
        )
    return int(value)


def _as_json_value(value: Any, where: str) -> Any:
    """What JSON can hold."""
    if is_array(value):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_json_value(one, str(key)) for key, one in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_json_value(one, where) for one in value]
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InvalidArgumentError(f"{where} has {value!r}, which is no text, number, list or dict")
