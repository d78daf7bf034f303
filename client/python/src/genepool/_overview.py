"""A session thinned for drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from genepool._layout import Flags, Floats, Ids, Layout
from genepool._records import Generation, Status, read_generation, read_status
from genepool.v1 import optimizer_pb2 as pb

_MOST_CONSTRAINTS = 40


@dataclass(frozen=True)
class Points:
    """Evaluations, a row each."""

    ids: Ids
    values: Floats  # A column for each of `Overview.columns`; a choice is its index.
    objectives: Floats  # A column for each objective.
    feasible: NDArray[np.bool_]
    # A column for each of the first 40 constraints. Like `objectives`, NaN where there is no value.
    constraints: Floats = field(default_factory=lambda: np.empty((0, 0)))
    # Which of `values` only stand in for an inactive variable.
    inactive: Flags = field(default_factory=lambda: np.empty((0, 0), np.bool_))


@dataclass(frozen=True)
class Overview:
    """What the dashboard draws."""

    status: Status
    generations: list[Generation]  # Up to 500, with the first and the last, which may be partial.
    columns: list[str]  # The first 40 elements of the variables, such as "x[0]".
    sample: Points  # The complete ones of about 1,000 from the whole history.
    front: Points  # Up to 500; none with one objective.
    failures: dict[int, str]  # The last 20 by id, the latest first.
    # The others of the 1,000; None only in a pickle of release 1.
    failed: Points | None = None
    stopped: Points | None = None  # Their objective is the end of their curve.


def read_overview(reply: pb.GetOverviewResponse, layout: Layout) -> Overview:
    def matrix(rows: list[Sequence[float]], width: int) -> Floats:
        cells = [list(row) or [np.nan] * width for row in rows]
        return np.array(cells, dtype=np.float64).reshape(len(rows), width)

    def read_points(points: Sequence[pb.GetOverviewResponse.Point]) -> Points:
        inactive = np.zeros((len(points), len(reply.columns)), np.bool_)
        for row, point in zip(inactive, points, strict=True):
            row[list(point.inactive)] = True
        constraints = min(len(layout.constraints), _MOST_CONSTRAINTS)
        return Points(
            ids=np.array([p.id for p in points], dtype=np.int64),
            values=matrix([p.values for p in points], len(reply.columns)),
            objectives=matrix([p.objectives for p in points], len(reply.session.spec.objectives)),
            feasible=np.array([p.feasible for p in points], dtype=np.bool_),
            constraints=matrix([p.constraints for p in points], constraints),
            inactive=inactive,
        )

    return Overview(
        status=read_status(reply.session, layout),
        generations=[read_generation(stats) for stats in reply.generations],
        columns=list(reply.columns),
        sample=read_points(reply.sample),
        front=read_points(reply.front),
        failures={failure.id: failure.message for failure in reply.failures},
        failed=read_points(reply.failed),
        stopped=read_points(reply.stopped),
    )
