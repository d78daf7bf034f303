"""The picture of the docs: what at most 100 evaluations give, beside Optuna's two samplers."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from costly.ours import SINGLY
from costly.peers import GP, RANDOM, TPE
from costly.scores import TIE, Scores

_BUDGET = 100
_WORST = 0.3  # Whatever is worse is drawn here.
# A label, a colour, a marker and an offset, so that equal results do not hide each other.
_STYLES = {
    SINGLY: ("Genepool", "#0b62a4", "o", 0.0),
    GP: ("Optuna GPSampler", "#e08214", "D", -0.2),
    TPE: ("Optuna TPE (its default)", "#8c8c8c", "s", 0.2),
}


def _label(scores: Scores) -> str:
    star = "*" if math.isinf(scores.distance(RANDOM)) else ""
    return f"{scores.problem.name.replace('_', ' ')}{star} ({scores.problem.budget})"


def draw(results: Sequence[Scores], path: Path) -> None:
    def gain(scores: Scores, solver: str) -> float:
        return max(1 / scores.relative(solver), _WORST)

    rows = [scores for scores in results if scores.problem.budget <= _BUDGET]
    rows.sort(key=lambda scores: gain(scores, SINGLY))
    figure = Figure(figsize=(8, 1.6 + 0.25 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for row in range(0, len(rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
    for solver, (label, colour, marker, offset) in _STYLES.items():
        axes.scatter(
            [gain(scores, solver) for scores in rows],
            [row + offset for row in range(len(rows))],
            s=60 if solver == SINGLY else 22,
            color=colour,
            marker=marker,
            label=label,
            zorder=2 if solver == SINGLY else 3,
        )
    axes.set(xscale="log", xlim=(0.8 * _WORST, 1.5 / TIE), ylim=(-0.6, len(rows) - 0.4))
    axes.set_xlabel("Times closer to the optimum than random search (median of 5 runs)")
    axes.set_xticks([1, 10, 100, 1000, 1 / TIE], ["1", "10", "100", "1,000", "10,000+"])
    axes.set_yticks(range(len(rows)), [_label(scores) for scores in rows])
    axes.set_ylabel("Problem (evaluations)")
    axes.tick_params(which="both", length=0)
    axes.grid(axis="x", alpha=0.4)
    axes.spines[:].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    figure.suptitle(f"What {_BUDGET} evaluations or fewer give: further right is better")
    note = "* Random search finds nothing feasible, so 1 stands for twice the optimum."
    figure.supxlabel(note, fontsize="small")
    figure.savefig(path, dpi=110)
