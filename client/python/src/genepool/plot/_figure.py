"""The frame that all figures share: panels, heading, legend and texts."""

from __future__ import annotations

import math
import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

# The dashboard's colours.
ACCENT = "#0f766e"
SECOND = "#4665c9"
MARK = "#e06c0f"
FAINT = "#98a2b3"
BAD = "#b42318"

_LEAST_WIDTH = 6.4
_HEADING_INCHES = 0.45
_LEGEND_INCHES = 0.35


def new_figure(
    count: int, across: int, panel: tuple[float, float], *, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """`count` panels of that size in inches, at most `across` in a row."""
    rows = math.ceil(count / across)
    across = math.ceil(count / rows)
    width = max(_LEAST_WIDTH, across * panel[0] + 0.6)
    height = rows * panel[1] + _HEADING_INCHES + _LEGEND_INCHES
    figure = plt.figure(figsize=(width, height), layout="constrained")
    panels: list[Axes] = []
    for i in range(count):
        axes = figure.add_subplot(rows, across, i + 1, sharey=panels[0] if sharey and i else None)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(FAINT)
        axes.tick_params(color=FAINT, labelsize="small", labelleft=not sharey or i % across == 0)
        axes.grid(True, color=FAINT, alpha=0.2, linewidth=0.8)
        axes.set_axisbelow(True)
        panels.append(axes)
    return figure, panels


def finish(figure: Figure, name: str, summary: str) -> Figure:
    """Adds the heading, and one legend for all panels."""
    width, height = figure.get_size_inches()
    figure.suptitle(f"{plain(name, 24)}: {summary}", x=0.1 / width, ha="left", size="medium")
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        found, labels = axes.get_legend_handles_labels()
        handles = handles | dict(zip(labels, found, strict=True))
    if handles:
        across = min(len(handles), int(width / 1.05))
        rows = math.ceil(len(handles) / across)
        legend = figure.legend(
            handles.values(),
            handles,
            loc="lower center",
            ncols=math.ceil(len(handles) / rows),
            frameon=False,
            fontsize="small",
            handletextpad=0.3,
            columnspacing=1.2,
        )
        for handle in legend.findobj(PathCollection):
            handle.set(alpha=1, sizes=np.clip(handle.get_sizes(), 30, 120))
        engine: Any = figure.get_layout_engine()
        below = (0.15 + 0.2 * rows) / height
        engine.set(rect=(0, below, 1, 1 - below))
    return figure


def say(axes: Axes, text: str) -> None:
    """In place of a panel that has nothing to show."""
    axes.set_axis_off()
    lines = "\n".join(textwrap.fill(line, 52) for line in text.splitlines())
    axes.text(0.5, 0.5, lines, transform=axes.transAxes, ha="center", va="center", parse_math=False)


def empty_figure(name: str, text: str) -> Figure:
    figure, (axes,) = new_figure(1, 1, (0, 1.5))
    say(axes, text)
    return finish(figure, name, "nothing to draw")


def plain(text: str, longest: int = 32) -> str:
    """Cut to fit, and safe from being read as a formula."""
    text = " ".join(text.split())
    if len(text) > longest:
        # Similar names tend to differ at their ends, as elements of a vector do.
        text = f"{text[: longest - 7]}…{text[-6:]}"
    return text.replace("$", r"\$")
