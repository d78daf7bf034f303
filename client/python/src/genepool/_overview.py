"""A session thinned for drawing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from genepool._layout import Floats, Ids, Layout
from genepool._records import Generation, Status, read_generation, read_status
from genepool.v1 import optimizer_pb2 as pb


@dataclass(frozen=True)
class Points:
    """Evaluations that have neither failed nor been stopped, a row each."""

    ids: Ids
    values: Floats  # A column for each of `Overview.columns`; a choice is its index.
    objectives: Floats  # A column for each objective.
    feasible: NDArray[np.bool_]


@dataclass(frozen=True)
class Overview:
    """What the dashboard draws."""

    status: Status
    generations: list[Generation]  # Up to 500, with the first and the last.
    columns: list[str]  # The first 40 elements of the variables, such as "x[0]".
    sample: Points  # About 1,000 from the whole history.
    front: Points  # Up to 500; none with one objective.
    failures: dict[int, str]  # The last 20 by id, the latest first.


def read_overview(reply: pb.GetOverviewResponse, layout: Layout) -> Overview:
    def matrix(rows: list[Sequence[float]], width: int) -> Floats:
        return np.array([list(row) for row in rows], dtype=np.float64).reshape(len(rows), width)

    def read_points(points: Sequence[pb.GetOverviewResponse.Point]) -> Points:
        return Points(
            ids=np.array([p.id for p in points], dtype=np.int64),
            values=matrix([p.values for p in points], len(reply.columns)),
            objectives=matrix([p.objectives for p in points], len(reply.session.spec.objectives)),
            feasible=np.array([p.feasible for p in points], dtype=np.bool_),
        )

    return Overview(
        status=read_status(reply.session, layout),
        generations=[read_generation(stats) for stats in reply.generations],
        columns=list(reply.columns),
        sample=read_points(reply.sample),
        front=read_points(reply.front),
        failures={failure.id: failure.message for failure in reply.failures},
    )
