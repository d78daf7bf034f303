"""The objective over two variables."""

from __future__ import annotations

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, to_rgba
from matplotlib.figure import Figure

from genepool._client import Session
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats
from genepool._overview import Points
from genepool.plot._columns import Column
from genepool.plot._figure import empty_figure, finish, new_figure, plain
from genepool.plot._marks import mark
from genepool.plot._scale import Scale
from genepool.plot._subject import Objective, Subject, choose
from genepool.plot._surface import fit_surface

_DECADES = 3
_LEVELS = 14
_GRID = 90
_MARGIN = 0.025
# This far from every point, as a share of the axes, the surface becomes a guess.
_FADES_BETWEEN = (0.2, 0.45)


def contour(
    session: Session, x: str | None = None, y: str | None = None, *, objective: str | None = None
) -> Figure:
    """Draws the evaluations over two variables, on a smooth surface of their objective.

    The other variables are not held still, so the surface is the trend among the evaluated points.

    Args:
        session: Whose history to draw.
        x: A variable, or an element such as "x[0]". Default: one of the two that matter most.
        y: Another.
        objective: Which one. Default: the first.
    """
    subject = Subject(session)
    chosen = choose(subject.objectives, objective)[0]
    across, up = _two_columns(subject, chosen, x, y)
    if not subject.drawn:
        return empty_figure(session.name, "There is no evaluation yet.")
    figure, (axes,) = new_figure(1, 1, (6.2, 4.6))
    axes.grid(False)
    values = subject.complete.objectives[:, chosen.index]
    places = np.column_stack([one.places(subject.complete) for one in (across, up)])
    known = ~np.isnan(places).any(axis=1) & ~np.isnan(values)
    scale = Scale.showing(values[known], _DECADES)
    # The better, the darker.
    shades = mpl.colormaps["YlGnBu"](np.linspace(0.04, 0.85, _LEVELS))
    colors = ListedColormap(shades if chosen.maximized else shades[::-1])
    summary = subject.extent
    if known.any():
        heights = scale.to_fraction(values[known])
        if not _draw_surface(axes, across, up, places[known], heights, colors):
            summary += "; no clear trend in these two"
        _draw_key(figure, scale, colors, values[known], chosen.label)
    _draw_points(axes, subject, across, up, colors(scale.to_fraction(values)))
    across.scale.apply(axes, "x", _MARGIN)
    up.scale.apply(axes, "y", _MARGIN)
    axes.set(xlabel=plain(across.name), ylabel=plain(up.name))
    return finish(figure, session.name, summary)


def _two_columns(
    subject: Subject, objective: Objective, x: str | None, y: str | None
) -> tuple[Column, Column]:
    given = [None if name is None else _one_column(subject, name) for name in (x, y)]
    leading = subject.leading_columns(2, objective) if None in given else []
    spare = iter(one for one in leading if one not in given)
    across, up = (column or next(spare, None) for column in given)
    if across is None or up is None or across is up:
        raise InvalidArgumentError("a contour needs two different variables; slices() draws one")
    return across, up


def _one_column(subject: Subject, name: str) -> Column:
    first, *others = subject.columns_named(name)
    if others:
        raise InvalidArgumentError(f"{name!r} is a vector; name an element, such as {first.name!r}")
    return first


def _draw_surface(
    axes: Axes, across: Column, up: Column, places: Floats, heights: Floats, colors: Colormap
) -> bool:
    """Returns whether there is one."""

    def in_square(x: Floats, y: Floats) -> Floats:
        return np.column_stack([across.scale.to_fraction(x), up.scale.to_fraction(y)])

    surface = fit_surface(in_square(*places.T), heights, (across.unordered, up.unordered))
    if surface is None:
        return False
    (x, x_values), (y, y_values) = _grid(across), _grid(up)
    nodes = in_square(*(one.ravel() for one in np.meshgrid(x_values, y_values)))
    grid, distances = (one.reshape(len(y), len(x)) for one in surface.at(nodes))
    axes.contourf(x, y, np.clip(grid, 1e-6, 1 - 1e-6), np.linspace(0, 1, _LEVELS + 1), cmap=colors)
    veil = ListedColormap([to_rgba(axes.get_facecolor(), a) for a in np.linspace(0, 1, 100)])
    cover = np.interp(distances[:-1, :-1], _FADES_BETWEEN, [0, 1])
    axes.pcolormesh(x, y, cover, cmap=veil, vmin=0, vmax=1, rasterized=True)
    return True


def _draw_key(figure: Figure, scale: Scale, colors: Colormap, values: Floats, label: str) -> None:
    """It has a tip at each end that values lie beyond."""
    tips = int(values.min() < scale.low) + 2 * int(values.max() > scale.high)
    bar = figure.colorbar(
        ScalarMappable(scale.norm(), colors),
        ax=figure.axes[0],
        label=label,
        extend=("neither", "min", "max", "both")[tips],
    )
    scale.place_ticks(bar.ax.yaxis)
    bar.ax.tick_params(labelsize="small", length=0)
    bar.ax.spines[:].set_visible(False)


def _grid(column: Column) -> tuple[Floats, Floats]:
    """The places of the grid's lines, and the values there. A choice has a band."""
    if count := len(column.scale.labels):
        values = np.repeat(np.arange(count, dtype=np.float64), 2)
        return values + np.tile([-0.4999, 0.4999], count), values
    places = column.scale.from_fraction(np.linspace(-_MARGIN, 1 + _MARGIN, _GRID))
    return places, places


def _draw_points(axes: Axes, subject: Subject, across: Column, up: Column, fills: Floats) -> None:
    def spread(points: Points) -> tuple[Floats, Floats]:
        # With the same turn in both directions, they would stand on a diagonal.
        return across.spread_places(points), up.spread_places(points, turn=2**0.5)

    complete, among = subject.complete, subject.drawn
    x, y = spread(complete)
    feasible = complete.feasible & ~np.isnan(x) & ~np.isnan(y)
    edges = np.where(fills[feasible, :3].mean(axis=1) < 0.5, "#d5e3f5", "#1b2230")
    outline = {"edgecolors": edges, "linewidths": 0.6 if among < 300 else 0.3, "alpha": 1}
    mark(axes, "evaluation", x, y, among, feasible, color=fills[feasible], **outline)
    blank = {"marker": "s", "facecolors": "white", "edgecolors": "#5b6575"}
    mark(axes, "infeasible", x, y, among, ~complete.feasible, **blank)
    mark(axes, "stopped early", *spread(subject.stopped), among, color="#5b6575")
    mark(axes, "failed", *spread(subject.failed), among)
    mark(axes, subject.best_label, x, y, among, subject.is_best(complete))
