"""The trade-off between objectives."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from genepool._client import Session
from genepool._errors import InvalidArgumentError
from genepool.plot._figure import MARK, empty_figure, finish, new_figure
from genepool.plot._marks import mark
from genepool.plot._scale import Scale, without_penalties
from genepool.plot._subject import Objective, Subject, choose

_MOST_OBJECTIVES = 5
_DECADES = 6


def front(session: Session, objectives: Sequence[str] | None = None) -> Figure:
    """Draws the front among the evaluations near it, in a panel for each pair of objectives.

    Args:
        session: One with several objectives.
        objectives: The names of two or more. Default: the first five.
    """
    subject = Subject(session)
    chosen = choose(subject.objectives, objectives)
    if len(chosen) < 2:
        raise InvalidArgumentError("a front needs two objectives; convergence() draws one")
    if np.isnan(subject.complete.objectives).all():
        return empty_figure(session.name, "No evaluation has objectives yet.")
    pairs = list(itertools.combinations(chosen if objectives else chosen[:_MOST_OBJECTIVES], 2))
    size = (5.8, 4.4) if len(pairs) == 1 else (3.2, 3.0)
    figure, panels = new_figure(len(pairs), 3 if len(pairs) <= 6 else 4, size)
    for axes, (across, up) in zip(panels, pairs, strict=True):
        _draw_pair(axes, subject, across, up)
    status = subject.status
    outcome = f"front of {status.front_size}" if status.feasible else "none feasible"
    return finish(figure, session.name, f"{outcome}; {subject.extent}")


def _draw_pair(axes: Axes, subject: Subject, across: Objective, up: Objective) -> None:
    points, among = subject.complete, subject.drawn
    x, y = points.objectives[:, across.index], points.objectives[:, up.index]
    x_scale, y_scale = _scale_around_front(subject, across), _scale_around_front(subject, up)
    x_scale.apply(axes, "x")
    y_scale.apply(axes, "y")
    axes.set(xlabel=across.label, ylabel=up.label)

    on_front, within = subject.is_best(points), ~x_scale.misses(x) & ~y_scale.misses(y)
    mark(axes, "evaluation", x, y, among, points.feasible & ~on_front & within)
    mark(axes, "infeasible", x, y, among, ~points.feasible & within)
    x, y, within = x_scale.clip(x[on_front]), y_scale.clip(y[on_front]), within[on_front]
    mark(axes, "front", x, y, len(x), within)
    mark(axes, "off the scale", x, y, len(x), ~within, marker="D")
    if len(subject.objectives) == 2:
        # The edge of what the front dominates.
        order = np.argsort(-x if across.maximized else x)
        axes.step(x[order], y[order], where="post", color=MARK, linewidth=1, alpha=0.6)


def _scale_around_front(subject: Subject, objective: Objective) -> Scale:
    """Early evaluations can be so much worse that the front would shrink to a corner."""
    values = subject.complete.objectives[:, objective.index]
    best = without_penalties(values[subject.is_best(subject.complete)])
    if len(best) < 3:
        return Scale.showing(values, _DECADES)
    room = (best[-1] - best[0]) * (0.5 if subject.drawn > 200 else 3)
    near = values[(best[0] - room <= values) & (values <= best[-1] + room)]
    return Scale.showing(near, _DECADES)
