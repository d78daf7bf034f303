"""The engine's CPU time at ten times the variables, and at ten times the population."""

from programs import output_of
from tables import print_header, print_row

SIZES = (1_000, 10_000)
ASYNCHRONOUS = ("auto", "cmaes", "de", "ga", "nsga2", "nsga3", "pso", "random")
METHODS = (*ASYNCHRONOUS, "abc", "anneal", "coordinate", "lshade", "tlbo")
OBJECTIVES = {"nsga2": 2, "nsga3": 3}


def seconds(method: str, asynchronous: bool, reals: int, population: int | None) -> float:
    """CPU seconds per evaluation."""
    field = "parallelism" if method == "auto" else "population"
    options = f"{field}: {population}" if population else ""
    spec = (
        f"seed: 1 asynchronous: {asynchronous} algorithm {{ {method} {{ {options} }} }} "
        f"stop {{ evaluations: {4 * population if population else 500} }}"
    )
    for i in range(OBJECTIVES.get(method, 1)):
        spec += f" objectives {{ name: 'f{i}' }}"
    return float(output_of("genepool-bench-scaling", spec, str(reals)))


def cells(small: float, large: float) -> tuple[str, str]:
    return f"{large * 1e3:,.2f} ms", f"{large / small:.0f}"


def print_method(method: str, asynchronous: bool) -> None:
    wide = ("refused", "")
    # Its batch has a candidate for each gene, which passes the limit on a population's size.
    if method != "coordinate":
        wide = cells(*(seconds(method, asynchronous, size, None) for size in SIZES))
    crowded = ("", "")
    # An asynchronous `auto` has no option that sets its population.
    if not (asynchronous and method == "auto"):
        crowded = cells(*(size * seconds(method, asynchronous, 30, size) for size in SIZES))
    print_row(f"`{method}`" + (", asynchronous" if asynchronous else ""), *wide, *crowded)


def run() -> None:
    print_header(
        "Algorithm",
        "An evaluation of 10,000 variables",
        "Ratio to 1,000",
        "A generation of 10,000 members",
        "Ratio to 1,000",
    )
    for method in sorted(METHODS):
        print_method(method, asynchronous=False)
    for method in ASYNCHRONOUS:
        print_method(method, asynchronous=True)
