"""Which variables matter."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from genepool._client import Session
from genepool.plot._figure import ACCENT, FAINT, finish, new_figure, plain, say
from genepool.plot._subject import choose, objectives_of

_MOST_BARS = 15


def importance(session: Session, *, objective: str | None = None) -> Figure:
    """Draws each variable's share of `Session.explain().importance`, or says why there is none.

    Args:
        session: Whose history to explain.
        objective: Which one. Default: a panel for each.
    """
    names = [one.name for one in choose(objectives_of(session), objective)]
    explanation = session.explain()
    bars = min(_MOST_BARS, max(len(explanation.importance[name] or ()) for name in names))
    figure, panels = new_figure(len(names), 2, (4.6, max(1.4, 0.3 * bars + 0.3)))
    for axes, name in zip(panels, names, strict=True):
        fit = explanation.fit[name]
        doubt = "; rough shares" if name in explanation.rough else ""
        title = plain(name) + ("" if fit is None else f" (model's R² {fit:.2f}{doubt})")
        axes.set_title(title, loc="left", size="medium")
        if shares := explanation.importance[name]:
            _draw_bars(axes, shares, bars)
        elif fit is None:
            say(axes, "Not known: this history gives no model.")
        else:
            say(axes, "Not known: the model predicts too poorly.")
    return finish(figure, session.name, "how much each variable matters")


def _draw_bars(axes: Axes, shares: dict[str, float], room: int) -> None:
    names, widths = [plain(name, 24) for name in shares], list(shares.values())
    colors = [ACCENT] * len(names)
    if len(names) > room:
        kept = room - 1
        names[kept:] = [f"{len(names) - kept} others"]
        widths[kept:] = [sum(widths[kept:])]
        colors[kept:] = [FAINT]
    bars = axes.barh(range(len(names)), widths, height=0.7, color=colors)
    labels = ["<1%" if 0 < width < 0.005 else f"{width:.0%}" for width in widths]
    axes.bar_label(bars, labels, padding=4, size="small")
    axes.set_yticks(range(len(names)), names, size="medium")
    axes.set(xlim=(0, 1.12 * max(widths)), ylim=(room - 0.4, -0.6), xticks=[])
    axes.tick_params(length=0)
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)
