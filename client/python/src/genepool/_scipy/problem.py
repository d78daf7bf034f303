"""The problem that `minimize` is given, and the making of its session."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from genepool._calls.advice import warn
from genepool._client import Client, Session
from genepool._errors import InvalidArgumentError, NotFoundError
from genepool._layout import Floats
from genepool._scipy.forms import Box, Constraint, constraint_limits
from genepool._scipy.rules import linear_rules, required_rules

Spec = dict[str, Any]

# The server would refuse their rules, whose text may be too long even to send.
_MOST_COEFFICIENTS = 50_000


class Problem:
    """Its linear constraints are measured like any other, and are also rules if they can be."""

    def __init__(
        self,
        box: Box,
        starts: Floats | None,
        constraints: list[Constraint],
        require: Any,
        equality_tolerance: float,
    ) -> None:
        self._box = box
        self._starts = [] if starts is None else list(starts)
        self._required = required_rules(require, box)
        self._limits = constraint_limits(constraints, equality_tolerance)
        self._linear = linear_rules(constraints)
        self._needs_rules = any(one.keep_feasible and one.matrix is not None for one in constraints)

    def session(
        self, client: Client, name: str | None, create: Callable[[Spec], Session]
    ) -> Session:
        """`create` gets the problem's part of the spec."""
        try:
            return self._create(client, name, create)
        except InvalidArgumentError as refusal:
            # Without the row's number, since rows may have been left out.
            start = "x0" if len(self._starts) == 1 else "a row of x0"
            message = re.sub(r"^start\[\d+\](\.params(?!\.))?", start, str(refusal))
            raise InvalidArgumentError(message) from None

    def _create(
        self, client: Client, name: str | None, create: Callable[[Spec], Session]
    ) -> Session:
        if not self._linear or (not self._needs_rules and self._is_stored_plain(client, name)):
            return create(self._plain_spec())
        starts = [x for x in self._starts if not self._breaks_linear_rule(x)]
        try:
            session = create(self._ruled_spec(starts))
        except InvalidArgumentError as refusal:
            if self._needs_rules:
                raise
            reason = str(refusal)
        else:
            if left_out := len(self._starts) - len(starts):
                which = "x0" if len(self._starts) == 1 else f"each of {left_out} rows of x0"
                warn(f"{which} breaks a LinearConstraint, so it is not evaluated")
            return session
        session = create(self._plain_spec())  # This raises if the fault lies elsewhere.
        warn(
            "the LinearConstraint is only measured, so candidates that break it spend the budget. "
            f"It cannot be kept as a rule: {reason}"
        )
        return session

    def _is_stored_plain(self, client: Client, name: str | None) -> bool:
        """By release 1, or after its rules were refused."""
        if not name:
            return False
        try:
            return len(client.open(name).spec.require) <= len(self._required)
        except (NotFoundError, InvalidArgumentError):
            return False

    def _breaks_linear_rule(self, start: Floats) -> bool:
        x = self._box.rounded(start)
        return not all(rule.allows(x) for rule in self._linear.values())

    def _plain_spec(self) -> Spec:
        return self._spec(self._limits, self._required, self._starts)

    def _ruled_spec(self, starts: list[Floats]) -> Spec:
        count = sum(np.count_nonzero(rule.coefficients) for rule in self._linear.values())
        if count > _MOST_COEFFICIENTS:
            raise InvalidArgumentError(f"{count} coefficients are too many for rules")
        limits, names = list(self._limits), self._box.element_names()
        for place, rule in self._linear.items():
            tolerance = max(limits[place]["tolerance"], rule.largest_miss(self._box))
            limits[place] = limits[place] | {"tolerance": tolerance}
        rules = [rule.text(names) for rule in self._linear.values()]
        return self._spec(limits, self._required + rules, starts)

    def _spec(self, limits: list[Spec], rules: list[str], starts: list[Floats]) -> Spec:
        return {
            "variables": self._box.variables(),
            "constraints": limits,
            "start": [{"params": self._box.params(x)} for x in starts],
        } | ({"require": rules} if rules else {})
