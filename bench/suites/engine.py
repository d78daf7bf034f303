"""The engine's CPU time per evaluation against pagmo's; medians of 5 interleaved runs."""

from statistics import median

from engines import Method, engine_seconds, pagmo_seconds
from tables import print_header, print_row

RUNS = 5
SIZES = ((100, 30), (1000, 100))
METHODS: tuple[Method, ...] = ("ga", "de", "pso", "nsga2", "cmaes")


def run() -> None:
    print_header("Algorithm", "Population x reals", "Genepool", "pagmo", "Ratio")
    for method in METHODS:
        for population, reals in SIZES:
            trial = (method, population, reals)
            runs = [(engine_seconds(*trial), pagmo_seconds(*trial)) for _ in range(RUNS)]
            ours, theirs = map(median, zip(*runs, strict=True))
            print_row(
                f"`{method}`",
                f"{population:,} x {reals}",
                f"{ours * 1e9:,.0f} ns",
                f"{theirs * 1e9:,.0f} ns",
                f"{theirs / ours:.1f}",
            )
