"""Each variable against the objective."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from genepool._client import Session
from genepool.plot._figure import empty_figure, finish, new_figure, plain
from genepool.plot._marks import mark_against_objective, objective_values
from genepool.plot._scale import Scale
from genepool.plot._subject import Subject, choose

_MOST_PANELS = 12
# With more, the last digits of the best value would take the room of the trend.
_DECADES = 5


def slices(
    session: Session, variables: str | Sequence[str] | None = None, *, objective: str | None = None
) -> Figure:
    """Draws the objective against each variable, a point for each evaluation.

    Args:
        session: Whose history to draw.
        variables: Their names; a vector's stands for its elements. Default: all that vary, or the
            12 that matter most.
        objective: Which one. Default: the first.
    """
    subject = Subject(session)
    chosen = choose(subject.objectives, objective)[0]
    if variables is None:
        columns = subject.leading_columns(_MOST_PANELS, chosen)
    else:
        names = [variables] if isinstance(variables, str) else variables
        columns = [column for name in names for column in subject.columns_named(name)]
    if not subject.drawn:
        return empty_figure(session.name, "There is no evaluation yet.")
    if not columns:
        return empty_figure(session.name, "There is no variable to draw.")
    size = (2.9, 3.2) if len(columns) <= 3 else (2.6, 2.4)
    figure, panels = new_figure(len(columns), 3 if len(columns) <= 6 else 4, size, sharey=True)
    scale = Scale.showing(objective_values(subject, chosen), _DECADES)
    for axes, column in zip(panels, columns, strict=True):
        column.scale.apply(axes, "x")
        mark_against_objective(axes, subject, chosen, scale, column.spread_places)
        partly = np.any(subject.complete.inactive[:, column.index])
        axes.set_xlabel(plain(column.name, 24) + (" (where active)" if partly else ""))
    figure.supylabel(chosen.label, size="medium")
    return finish(figure, session.name, subject.extent)
