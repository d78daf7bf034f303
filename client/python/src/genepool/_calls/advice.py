"""Passes on what the server advises when it has too few candidates."""

from __future__ import annotations

import warnings

from genepool._batch import Batch


class Adviser:
    """Warns once, however many batches it hears."""

    def __init__(self) -> None:
        self._warned = False

    def hear(self, batch: Batch) -> None:
        if batch.advice and not self._warned:
            self._warned = True
            warnings.warn(batch.advice, RuntimeWarning, stacklevel=3)
