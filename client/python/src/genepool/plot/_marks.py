"""How each kind of evaluation looks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from genepool._layout import Flags, Floats
from genepool._overview import Points
from genepool.plot._figure import ACCENT, BAD, FAINT, MARK, SECOND
from genepool.plot._scale import Scale
from genepool.plot._subject import Objective, Subject

_STYLES: dict[str, dict[str, Any]] = {
    "evaluation": {"color": ACCENT, "linewidths": 0, "zorder": 2.2},
    "infeasible": {"facecolors": "none", "edgecolors": FAINT, "linewidths": 0.9, "zorder": 2.1},
    "stopped early": {"color": SECOND, "marker": "+", "linewidths": 0.9, "zorder": 2},
    "failed": {"color": BAD, "marker": "x", "linewidths": 0.9, "zorder": 2.3},
    "off the scale": {"color": FAINT, "linewidths": 0, "zorder": 2},
    "front": {"color": MARK, "linewidths": 0, "alpha": 1, "zorder": 3},
    "best": {
        **{"color": MARK, "marker": "*", "s": 190, "alpha": 1},
        **{"edgecolors": "white", "linewidths": 0.7, "zorder": 4, "clip_on": False},
    },
}
# Evaluations without a value stand beside the others, this far along the axis.
_STRIP = 1.07


def mark(
    axes: Axes, kind: str, x: Floats, y: Floats, among: int, only: Flags | bool = True, **style: Any
) -> None:
    """Marks are smaller and fainter the more they are `among`."""
    shown = only & ~np.isnan(x) & ~np.isnan(y)
    if not shown.any():
        return
    crowding = np.log10(max(among, 1))
    size, alpha = (np.interp(crowding, [1.5, 3], ends) for ends in ([30, 11], [0.85, 0.5]))
    style = {"s": size, "alpha": alpha, "label": kind, **_STYLES[kind], **style}
    axes.scatter(x[shown], y[shown], **style)


def objective_values(subject: Subject, objective: Objective) -> Floats:
    return np.concatenate(
        [points.objectives[:, objective.index] for points in (subject.complete, subject.stopped)]
    )


def mark_against_objective(
    axes: Axes, subject: Subject, objective: Objective, scale: Scale, x: Callable[[Points], Floats]
) -> None:
    """Every evaluation, with its objective upwards."""
    complete, stopped, among = subject.complete, subject.stopped, subject.drawn
    places, values = x(complete), complete.objectives[:, objective.index]
    best, within = subject.is_best(complete), ~scale.misses(values)
    mark(axes, "evaluation", places, values, among, complete.feasible & within & ~best)
    mark(axes, "infeasible", places, values, among, ~complete.feasible & within)
    ends = stopped.objectives[:, objective.index]
    mark(axes, "stopped early", x(stopped), ends, among, ~scale.misses(ends))
    mark(axes, subject.best_label, places, scale.clip(values), among, best)

    below, above = scale.from_fraction([1 - _STRIP, _STRIP]).tolist()
    worst = below if objective.maximized else above
    both_places, both_values = np.concatenate([places, x(stopped)]), np.concatenate([values, ends])
    strips: list[tuple[str, Floats, float, dict[str, Any]]] = [
        ("failed", x(subject.failed), worst, {}),
        ("infeasible", places[np.isnan(values)], worst, {}),
        ("off the scale", both_places[both_values > scale.high], above, {"marker": "^"}),
        ("off the scale", both_places[both_values < scale.low], below, {"marker": "v"}),
    ]
    for kind, along, height, style in strips:
        mark(axes, kind, along, np.full(len(along), height), among, **style)
    used = {height for _, along, height, _ in strips if len(along)}
    scale.apply(axes, "y")
    low, high = axes.get_ylim()
    wider = scale.from_fraction([0.95 - _STRIP, _STRIP + 0.05])
    axes.set_ylim(wider[0] if below in used else low, wider[1] if above in used else high)
    for height, fraction in ((below, -0.035), (above, 1.035)):
        if height in used:
            _set_apart(axes, float(scale.from_fraction([fraction])[0]), upwards=height == above)
    if np.isnan(both_values).all():
        axes.set_yticks([])
    else:
        # A tick beside a strip would give a value to what has none.
        ticks = np.asarray(axes.get_yticks())
        edges = scale.from_fraction([-0.035, 1.035])
        axes.set_yticks(ticks[(edges[0] <= ticks) & (ticks <= edges[1])])


def _set_apart(axes: Axes, edge: float, *, upwards: bool) -> None:
    axes.axhspan(edge, axes.get_ylim()[upwards], color=FAINT, alpha=0.13, linewidth=0, zorder=0)
