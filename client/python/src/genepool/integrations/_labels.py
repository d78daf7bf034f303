"""A host's names and choices can be anything. A spec's cannot."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

_RESERVED = ("id", "session", "generation", "feasible", "failure")
# A name may have 128 bytes.
_MOST_CHARACTERS = 100


class Labels:
    """Gives out texts that differ in more than case, and can be quoted in an expression."""

    def __init__(self, taken: Iterable[str] = _RESERVED) -> None:
        self._taken = set(taken)

    def new(self, wanted: str) -> str:
        stem = re.sub(r"[^\w.+-]+", "_", wanted, flags=re.ASCII)[:_MOST_CHARACTERS] or "_"
        label, number = stem, 1
        while label.lower() in self._taken:
            number += 1
            label = f"{stem}_{number}"
        self._taken.add(label.lower())
        return label


def choice_labels(choices: Iterable[Any]) -> list[str]:
    """For those who look at the session. The adapters go by position."""
    labels = Labels(taken=())
    return [labels.new(_describe(choice)) for choice in choices]


def _describe(choice: Any) -> str:
    if choice is None or isinstance(choice, str | int | float | tuple):
        return str(choice)
    return str(getattr(choice, "__name__", type(choice).__name__))
