"""`try`, `check`, number formats, result files, patterns and kept folders, through the command."""

import json
import os
import random
import signal
import sys
from pathlib import Path

import pytest
from harness import wait_for_exit
from problems import BOWL, BOWL_SCRIPT, PLANE, costs, gated_bowl, shell, solve, values, write_spec

MESHER = shell(f"echo {{{{@id}}}} >mesh; echo meshed >&2; {BOWL_SCRIPT}")


def kept_ids(box, kind):
    return sorted(int(path.name) for path in (box.folder / ".genepool" / kind).glob("*/*"))


def test_try_shows_where_each_value_came_from_and_makes_no_session(box):
    box.write("deck", "title\nload {{x:.3e}} {{y}}\n")
    spec = write_spec(box, constraints=[{"name": "stress", "max": 2}])
    program = shell("printf 'total\\n\\n 1.5\\n' >out; echo t = 1 stress = 3")
    options = ["--template", "deck", "--result-file", "out", "--match", r"objective=total\s+(\S+)"]
    shown = box.run("try", spec, "--set", "x=2", *options, "--", *program)
    for part in ("deck:2", '"2.000e+00"', 'out:3: "1.5"', '"t = 1 stress = 3"', "VIOLATED by 1"):
        assert part in shown.out
    assert "{{y:.6e}}" in shown.err
    tried = box.run("try", spec, "--json", *options, "--", *program).json()
    assert (tried["params"], tried["objectives"]) == ({"x": 0, "y": 0}, {"objective": 1.5})
    assert tried["constraints"] == {"stress": 3}
    assert (Path(tried["folder"]) / "deck").read_text() == "title\nload 0.000e+00 0\n"
    assert box.session_names() == []


def test_try_keeps_to_the_rules_and_names_a_bad_setting(box):
    variables = [
        *PLANE,
        {"name": "v", "size": 2, "integer": {"min": 0, "max": 8}},
        {"name": "c", "categorical": {"choices": [None, "a", [1, 2]], "json": True}},
        {"name": "b", "boolean": {}, "when": "c == 'a'"},
    ]
    spec = write_spec(box, variables=variables, require=["x + y >= 2"])

    def attempt(*settings, code=0):
        flags = [word for setting in settings for word in ("--set", setting)]
        return box.run("try", spec, "--json", *flags, "--", "echo", "1", code=code)

    middle = attempt().json()["params"]
    assert (middle["x"], middle["y"]) == pytest.approx((1, 1), abs=0.01)
    assert (middle["v"], middle["c"], "b" in middle) == ([4, 4], None, False)
    chosen = attempt("x=-2", "v[1]=7", "c=a", "b=true").json()["params"]
    assert chosen == {"x": -2, "y": pytest.approx(4, abs=0.01), "v": [4, 7], "c": "a", "b": True}
    assert attempt("c=[1, 2]", "v=1,2").json()["params"]["c"] == [1, 2]
    assert "--set x is 9" in attempt("x=9", code=2).err
    assert "--set breaks the rule" in attempt("x=0", "y=0", code=2).err
    assert "--set z=1: there is no such variable" in attempt("z=1", code=2).err
    assert "are 0 to 1" in attempt("v[2]=1", code=2).err
    assert not (box.folder / ".genepool").exists()


def test_try_adjusts_the_elements_that_are_not_set(box):
    shares = {"name": "x", "size": 3, "real": {"min": 0, "max": 1}}

    def attempt(*settings, code=0, **keys):
        flags = [word for setting in settings for word in ("--set", setting)]
        return box.run("try", write_spec(box, **keys), "--json", *flags, "--", "echo", 1, code=code)

    mixture = {"variables": [shares], "require": ["sum(x) == 1"]}
    x = attempt("x[0]=0.9", **mixture).json()["params"]["x"]
    assert (x[0], sum(x)) == (0.9, pytest.approx(1))
    assert "breaks the rule" in attempt("x[0]=0.9", "x[2]=0.9", code=2, **mixture).err
    assert "--set x[1] is 2" in attempt("x[1]=2", code=2, **mixture).err
    optional = [{"name": "on", "boolean": {}}, shares | {"when": "on"}]
    assert attempt("x[1]=1", variables=optional).json()["params"]["x"][1] == 1


def test_a_first_failure_points_to_try_and_to_the_output(box):
    spec, program = write_spec(box), shell("echo no licence; echo sorry >&2; exit 3")
    failed = box.run("run", spec, "--isolate", "--", *program, code=1).err
    assert "genepool try" in failed
    folder = Path(failed.split("with the program's output: ")[1].splitlines()[0])
    assert {path.read_text() for path in folder.glob("*/genepool-*")} == {"no licence\n", "sorry\n"}
    tried = box.run("try", spec, "--", *program, code=1)
    assert "no licence" in tried.out.split("The end of standard output")[1]
    assert "exited with status 3" in tried.err


def test_the_usual_slips_are_named(box):
    box.write("deck", "{{x}}")
    spec = write_spec(box)
    assert "add --template deck" in box.run("try", spec, "--", "cat", "deck", code=1).err
    assert "has {{y}}" in box.run("run", spec, "--stdin", "deck", "--", "cat").err
    missing = box.run("try", spec, "--result-file", "a.txt", "--", "touch", "a.out", code=1)
    assert "The folder has: a.out" in missing.err
    assert "did you mean --template?" in box.run("try", spec, "--tempalte", code=2).err
    assert "change the number" in box.run("try", spec, "--", "echo", "{{x:<020e}}", code=2).err


def test_check_says_what_auto_would_do(box):
    small = box.run("check", write_spec(box, algorithm="auto", evaluations=60)).out
    assert "for the whole budget" in small
    spec = write_spec(box, algorithm="auto", evaluations=5000)
    assert "then cmaes" in box.run("check", spec).out
    checked = box.run("check", spec, "--json").json()
    assert "s.json:" in box.run("check", write_spec(box, variables=[{"name": 1}]), code=2).err
    assert not (box.folder / ".genepool").exists()
    created = box.run(
        "create", write_spec(box, algorithm="auto", evaluations=5000), "--json"
    ).json()
    assert all(created[key] == checked[key] for key in ("session", "algorithm", "parallelism"))


def test_number_formats_are_pythons(box):
    chance = random.Random(1)
    parts = [
        ["", " <", ">", " ^", "*=", "0>"],
        ["", "+", " ", "-"],
        ["", "#"],
        ["", "0"],
        ["", "30"],
    ]
    formats = [
        "".join(map(chance.choice, [*parts, ["", ".5", ".17"], "eEfFgG"])) for _ in range(200)
    ]
    whole = ["".join(map(chance.choice, [*parts, "d"])) for _ in range(50)]
    lines = [f"{{{{x:{one}}}}}" for one in formats] + [f"{{{{n:{one}}}}}" for one in whole]
    box.write("deck", "\n".join(lines))
    variables = [
        {"name": "x", "real": {"min": -2e6, "max": 2e6}},
        {"name": "n", "integer": {"min": -999, "max": 999}},
    ]
    program = shell("cat >{{@id}}.txt; echo 1")
    start = [{"params": {"x": x, "n": 0}} for x in (0, 2, -1e-7, 999999.5)]
    solve(box, program, "--stdin", "deck", variables=variables, start=start, evaluations=10)
    for row in box.history("s"):
        x, n = row["params"].values()
        expected = [format(x, one) for one in formats] + [format(n, one) for one in whole]
        assert (box.folder / f"{row['id']}.txt").read_text().splitlines() == expected


@pytest.mark.parametrize("command", ["run", "try", "compare"])
def test_a_bad_pattern_or_format_is_refused_before_anything_runs(box, command):
    start = [command, write_spec(box)]
    touch = ["--", "touch", "ran"]
    assert "did you mean" in box.run(*start, "--match", "objectiv=(.)", *touch, code=2).err
    assert "RE2" in box.run(*start, "--match", "objective=(?<=a)(.)", *touch, code=2).err
    assert "0.1%" in box.run(*start, *touch, "{{x:.1f}}", code=2).err
    assert not (box.folder / "ran").exists()
    assert box.session_names() == []


def test_an_ambiguous_answer_is_warned_of_once(box):
    program = shell("echo objective = 9; echo step 2 objective = 1")
    run = box.run("run", write_spec(box), "--json", "--", *program)
    assert run.json()["best"]["objectives"] == {"objective": 9}
    assert run.err.count('"step 2 objective = 1"') == run.err.count("--match") == 1
    settled = box.run("run", "s.json", "--match", r"objective=2 objective = (\S+)", "--", *program)
    assert "changed since" in settled.err


def test_a_part_of_a_number_is_taken_with_a_warning(box):
    box.serve()
    spec = write_spec(box, objectives=[{"name": "cost"}])
    for pattern, output, value, warns in [
        ("cost.*?([0-9.]+)", "cost \x1b[32m1.5\x1b[0m", 32, True),
        (r"cost.*?m([0-9.]+)", "cost \x1b[32m1.5\x1b[0m", 1.5, False),
        ("cost ([0-9.]+)", "cost 1,5", 1, True),
        ("cost ([0-9.]+)", "cost 1,500.5", 1, True),
        ("cost ([0-9.]+)", "cost 1.500,5", 1.5, True),
        ("cost ([0-9.]+)", "cost 1'500", 1, True),
        ("cost.*?([0-9.]+)$", "cost 1,5", 5, True),
        ("([0-9.]+)", "\u22121.5", 1.5, True),
        ("^([0-9.]+)", "1.234-105", 1.234, True),
        ("([0-9.]+)", "1.5E+05", 5, True),
        (r"^\d+,([0-9.]+)", "3,15", 15, False),
        ("^([0-9.]+),", "3,15", 3, False),
        ("([^,\n]+)$", "3,15", 15, False),
        ("^([0-9.]+)", "1.5,2.5", 1.5, False),
        ("^([0-9.]+)", "1.5-105.2", 1.5, False),
        (r"cost = (\S+)", "cost = 1 234.5", 1, False),
        (None, "cost = 1 234.5", 1, True),
        (None, "cost = 1.5 e-3", 1.5, True),
        (None, "step 2 cost: 1.5 x 10^3", 1.5, True),
        (None, "cost = 1.5 eV", 1.5, False),
        (None, "cost = 1.5 234", 1.5, False),
    ]:
        box.write("out", output)
        match = ["--match", f"cost={pattern}"] if pattern else []
        tried = box.run("try", spec, "--json", *match, "--", "cat", "out")
        assert tried.json()["objectives"] == {"cost": value}, output
        assert ("within a longer number" in tried.err) == warns, (pattern, output)

    echoed = box.run("try", spec, "--", "echo", "meas tran t when v(out)=0.9 cost=1 failed!")
    assert "from a line that speaks of a failure" in echoed.err


@pytest.mark.parametrize("command", ["work", "compare"])
def test_other_commands_take_standard_input_result_files_and_patterns(box, command):
    box.serve()
    box.write("deck", "load {{x}} {{y}}\n")
    program = shell("read word x y; echo objective = 99; echo total $x >out")
    options = ["--stdin", "deck", "--result-file", "out", "--match", r"objective=total (\S+)"]
    spec = write_spec(box, evaluations=10)
    if command == "work":
        box.run("create", spec)
        box.run("work", "s", *options, "--", *program)
        assert costs(box.history("s")) == values(box.history("s"), "x")
        assert box.status("s")["evaluations"] == 10
    else:
        flags = ["--runs", 2, "--seed", 1, "--json"]
        (compared,) = box.run("compare", spec, *flags, *options, "--", *program).json()["specs"]
        plain = solve(box, ["echo", "{{x}}"], evaluations=10)
        assert compared["runs"][0]["value"] == plain["best"]["objectives"]["objective"]


def test_a_long_result_file_takes_little_memory(box):
    rows = "yes 'node 1  u = 0.25  objective = 7' | head -c 100000000"
    peak = "awk '/VmHWM/ { print \"kib:\", $2 }' /proc/$PPID/status"
    script = f"{peak}; if [ {{{{@id}}}} = 1 ]; then {rows}; echo; fi >out; echo end 1.5 >>out"
    options = ["--result-file", "out", "--match", r"objective=(?:end|=) (\S+)$", "--jobs", 1]
    solve(box, shell(script), *options, metrics=[{"name": "kib"}], evaluations=2)
    first, second = box.history("s")
    assert first["objectives"] == {"objective": 1.5}
    assert second["metrics"]["kib"] - first["metrics"]["kib"] < 30_000


def test_keep_best_leaves_only_the_best_and_goes_on_after_a_resume(box):
    for evaluations in (20, 60):
        best = solve(box, MESHER, "--keep", "best", "--jobs", 3, evaluations=evaluations)["best"]
        assert kept_ids(box, "best") == [best["id"]]
    folder = Path(best["folder"])
    assert (folder / "mesh").read_text() == f"{best['id']}\n"
    assert (folder / "genepool-stderr.txt").read_text() == "meshed\n"
    assert str(folder) in box.run("best", "s").out
    assert str(folder.parent) in box.run("delete", "s").err


def test_a_copied_best_has_the_folder_that_its_source_kept(box):
    box.serve()
    first = solve(box, MESHER, "--keep", "best", evaluations=10)["best"]
    onward = ["--keep", "best", "--fresh", "--start-from", "s"]
    for _ in range(2):
        best = solve(box, ["echo", "999"], *onward, evaluations=10)["best"]
        assert (best["id"], best["folder"]) == (first["id"], first["folder"])
    better = solve(box, ["echo", "-1"], *onward, evaluations=10)["best"]
    assert Path(better["folder"]).parent != Path(first["folder"]).parent
    assert (Path(first["folder"]) / "mesh").exists()


def test_keep_best_follows_a_front_and_a_noisy_answer(box):
    both = shell("echo {{x}} {{y}}")
    objectives = [{"name": "a"}, {"name": "b"}]
    front = solve(box, both, "--keep", "best", objectives=objectives, algorithm="nsga2")["front"]
    assert kept_ids(box, "best") == sorted(int(Path(one["folder"]).name) for one in front)
    noise = shell("echo $(( {{@id}} * 7919 % 13 ))")
    noisy = solve(box, noise, "--keep", "best", name="noisy", noisy=True, evaluations=120)
    assert Path(noisy["best"]["folder"]).is_dir()


def test_keep_all_copies_a_persistent_programs_folder(box):
    box.write("line", "{{@id}}")
    program = shell("while read id; do echo $id >out; echo done; done")
    options = ["--persistent", "--stdin", "line", "--result-file", "out", "--keep", "all"]
    solve(box, program, *options, evaluations=10)
    assert [row["objectives"]["objective"] for row in box.history("s")] == list(range(1, 11))
    files = (box.folder / ".genepool" / "kept").glob("*/*/out")
    assert {path.parent.name: path.read_text() for path in files} == {
        str(number): f"{number}\n" for number in range(1, 11)
    }


def test_a_pattern_gives_the_steps_of_early_stopping(box):
    box.write("train.py", "import sys\nfor e in range(9): print('epoch', e, 'loss', sys.argv[1])")
    program = [sys.executable, "-S", "train.py", "{{x}}"]
    solve(box, program, "--match", r"objective=loss (\S+)", early_stopping={"steps": 9})
    history = box.history("s")
    assert {len(row["curve"]) for row in history} == {1, 9} | {
        row["stopped_at"] for row in history if "stopped_at" in row
    }


def test_a_signal_to_every_process_of_a_job_costs_nothing(box):
    spec = write_spec(box, workers={"attempts": 1})
    with box.closed_gate():
        run = box.start("run", spec, "--jobs", 3, "--", *gated_bowl(after=4))
        run.wait_until(lambda: len(box.words("waiting")) == 3, "three waiting programs")
        for pid in map(int, box.words("waiting")):
            os.killpg(pid, signal.SIGTERM)
            wait_for_exit(pid)
        os.kill(box.embedded_server_pid(), signal.SIGTERM)
        run.popen.terminate()
        run.finish(128 + signal.SIGTERM)
    status = box.status("s")
    assert (status["failed"], status["candidates_out"]) == (0, 0)
    summary = json.loads(box.run("run", spec, "--json", "--", *BOWL).out)
    assert (summary["evaluations"], summary["failed"]) == (40, 0)
