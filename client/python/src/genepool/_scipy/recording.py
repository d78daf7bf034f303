"""A constraint that cannot go to another process, such as a lambda, is computed in this one."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from genepool._calls.arrays import ShapeError
from genepool._layout import Floats
from genepool._scipy.forms import Constraint


def can_be_pickled(constraint: Constraint) -> bool:
    try:
        pickle.dumps(constraint)
    except Exception:
        return False
    return True


def recorded(constraint: Constraint, x: Floats, vectorized: bool) -> Constraint:
    """One that can be pickled, and does the same at the rows of `x`."""
    recording = _Recording()
    for points in [x] if vectorized and len(x) else x:
        recording.add(constraint, points)
    return replace(constraint, fun=recording, args=())


@dataclass
class _Recording:
    """By the bytes of a point."""

    values: dict[bytes, Any] = field(default_factory=dict)
    # The name of its class and its message, since an exception may not be fit for pickling either.
    errors: dict[bytes, tuple[str, str]] = field(default_factory=dict)

    def add(self, constraint: Constraint, x: Floats) -> None:
        try:
            values = np.atleast_2d(constraint(x))
        except ShapeError:
            raise
        except Exception as error:
            if x.ndim == 2 and len(x) > 1:
                for row in x:
                    self.add(constraint, row[np.newaxis])
            else:
                self.errors[x.tobytes()] = type(error).__name__, str(error)
        else:
            self.values.update(
                zip((row.tobytes() for row in np.atleast_2d(x)), values, strict=True)
            )

    def __call__(self, x: Floats) -> Any:
        if x.ndim == 2:
            return np.array([self(row) for row in x])
        if error := self.errors.get(x.tobytes()):
            raise type(error[0], (Exception,), {})(error[1])
        return self.values[x.tobytes()]
