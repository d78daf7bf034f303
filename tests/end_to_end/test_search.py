"""Spaces, results and stop rules, as a user of the command sees them."""

import csv
import io
import math
from collections import Counter

import pytest
from problems import ALGORITHMS, BOWL, costs, ids, shell, solve, values, write_spec

FIRST = ["echo", "{{x}}"]
CONSTANT = ["echo", "1"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_kind_of_variable_stays_in_its_range(box, algorithm):
    variables = [
        {"name": "x", "real": {"min": 1e-6, "max": 1, "log": True}},
        {"name": "fixed", "real": {"min": 2, "max": 2}},
        {"name": "stepped", "real": {"min": 0.8, "max": 1.0, "step": 0.1}},
        {"name": "teeth", "integer": {"min": 12, "max": 18, "step": 3}},
        {"name": "ohms", "ordinal": {"values": [1000, 1200]}},
        {"name": "metal", "categorical": {"choices": ["steel", "brass"]}},
        {"name": "keep", "boolean": {}, "size": 2},
    ]
    program = shell("echo {{stepped}} >>seen; echo {{x}}")
    solve(box, program, variables=variables, algorithm=algorithm, evaluations=150)
    history = box.history("s")
    assert all(1e-6 <= x <= 1 for x in values(history, "x"))
    assert set(values(history, "fixed")) == {2}
    assert set(values(history, "stepped")) == {0.8, 0.9, 1.0}
    assert set(box.words("seen")) == {"0.8", "0.9", "1"}
    assert set(values(history, "teeth")) == {12, 15, 18}
    assert set(values(history, "ohms")) == {1000, 1200}
    assert set(values(history, "metal")) == {"steel", "brass"}
    assert {repr(bit) for bits in values(history, "keep") for bit in bits} == {"True", "False"}


def test_the_ends_of_an_integer_range_are_drawn_as_often_as_the_middle(box):
    variables = [{"name": "n", "integer": {"min": 0, "max": 2}, "size": 300}]
    solve(box, CONSTANT, variables=variables, algorithm="random", evaluations=20)
    counts = Counter(n for vector in values(box.history("s"), "n") for n in vector)
    assert [counts[n] / 6000 for n in range(3)] == pytest.approx([1 / 3] * 3, abs=0.03)


@pytest.mark.parametrize("algorithm", ["auto", "random"])
def test_a_small_space_is_exhausted(box, algorithm):
    variables = [{"name": "b", "boolean": {}, "size": 3}]
    summary = solve(box, CONSTANT, variables=variables, algorithm=algorithm, evaluations=100)
    assert (summary["evaluations"], summary["stop_reason"]) == (8, "exhausted")
    assert len(set(map(tuple, values(box.history("s"), "b")))) == 8


def test_start_points_come_first(box):
    summary = solve(box, BOWL, start=[{"params": {"x": 1, "y": -2}}, {"params": {"x": 3}}])
    assert (summary["best"]["id"], summary["best"]["objectives"]) == (1, {"objective": 0})
    assert box.history("s")[1]["params"]["x"] == 3


@pytest.mark.parametrize("algorithm", [{"ga": {"population": 7}}, {"de": {"population": 20}}])
def test_the_budget_is_exact_and_the_best_is_the_best_ever_seen(box, algorithm):
    summary = solve(box, BOWL, "--jobs", 32, algorithm=algorithm, evaluations=50)
    history = box.history("s")
    assert (summary["stop_reason"], ids(history)) == ("evaluations", list(range(1, 51)))
    assert summary["best"]["objectives"]["objective"] == min(costs(history))


@pytest.mark.parametrize(
    ("rule", "program", "evaluations"),
    [
        ({"generations": 2}, FIRST, 30),
        ({"stagnation": 3}, CONSTANT, 40),
        ({"target": 1}, CONSTANT, 10),
    ],
)
def test_a_stop_rule_ends_the_session(box, rule, program, evaluations):
    summary = solve(box, program, stop=rule, algorithm={"random": {"population": 10}})
    assert (summary["state"], summary["stop_reason"]) == ("finished", *rule)
    assert summary["evaluations"] == evaluations


def test_a_time_limit_ends_the_session(box):
    assert solve(box, FIRST, algorithm="random", stop={"time": "300ms"})["stop_reason"] == "time"


def test_best_and_target_pass_over_cheaper_infeasible_results(box):
    summary = solve(
        box,
        ["echo", "{{x}}", "{{x}}"],
        constraints=[{"name": "floor", "min": 2}],
        stop={"evaluations": 60, "target": 1},
    )
    history = box.history("s")
    assert [row["feasible"] for row in history] == [x >= 2 for x in values(history, "x")]
    assert min(costs(history)) < 1
    assert summary["stop_reason"] == "evaluations"
    assert summary["best"]["params"]["x"] == min(x for x in values(history, "x") if x >= 2)


def test_with_nothing_feasible_the_least_violation_is_shown_as_infeasible(box):
    summary = solve(box, ["echo", "{{x}}", "{{x}}"], constraints=[{"name": "floor", "min": 9}])
    assert not summary["best"]["feasible"]
    assert summary["best"]["params"]["x"] == max(values(box.history("s"), "x"))


@pytest.mark.parametrize("answer", ["nan 0", "-99 nan"])
def test_nan_fails_a_candidate_and_is_never_best(box, answer):
    program = shell("[ $(({{@id}} % 2)) = 0 ] && echo {{x}} 0 || echo " + answer)
    summary = solve(box, program, constraints=[{"name": "limit"}])
    assert (summary["evaluations"], summary["failed"], summary["best"]["id"] % 2) == (40, 20, 0)
    failure = box.history("s")[0]
    assert "NaN" in failure["failure"]
    assert "objectives" not in failure
    assert "nan" not in box.run("watch", "s", "--json").out.lower()


def test_infinity_is_a_value_that_strict_readers_accept(box):
    program = shell("[ {{@id}} = 2 ] && echo -inf || echo inf")
    summary = solve(box, program, evaluations=3)
    assert (summary["failed"], summary["best"]["objectives"]) == (0, {"objective": "-Infinity"})
    assert costs(box.history("s")) == ["Infinity", "-Infinity", "Infinity"]
    rows = csv.DictReader(io.StringIO(box.run("export", "s", "--format", "csv").out))
    assert [float(row["objective"]) for row in rows] == [math.inf, -math.inf, math.inf]


def test_a_broken_evaluator_fails_the_session_and_resuming_restores_the_budget(box):
    program = shell("[ -e licence ] && echo {{x}} || { echo no licence left >&2; exit 7; }")
    assert "no licence left" in box.run("run", write_spec(box), "--", *program, code=1).err
    assert box.status("s")["state"] == "failed"
    box.write("licence", "")
    summary = solve(box, program)
    assert (summary["state"], summary["evaluations"], summary["failed"]) == ("finished", 40, 0)


def test_the_default_finds_the_bottom_of_a_bowl(box):
    stop = {"evaluations": 3000, "target": 1e-3}
    summary = solve(box, BOWL, algorithm="auto", stop=stop)
    assert summary["stop_reason"] == "target"
    assert summary["best"]["params"] == pytest.approx({"x": 1, "y": -2}, abs=0.04)
