"""Conditions, typed choices, metrics, noise and early stopping, by the command and over HTTP."""

import csv
import io
import json
import re
from datetime import datetime

import pytest
from problems import BOWL, shell, solve, write_spec
from web import fetch

LAYERS = [None, 3, "3", "", "=a", [64, 64], {"a": 1.5}]
OVEN = {
    "variables": [
        {"name": "cure", "categorical": {"choices": ["air", "steam"]}},
        {"name": "heat", "integer": {"min": 60, "max": 180}, "when": "cure == 'steam'"},
        {"name": "order", "permutation": {}, "size": 3, "when": "cure == 'steam'"},
        {"name": "layers", "categorical": {"choices": LAYERS, "json": True}},
    ],
    "objectives": [{"name": "strength", "goal": "maximize"}],
    # Exports have keys of these names too.
    "metrics": [{"name": "seconds"}, {"name": "curve"}],
    "algorithm": "random",
}
STEPWISE = {
    "variables": [{"name": "x", "integer": {"min": 1, "max": 999}}],
    "objectives": [{"name": "loss"}],
    "metrics": [{"name": "epoch"}],
    "early_stopping": {"steps": 4, "at": [2]},
    "algorithm": {"ga": {"population": 6}},
}


def parse(text):
    return list(csv.DictReader(io.StringIO(text)))


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_lines(rows):
    return "".join(json.dumps(row) + "\n" for row in rows)


def outcomes(history):
    keys = ("params", "objectives", "metrics")
    return sorted(json.dumps([row.get(key) for key in keys]) for row in history)


@pytest.fixture
def call(box):
    url = box.serve(flags=["--http", "127.0.0.1:0"]).url

    def post(method, **request):
        headers = {"Content-Type": "application/json"}
        reply = fetch(f"{url}/v1/{method}", json.dumps(request), headers)
        assert reply.status == 200, reply.text
        return reply.json()

    return post


def test_a_program_gets_active_variables_and_typed_choices_and_exports_read_back(box):
    box.serve()
    program = """cat >{{@id}}.json; echo '{{heat}}|{{order}}|{{layers}}' >{{@id}}.txt
        echo seconds = 7; echo {{heat}}"""
    start = [{"params": {"cure": "air", "layers": layers}} for layers in LAYERS]
    best = solve(box, shell(program), evaluations=14, start=start, **OVEN)["best"]
    assert best["metrics"] == {"seconds": 7}
    history = box.history("s")
    for row in history:
        assert json.loads((box.folder / f"{row['id']}.json").read_text()) == row["params"]
    assert [row["params"] for row in history[:7]] == [point["params"] for point in start]
    assert set(best["params"]) == {"cure", "heat", "order", "layers"}
    printed = [(box.folder / f"{id}.txt").read_text() for id in range(1, 8)]
    texts = ["null", "3", "3", "", "=a", "[64,64]", '{"a":1.5}']
    assert printed == [f"60|0 1 2|{text}\n" for text in texts]

    table = box.run("export", "s").out
    assert table.splitlines()[0].endswith(",layers,strength,seconds,curve,feasible,failure")
    rows = parse(table)[:7]
    assert [row["layers"] for row in rows] == ["null", "3", '"3"', '""', "'=a", *texts[5:]]
    assert {row["heat"] + row["order[2]"] + row["curve"] for row in rows} == {""}
    assert re.search(r"Metrics\n  seconds +7\n$", box.run("best", "s").out)

    for kind in ("csv", "jsonl"):
        box.write("old", box.run("export", "s", "--format", kind, "--metadata").out)
        box.run("create", "s.json", "--name", kind, "--start", "old")
        assert outcomes(box.history(kind)) == outcomes(history)
        assert box.run("tell", "s", "old", "--json").json()["duplicate"] == 14


def test_a_sheet_has_empty_cells_for_inactive_variables_and_optional_metrics(box):
    box.serve()
    start = [{"params": {"cure": "air", "layers": layers}} for layers in LAYERS[:3]]
    box.run("create", write_spec(box, start=start, **OVEN))
    first, second, third = parse(box.run("ask", "s", "-n", 3).out)
    rows = [first | {"strength": 1, "seconds": 5}, second | {"strength": 2}, third | {"curve": 9}]

    def tell(code=0, row=0, **changes):
        edited = [one | changes if i == row else one for i, one in enumerate(rows)]
        return box.run("tell", "s", box.write("sheet", as_csv(edited)), "--json", code=code)

    assert 'column "heat" is "60", but in candidate 1 that variable' in tell(2, heat=60).err
    assert 'but candidate 2 has "3"' in tell(2, row=1, layers='"3"').err
    assert "a metric may stay empty" in tell(2, curve="n/a").err
    assert tell().json() == {"session": "s", "accepted": 2, "duplicate": 0, "open": 1}
    assert [row.get("metrics") for row in box.history("s")] == [{"seconds": 5}, None]
    assert tell().json()["duplicate"] == 2
    assert "already has a result without it" in tell(2, curve=4).err
    assert "heat" not in box.run("best", "s").out


def test_times_workers_and_typed_notes_are_exported_on_request(box):
    box.serve()
    notes = {"mesh": "fine", "cells": 48000, "flags": [True, None, {"a": 0.5}]}
    answer = json.dumps({"objective": 1, "metadata": notes}).replace("}}", "} }")
    solve(box, shell(f"sleep 0.05; echo '{answer}'"), "--worker", "=node3", evaluations=2)
    plain = box.history("s")[0]
    assert list(plain)[-2:] == ["feasible", "metadata"]
    assert plain["metadata"] == notes
    assert box.run("export", "s").out.splitlines()[0].endswith(",feasible,failure")

    full = box.history("s", "--metadata")[0]
    assert box.history("s", "--metadata", "--front") == [full]
    assert full["worker"] == "=node3"
    assert full["seconds"] >= 0.05
    assert datetime.fromisoformat(full["end_time"]).tzinfo is not None
    row = parse(box.run("export", "s", "--metadata").out)[0]
    assert list(row)[-4:] == ["[end_time]", "[seconds]", "[worker]", "[metadata]"]
    assert (row["[end_time]"], float(row["[seconds]"])) == (full["end_time"], full["seconds"])
    assert (row["[worker]"], json.loads(row["[metadata]"])) == ("'=node3", notes)
    assert "128 bytes" in box.run("work", "s", "--worker", "n" * 129, "--", *BOWL, code=2).err


def test_notes_that_the_server_would_refuse_do_not_cost_the_result(box):
    box.write("answer", json.dumps({"objective": 1, "metadata": {"log": "x" * 70_000}}))
    best = solve(box, ["cat", "answer"], evaluations=1)["best"]
    assert "the limit is 64 KiB" in best["metadata"]["left_out"]


def test_a_noisy_best_is_shown_and_compared_by_its_mean(box):
    box.serve()
    program = ["awk", "BEGIN { srand({{@id}}); print {{n}} + rand() }"]
    variables = [{"name": "n", "integer": {"min": 0, "max": 1}}]
    spec = {"variables": variables, "noisy": True, "algorithm": {"ga": {"population": 6}}}
    compared = box.run(
        "compare", write_spec(box, evaluations=24, **spec), "--runs", 2, "--json", "--", *program
    )
    run = compared.json()["specs"][0]["runs"][0]
    best = box.status(run["session"])["best"]
    estimate = best["estimate"]["objective"]
    assert run["value"] == estimate["mean"] != best["objectives"]["objective"]
    for command in (["best", run["session"]], ["status", run["session"]], ["list"]):
        shown = re.search(r"(\S+) \+/- (\S+), (\d+) measurements", box.run(*command).out)
        assert [float(word) for word in shown.groups()] == pytest.approx(
            [estimate["mean"], estimate["error"], best["repeats"]], abs=0.006
        )


def test_a_program_that_misses_a_cutoff_is_stopped_whatever_the_timing(box):
    box.serve()
    steps = "for i in 1 2 3 4 5; do echo epoch = $i; echo loss = {{x}}.$((9 - i)); %s done"
    box.run("run", write_spec(box, evaluations=24, **STEPWISE), "--", *shell(steps % ""))
    history = box.history("s")
    stopped = [row for row in history if "stopped_at" in row]
    assert 0 < len(stopped) < 18
    for row in history:
        curve = [float(f"{row['params']['x']}.{digit}") for digit in (8, 7, 6, 5, 4)]
        if row in stopped:
            assert (row["stopped_at"], row["curve"], row["feasible"]) == (2, curve[:2], False)
            assert (row["metrics"], "objectives" in row) == ({"epoch": 2}, False)
        else:
            assert (row["objectives"], row["curve"]) == ({"loss": curve[4]}, curve[:4])

    # Now those would never end by themselves.
    doomed = "|".join(f"{row['id']}/2" for row in stopped)
    hanging = shell(steps % f"case {{{{@id}}}}/$i in {doomed}) sleep 1000;; esac;")
    again = box.run("run", "s.json", "--name", "again", "--isolate", "--json", "--", *hanging)
    assert box.history("again") == history
    assert again.json()["failed"] == 0
    assert "Candidate" not in again.err
    assert not (box.folder / ".genepool" / "failures").exists()

    rows = parse(box.run("export", "s").out)
    assert list(rows[0])[-1] == "[stopped_at]"
    assert [row["[stopped_at]"] for row in rows] == [str(r.get("stopped_at", "")) for r in history]
    for kind in ("csv", "jsonl"):
        box.write("old", box.run("export", "s", "--format", kind).out)
        created = box.run("create", "s.json", "--name", kind, "--start", "old")
        assert f"left out {len(stopped)} stopped row" in created.err
        assert len(box.history(kind)) == 24 - len(stopped)
        assert box.run("tell", "s", "old", "--json").json()["accepted"] == 0


def test_a_cutoff_follows_the_goal_and_lets_an_equal_value_pass(box):
    spec = STEPWISE | {"objectives": [{"name": "score", "goal": "maximize"}]}
    program = shell("case {{@id}} in 7) v=4;; 8) v=6;; *) v=5;; esac; yes $v | head -4")
    solve(box, program, evaluations=9, **spec)
    assert [row.get("stopped_at") for row in box.history("s")[6:]] == [2, None, None]


def test_a_step_that_is_nan_fails_the_candidate_at_once(box):
    program = shell("echo 1; echo nan; sleep 1000")
    box.run("run", write_spec(box, evaluations=1, **STEPWISE), "--", *program, code=None)
    assert box.history("s")[0]["failure"] == "loss is NaN at step 2"


def test_a_persistent_program_is_never_stopped_but_may_list_its_steps(box):
    program = shell("""while read line; do echo '{"loss": 1, "curve": [4, 3, 2, 1]}'; done""")
    spec = write_spec(box, evaluations=3, **STEPWISE)
    assert "stopped early" in box.run("run", spec, "--persistent", "--", *program).err
    assert [row["curve"] for row in box.history("s")] == [[4, 3, 2, 1]] * 3


def test_lines_of_json_carry_cutoffs_and_curves(box):
    box.serve()
    box.run("create", write_spec(box, **STEPWISE))

    def ask():
        return [json.loads(line) for line in box.run("ask", "s", "--json").out.splitlines()]

    def tell(rows, code=0):
        return box.run("tell", "s", box.write("sheet", as_lines(rows)), "--json", code=code)

    first = ask()
    assert not any("cutoffs" in row for row in first)
    tell([row | {"curve": [9, row["id"], 1, 0.5]} for row in first])
    assert box.history("s")[0]["objectives"] == {"loss": 0.5}
    row = ask()[0]
    assert list(row["cutoffs"]) == ["2"]
    assert "5 values, but the spec has 4" in tell([row | {"curve": [9] * 5}], code=2).err
    assert "list of numbers" in tell([row | {"curve": [9, None]}], code=2).err
    assert tell([row | {"curve": [9, 8]}]).json()["accepted"] == 1
    assert tell([row | {"curve": [9, 8]}]).json()["duplicate"] == 1
    assert "already has stopped at step 2" in tell([row | {"curve": [9] * 4}], code=2).err
    assert box.history("s")[-1]["stopped_at"] == 2


def test_http_keeps_types_and_returns_a_spec_that_can_be_submitted_again(call):
    start = [{"params": {"cure": "air", "layers": layers}} for layers in LAYERS]
    session = call("CreateSession", spec=OVEN | {"name": "s", "seed": 1, "start": start})
    assert session["spec"]["variables"][3] == OVEN["variables"][3]
    for key in ("spec", "submitted_spec"):
        assert call("CreateSession", spec=session[key], name=key)["spec"]["start"] == start

    candidates = call("Ask", session="s", count=7)["candidates"]
    assert [one["params"] for one in candidates] == [point["params"] for point in start]
    assert list(candidates[0]) == ["id", "params", "generation"]
    result = {
        "id": 1,
        "objectives": {"strength": 2},
        "metrics": {"seconds": 3},
        "metadata": {"text": 3, "list": [1, "2"], "none": None},
        "json_metadata": {"number": 3},
        "duration": "90s",
    }
    call("Tell", session="s", uid=session["uid"], results=[result], worker="node3")
    (told,) = call("ListEvaluations", session="s", metadata=True)["evaluations"]
    assert told["metadata"] == result["metadata"] | {"text": "3", "number": 3}
    assert (told["metrics"], told["seconds"], told["worker"]) == ({"seconds": 3}, 90, "node3")


def test_http_replies_have_cutoffs_only_where_there_are_any(call):
    uid = call("CreateSession", spec=STEPWISE | {"name": "s", "seed": 1})["uid"]
    results = [
        {"id": one["id"], "curve": [one["id"]] * 4}
        for one in call("Ask", session="s")["candidates"]
    ]
    one = call("Tell", session="s", uid=uid, results=results, next={})["next"]["candidates"][0]
    assert 1 <= one["cutoffs"]["2"] <= 6
    call("Tell", session="s", uid=uid, results=[{"id": one["id"], "curve": [9, 9]}])
    assert call("ListEvaluations", session="s")["evaluations"][-1]["stopped_at"] == 2

    call("CreateSession", spec={"name": "plain", "variables": STEPWISE["variables"]})
    assert list(call("Ask", session="plain", packed=True)["packed"]) == ["ids", "values", "width"]
