"""What there is to draw of a session."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from genepool import aio
from genepool._client import Session
from genepool._errors import InvalidArgumentError
from genepool._layout import Flags
from genepool._overview import Points
from genepool._records import Result
from genepool.plot._columns import Column
from genepool.plot._figure import plain
from genepool.v1 import spec_pb2


@dataclass(frozen=True)
class Objective:
    name: str
    index: int
    maximized: bool

    @property
    def label(self) -> str:
        return plain(self.name) + (" (maximized)" if self.maximized else "")


class Subject:
    """A session's overview, with the spec that gives it meaning."""

    def __init__(self, session: Session) -> None:
        self.objectives = objectives_of(session)
        self._session = session
        self.noisy = session.spec.noisy
        self.overview = overview = session.overview()
        self.status = overview.status
        assert overview.failed is not None
        assert overview.stopped is not None
        self.failed, self.stopped = overview.failed, overview.stopped
        self.complete = _joined(overview.front, overview.sample)
        variables = {variable.name: variable for variable in session.spec.variables}
        self.columns = [
            Column.of(name, index, variables[name.partition("[")[0]])
            for index, name in enumerate(overview.columns)
        ]
        self.drawn = sum(len(one.ids) for one in (self.complete, self.failed, self.stopped))
        self.total = self.status.evaluations + self.status.known

    @property
    def extent(self) -> str:
        if self.drawn < self.total:
            return f"{self.drawn:,} of {self.total:,} evaluations"
        return f"{self.total:,} evaluation{'s' * (self.total != 1)}"

    def is_best(self, points: Points) -> Flags:
        """With several objectives, which of them are on the front."""
        best = self.status.best
        return np.isin(points.ids, [best.id] if best else self.overview.front.ids) & points.feasible

    @property
    def best_label(self) -> str:
        return "front" if len(self.objectives) > 1 else "best"

    def columns_named(self, name: str) -> list[Column]:
        """A vector's name stands for its elements."""
        found = [one for one in self.columns if name in (one.name, one.variable.name)]
        if not found:
            names = ", ".join(one.name for one in self.columns)
            raise InvalidArgumentError(f"{name!r} is not among the variables to draw: {names}")
        return found

    def leading_columns(self, count: int, objective: Objective) -> list[Column]:
        """In spec order, those that matter most; the first ones if that is not known."""
        columns = [one for one in self.columns if one.varies]
        if len(columns) <= count:
            return columns
        shares = self._session.explain().importance[objective.name] or {}
        ranked = sorted(
            columns, key=lambda one: -shares.get(one.name, shares.get(one.variable.name, 0))
        )
        return sorted(ranked[:count], key=lambda one: one.index)


def objectives_of(session: object) -> list[Objective]:
    if not isinstance(session, Session):
        raise InvalidArgumentError(_not_a_session(session))
    return [
        Objective(one.name, index, one.goal == spec_pb2.GOAL_MAXIMIZE)
        for index, one in enumerate(session.spec.objectives)
    ]


def choose(objectives: list[Objective], names: str | Sequence[str] | None) -> list[Objective]:
    """Those of these names, or all."""
    if names is None:
        return objectives
    by_name = {one.name: one for one in objectives}
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in by_name:
            raise InvalidArgumentError(f"{name!r} is not an objective: {', '.join(by_name)}")
    return [by_name[name] for name in names]


def _not_a_session(given: object) -> str:
    if isinstance(given, Result):
        return (
            "a plot needs the session, which has the history. Give minimize data='runs' and "
            "name='NAME', and draw genepool.local('runs').open('NAME')"
        )
    if isinstance(given, aio.Session):
        return (
            "a plot needs a session of the blocking client: "
            "genepool.connect(client.address).open(session.name)"
        )
    return f"a plot needs a genepool.Session, not a {type(given).__name__}"


def _joined(first: Points, second: Points) -> Points:
    """In id order. Of a point in both, the first counts."""
    _, rows = np.unique(np.concatenate([first.ids, second.ids]), return_index=True)
    names = (one.name for one in fields(Points))
    return Points(*(np.concatenate([vars(first)[n], vars(second)[n]])[rows] for n in names))
