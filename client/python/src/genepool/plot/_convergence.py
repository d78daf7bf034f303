"""The course of a search."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from genepool._client import Session
from genepool._layout import Floats
from genepool._records import believed_objectives
from genepool.plot._figure import MARK, empty_figure, finish, new_figure
from genepool.plot._marks import mark_against_objective, objective_values
from genepool.plot._scale import Scale
from genepool.plot._subject import Objective, Subject, choose

_DECADES = 40


def convergence(session: Session, *, objective: str | None = None) -> Figure:
    """Draws the evaluations in their order, and the best value so far.

    Args:
        session: Whose history to draw.
        objective: Which one. Default: a panel for each, and after three generations one for their
            hypervolume.
    """
    subject = Subject(session)
    objectives = choose(subject.objectives, objective)
    if not subject.drawn:
        return empty_figure(session.name, "There is no evaluation yet.")
    volumes = _by_generation(subject, "hypervolume")
    count = len(objectives) + (objective is None and len(volumes) >= 3)
    across = 1 if count <= 3 else 2
    figure, panels = new_figure(count, across, (6.6 / across**0.5, 3.6 if count == 1 else 2.1))
    ids = [points.ids for points in (subject.complete, subject.failed, subject.stopped)]
    last = max(subject.total, int(np.concatenate(ids).max()))
    for axes in panels:
        Scale.between(0, last, whole=True).apply(axes, "x", margin=0.025)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    for axes in panels[-across:]:
        axes.set_xlabel("evaluation")
    for axes, one in zip(panels, objectives, strict=False):
        _draw_objective(axes, subject, one, last)
    if count > len(objectives):
        Scale.showing(volumes[:, 1], 0).apply(panels[-1], "y")
        _draw_steps(panels[-1], volumes, last)
        panels[-1].set_ylabel("hypervolume")
    figure.align_ylabels()
    return finish(figure, session.name, f"{_outcome(subject)}; {subject.extent}")


def _draw_objective(axes: Axes, subject: Subject, objective: Objective, last: int) -> None:
    course = _course(subject, objective)
    values = np.concatenate([objective_values(subject, objective), course[:, 1]])
    scale = Scale.showing(values, _DECADES)
    mark_against_objective(axes, subject, objective, scale, lambda points: points.ids.astype(float))
    if len(course):
        # It starts when the search has got past its penalties, if it has.
        course = course[np.argmin(scale.misses(course[:, 1])) :]
        course[:, 1] = scale.clip(course[:, 1])
        _draw_steps(axes, course, last, label="believed best" if subject.noisy else "best so far")
    axes.set_ylabel(objective.label)


def _course(subject: Subject, objective: Objective) -> Floats:
    """Rows of an evaluation's number and the best value by then."""
    reported = _by_generation(subject, "best_so_far") if objective.index == 0 else np.empty((0, 2))
    if subject.noisy:
        return reported
    points = subject.complete
    rows = np.column_stack([points.ids, points.objectives[:, objective.index]])[points.feasible]
    if subject.drawn < subject.total:
        rows = np.concatenate([rows, reported])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows[:, 1] = (np.fmax if objective.maximized else np.fmin).accumulate(rows[:, 1])
    return rows


def _by_generation(subject: Subject, statistic: str) -> Floats:
    # Known results have ids, but generations do not count them.
    rows = [
        (one.evaluations + subject.status.known, getattr(one, statistic))
        for one in subject.overview.generations
        if getattr(one, statistic) is not None
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


def _draw_steps(axes: Axes, rows: Floats, last: int, label: str = "") -> None:
    x, y = np.vstack([rows, [max(last, rows[-1, 0]), rows[-1, 1]]]).T
    axes.step(x, y, where="post", color=MARK, linewidth=1.8, label=label, zorder=2.5)


def _outcome(subject: Subject) -> str:
    status = subject.status
    if not status.feasible:
        return "none feasible"
    if status.best:
        return f"best {believed_objectives(status.best)[0]:.6g}"
    return f"front of {status.front_size}"
