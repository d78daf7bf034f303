"""The request for a filtered and sorted part of the history."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

from genepool._calls.choices import JsonEncoding
from genepool._errors import InvalidArgumentError
from genepool._layout import Layout, Variable
from genepool._records import short_name
from genepool.v1 import optimizer_pb2 as pb

_Request = pb.QueryEvaluationsRequest
_KINDS = {short_name(_Request.Kind, kind): name for name, kind in _Request.Kind.items() if kind}


def query_request(
    layout: Layout,
    where: Mapping[str, Any] | None,
    kind: str | None,
    order_by: str,
    descending: bool,
    offset: int,
    limit: int,
) -> pb.QueryEvaluationsRequest:
    if kind is not None and kind not in _KINDS:
        raise InvalidArgumentError(f"kind is {kind!r}, but must be one of {', '.join(_KINDS)}")
    for name, count, least in (("offset", offset, 0), ("limit", limit, 1)):
        if not isinstance(count, numbers.Integral) or not least <= int(count) < 2**31:
            raise InvalidArgumentError(f"{name} is {count!r}, but must be a count from {least}")
    return _Request(
        kind=_KINDS[kind] if kind else None,
        ranges=[_range(column, wanted, layout) for column, wanted in (where or {}).items()],
        order_by=order_by,
        descending=bool(descending),
        offset=offset,
        limit=limit,
    )


def _range(column: str, wanted: Any, layout: Layout) -> pb.QueryEvaluationsRequest.Range:
    for variable in layout.variables:
        if variable.choices and variable.name == column.partition("[")[0]:
            wanted = _index_of_choice(wanted, variable)
    try:
        limits = wanted if isinstance(wanted, tuple | list) else (float(wanted),) * 2
        low, high = (None if limit is None else float(limit) for limit in limits)
    except (TypeError, ValueError):
        raise InvalidArgumentError(
            f"where[{column!r}] is {wanted!r}, but must be a number or a pair (min, max)"
        ) from None
    return _Request.Range(column=column, min=low, max=high)


def _index_of_choice(choice: Any, variable: Variable) -> int:
    choices: list[Any] = list(variable.choices)
    if variable.has_json_choices:
        choices = [variable.json_choice(text) for text in choices]
    encoding = JsonEncoding(tuple(choices), is_vector=False)
    wanted = encoding.encode(choice)
    equal = [i for i, one in enumerate(encoding.choices) if one == wanted]
    if not equal:
        raise InvalidArgumentError(f"{choice!r} is not a choice of {variable.name!r}")
    # True equals 1, but they are two choices.
    return max(equal, key=lambda i: type(encoding.choices[i]) is type(wanted))
