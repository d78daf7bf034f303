"""Turns any Python object into something that JSON can hold."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

# The server takes 32 levels, and a choice stands some way down in its spec.
_DEEPEST = 16
# Far more than a message could keep, and its summary is quicker to make than its list.
_LARGEST_ARRAY = 100_000


def as_json(value: Any, describe: Callable[[Any], str], _inside: tuple[int, ...] = ()) -> Any:
    """What JSON has no form for becomes the text that `describe` gives."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return valid_text(value)
    if isinstance(value, int) and -(2**63) <= value < 2**64:
        return int(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else json.dumps(value)
    if len(_inside) < _DEEPEST and id(value) not in _inside:

        def convert(part: Any) -> Any:
            return as_json(part, describe, (*_inside, id(value)))

        if isinstance(value, Mapping):
            return {_as_key(convert(key)): convert(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [convert(part) for part in value]
        if isinstance(value, set | frozenset):
            return sorted(map(convert, value), key=json.dumps)
        if is_array(value) and not _is_huge(value):
            return convert(value.tolist())
    return valid_text(describe(value))


def is_array(value: Any) -> bool:
    """Of NumPy or a library like it, or one of their scalars."""
    return hasattr(value, "tolist") and not isinstance(value, type)


def valid_text(text: str) -> str:
    """Without the lone surrogates that file names may bring, which a message cannot hold."""
    return text.encode(errors="backslashreplace").decode()


def _as_key(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _is_huge(array: Any) -> bool:
    return bool(math.prod(getattr(array, "shape", ())) > _LARGEST_ARRAY)
