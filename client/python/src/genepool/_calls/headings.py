"""Finds what a column's heading names, as the `genepool` command does in a sheet."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from genepool._errors import InvalidArgumentError

# x[2] is an element, and has no unit.
_WITH_UNIT = re.compile(r"([^(]*)\(.*\)|(.*)\[(?!\d*\])[^[]*\]", re.DOTALL)


class Headings:
    """A heading may differ from a name in letter case and spaces, and by a unit in brackets."""

    def __init__(self, names: Iterable[str], unitless: Sequence[str]) -> None:
        self._unitless = unitless
        self._names = {*names, *unitless}
        self._by_folded: dict[str, list[str]] = {}
        for name in self._names:
            self._by_folded.setdefault(folded(name), []).append(name)
        self._matched: dict[tuple[Any, ...], list[Any]] = {}

    def names_of(self, headings: tuple[Any, ...]) -> list[Any]:
        """A heading that names nothing stays as it is."""
        if headings not in self._matched:
            self._matched[headings] = self._match(headings)
        return self._matched[headings]

    def _match(self, headings: tuple[Any, ...]) -> list[Any]:
        plain = {heading: self._find(str(heading)) for heading in headings}
        heading_of: dict[Any, Any] = {}
        for heading, name in plain.items():
            if name is None:
                name = self._find_with_unit(str(heading))
                # Beside "yield", "yield (expected)" is another column.
                name = heading if name is None or name in plain.values() else name
            if name in heading_of:
                raise InvalidArgumentError(
                    f"{heading_of[name]!r} and {heading!r} both name {name!r}; rename or drop one"
                )
            heading_of[name] = heading
        return list(heading_of)

    def _find(self, heading: str) -> str | None:
        if heading in self._names:
            return heading
        found = self._by_folded.get(folded(heading), [])
        if len(found) > 1:  # A spec may have both δ and Δ.
            found = [name for name in found if _trimmed(name) == _trimmed(heading)]
        return found[0] if found else None

    def _find_with_unit(self, heading: str) -> str | None:
        parts = _WITH_UNIT.fullmatch(_trimmed(heading))
        name = self._find(parts[1] or parts[2] or "") if parts else None
        return None if name in self._unitless else name


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFD", _trimmed(text).lower()).split())


def _trimmed(text: str) -> str:
    return text.removeprefix("\ufeff").strip().removeprefix("'").strip()
