"""The rules of `minimize`: those of `require`, and SciPy's linear constraints written as rules."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from genepool._errors import InvalidArgumentError
from genepool._layout import Floats
from genepool._scipy.forms import Box, Constraint

# The server keeps a rule to this share of its terms.
_ROUNDING = 1e-9


def required_rules(require: Any, box: Box) -> list[str]:
    """They speak of the vector `x`, which the spec has only if all its elements are alike."""
    rules = [require] if isinstance(require, str) else [] if require is None else require
    if not (isinstance(rules, list | tuple) and all(isinstance(rule, str) for rule in rules)):
        raise InvalidArgumentError(
            f'require is {require!r}, but must be a list of texts such as "x[0] + x[1] <= 1"'
        )
    if box.uniform:
        return list(rules)
    names = box.element_names()

    def rename(found: re.Match[str]) -> str:
        if found[1] is None:
            return f"[{', '.join(names)}]"
        if not -len(names) <= int(found[1]) < len(names):
            raise InvalidArgumentError(f"require has {found[0]}, but x has {len(names)} elements")
        return names[int(found[1])]

    return [re.sub(r"\bx\b(?:\s*\[\s*(-?\d+)\s*\])?", rename, rule) for rule in rules]


@dataclass(frozen=True)
class LinearRule:
    """lower <= coefficients @ x <= upper"""

    coefficients: Floats
    lower: float
    upper: float

    def text(self, names: list[str]) -> str:
        terms = [
            f"{'-' if factor < 0 else '+'} {abs(factor)!r} * {name}"
            for factor, name in zip(self.coefficients.tolist(), names, strict=True)
            if factor != 0
        ]
        total = " ".join(terms).removeprefix("+ ")
        if self.lower == self.upper:
            return f"{total} == {self.upper!r}"
        before = "" if self.lower == -np.inf else f"{self.lower!r} <= "
        return before + total + ("" if self.upper == np.inf else f" <= {self.upper!r}")

    def allows(self, x: Floats) -> bool:
        """With a margin, so that the server agrees."""
        terms = self.coefficients * x
        slack = _ROUNDING / 2 * np.abs(terms).sum()
        return bool(self.lower - slack <= terms.sum() <= self.upper + slack)

    def largest_miss(self, box: Box) -> float:
        """By how much a point that the server allows may miss it, when it is measured."""
        largest_terms = np.abs(self.coefficients) @ np.maximum(abs(box.lower), abs(box.upper))
        # To two digits, since the spec must come out the same on any machine.
        return float(f"{3 * _ROUNDING * largest_terms:.2g}")


def linear_rules(constraints: list[Constraint]) -> dict[int, LinearRule]:
    """By their places among the spec's constraints, of which each given one makes its count."""
    rules: dict[int, LinearRule] = {}
    first = 0
    for constraint in constraints:
        if constraint.matrix is not None:
            rows = zip(constraint.matrix, *constraint.limits(), strict=True)
            for place, (row, lower, upper) in enumerate(rows, first):
                if row.any() and (lower, upper) != (-np.inf, np.inf):
                    rules[place] = LinearRule(row, float(lower), float(upper))
        first += constraint.count
    return rules
