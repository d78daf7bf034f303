"""The textbook examples, run as their README says and compared with exact solutions."""

import ast
import functools
import itertools
import math
import re
import runpy
import subprocess
import sys

import pytest
from harness import ROOT
from pages import blocks, follow
from test_examples import run_example

EXAMPLES = ROOT / "examples"
TOUR = EXAMPLES / "tour" / "tour.py"
TRIANGLE = """\
NAME : Köln
TYPE : TSP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
3 1.5e0 2
2 1.5 0
EOF
"""


def best_of(box, name):
    run_example(box, name)
    status = box.status(name)
    assert (status["failed"], status["best"]["feasible"]) == (0, True)
    return status["best"]


def run_tour_script(*args, text=""):
    return subprocess.run([sys.executable, TOUR, *args], input=text, capture_output=True, text=True)


def test_the_tour_is_the_shortest(box):
    lines = (EXAMPLES / "tour" / "towns.tsp").read_text().splitlines()
    towns = [tuple(map(float, line.split()[1:])) for line in lines if line[0].isdigit()]
    legs = [[int(math.dist(a, b) + 0.5) for b in towns] for a in towns]

    @functools.cache
    def shortest(at, left):
        return min((legs[at][to] + shortest(to, left - {to}) for to in left), default=legs[at][0])

    best = best_of(box, "tour")
    assert best["objectives"]["length"] == shortest(0, frozenset(range(1, len(towns))))


def test_a_tour_of_ones_own_file(box):
    box.write("mine.tsp", TRIANGLE)
    follow(box, [block for block in blocks("examples/README.md") if "mine.tsp" in block.text])
    assert box.status("mine")["best"]["objectives"]["length"] == 2 + 2 + 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_cities_are_read_as_windows_saves_them(box, encoding):
    cities = box.write("mine.tsp", TRIANGLE.replace("\n", "\r\n").encode(encoding))
    assert run_tour_script(cities, text='{"tour": [2, 0, 1]}\n').stdout == "7\n"


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("EUC_2D", "GEO", ":4: EDGE_WEIGHT_TYPE is 'GEO', but only EUC_2D"),
        (": 3", ": many", ":3: DIMENSION is 'MANY'"),
        ("DIMENSION : 3", "", ":5: DIMENSION must be given"),
        (": 3", ": 2", ":7: there is a city 3, but DIMENSION is 2"),
        (": 3", ": 4", ": DIMENSION is 4, but city 4 is missing"),
        ("2 1.5", "1 1.5", ":8: city 1 is listed twice"),
        ("2 1.5", "2 1,5", ":8: expected a city's number, x and y"),
        ("2 1.5", "2 nan", ":8: expected a city's number, x and y"),
        ("NODE_COORD_SECTION", "", ":6: expected KEY: VALUE"),
        (TRIANGLE, "", ": there is no NODE_COORD_SECTION"),
    ],
)
def test_a_bad_file_of_cities_is_refused_with_its_line(box, good, bad, message):
    cities = box.write("mine.tsp", TRIANGLE.replace(good, bad))
    done = run_tour_script("--spec", cities)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"{cities}{message}")


def test_a_spec_for_other_cities_is_refused(box):
    done = run_tour_script(box.write("mine.tsp", TRIANGLE), text='{"tour": [1, 0]}\n')
    assert done.returncode == 1
    assert "has 3 cities, but the spec 2" in done.stderr


def test_the_knapsack_is_the_most_valuable(box):
    script = (EXAMPLES / "knapsack" / "knapsack.py").read_text()
    values, weights = map(ast.literal_eval, re.findall(r"^[A-Z]+ = (.*)$", script, re.MULTILINE))
    most = [0] * 201  # By capacity.
    for value, weight in zip(values, weights, strict=True):
        for capacity in range(200, weight - 1, -1):
            most[capacity] = max(most[capacity], most[capacity - weight] + value)
    assert best_of(box, "knapsack")["objectives"]["value"] == most[200]


@pytest.fixture
def beam():
    return runpy.run_path(str(EXAMPLES / "welded_beam" / "welded_beam.py"))["evaluate"]


def test_the_beam_has_the_classic_optimum_on_four_of_its_limits(beam):
    result = beam("steel", 0.205730, 3.470489, 9.036624, 0.205730)
    assert result.pop("cost") == pytest.approx(1.724852, rel=1e-5)
    assert result.pop("deflection") < 0.25
    assert list(result.values()) == pytest.approx([1] * 4, rel=1e-4)


def test_the_beam_is_no_dearer_than_any_on_a_grid(box, beam):
    grid = itertools.product(
        ["steel", "cast_iron", "aluminium"],
        [sixteenths / 16 for sixteenths in range(2, 9)],
        [tenths / 10 for tenths in range(1, 101)],
        range(6, 11),
        [0.125, 0.1875, 0.25, 0.3125, 0.375, 0.5],
    )
    cheapest = min(
        result["cost"]
        for result in itertools.starmap(beam, grid)
        if result["deflection"] <= 0.25
        and all(value <= 1 for name, value in result.items() if name.endswith("_ratio"))
    )
    assert best_of(box, "welded_beam")["objectives"]["cost"] <= cheapest
