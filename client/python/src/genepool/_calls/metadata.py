"""The metadata of a result, in the form in which it travels."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from genepool._calls.json_values import as_json, valid_text

# The server takes 64 KiB, and may spell a number differently.
_MOST_BYTES = 60 << 10
_BYTES_BESIDE_ENTRY = 8


@dataclass
class Metadata:
    texts: dict[str, str] = field(default_factory=dict)
    json_texts: dict[str, str] = field(default_factory=dict)

    def update(self, values: Mapping[Any, Any]) -> None:
        """Takes anything. What JSON cannot hold is kept as it prints."""
        for given_key, given in values.items():
            key = valid_text(str(given_key))
            try:
                value = as_json(given, str)
            except Exception:
                value = f"<{type(given).__name__}>"
            self._remove(key)
            if isinstance(value, str):
                self.texts[key] = value
            else:
                self.json_texts[key] = json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    def trim(self) -> None:
        """Leaves out the largest values, for which the server would refuse the whole result."""
        sizes = {key: _size(key, text) for key, text in (self.texts | self.json_texts).items()}
        excess = sum(sizes.values()) - _MOST_BYTES
        for key in sorted(sizes, key=sizes.__getitem__, reverse=True):
            if excess <= 0:
                return
            self._remove(key)
            excess -= sizes[key]
            remark = f"<{sizes[key]} bytes, left out to keep the metadata within 64 KiB>"
            if _size(key, remark) < sizes[key]:
                self.texts[key] = remark
                excess += _size(key, remark)

    def _remove(self, key: str) -> None:
        self.texts.pop(key, None)
        self.json_texts.pop(key, None)


def _size(key: str, text: str) -> int:
    return len(key.encode()) + len(text.encode()) + _BYTES_BESIDE_ENTRY
