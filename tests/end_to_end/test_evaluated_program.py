"""The contract of docs/reference/evaluated-program.md, through the command."""

import json
import sys

import pytest
from harness import wait_for_exit
from problems import costs, shell, solve, values, write_spec

COST = [{"name": "cost"}]


def test_numbers_are_read_right_or_refused(box):
    readable = {
        "cost = -7.5e-05": -7.5e-05,
        "COST: 1.0D+03\r": 1000,
        "cost   =  1.7e-01 at= 1e+01": 0.17,
        "cost = 3 mV\ndone in 5": 3,
        'step 1\n{"cost": 4}': 4,
        "step 1\n5": 5,
    }
    refused = ["1,5", "10k", "1.5mV"]
    for number, text in enumerate([*readable, *(f"cost = {word}" for word in refused)], 1):
        box.write(f"{number}.txt", text + "\n")
    solve(box, ["cat", "{{@id}}.txt"], objectives=COST, evaluations=9)
    history = box.history("s")
    assert [row["objectives"]["cost"] for row in history[:6]] == list(readable.values())
    for row, word in zip(history[6:], refused, strict=True):
        assert f'"{word}"' in row["failure"]


def test_the_program_reads_the_exact_double_in_every_way(box):
    box.write("deck", "{{x}}")
    program = shell("echo $(cat) '|' {{x}} '|' $(cat deck) >{{@cwd}}/{{@id}}.txt; echo {{x}}")
    variables = [{"name": "x", "real": {"min": 1e-30, "max": 1e30, "log": True}}]
    solve(box, program, "--template", "deck", variables=variables)
    history = box.history("s")
    assert costs(history) == values(history, "x")
    for row in history:
        given, argument, filled = (box.folder / f"{row['id']}.txt").read_text().split("|")
        assert json.loads(given)["x"] == float(argument) == float(filled) == row["params"]["x"]


def test_a_choice_stays_one_plain_argument(box):
    choice = 'a "b"; $(touch c) {{x}} \\ é'
    variables = [{"name": "x", "categorical": {"choices": [choice]}}]
    program = [*shell('cat >input; printf %s "$1" >argument; echo $#'), "sh", "{{x}}"]
    assert solve(box, program, variables=variables, evaluations=1)["best"]["objectives"] == {
        "objective": 1
    }
    assert (box.folder / "argument").read_text() == choice
    assert json.loads((box.folder / "input").read_text()) == {"x": choice}


def test_isolated_jobs_do_not_share_a_scratch_file(box):
    box.write("models/a.lib", "")
    program = shell("echo {{x}} >>out; sleep 0.02; cat out models/a.lib | xargs")
    summary = solve(box, program, "--jobs", 8, "--isolate", "--copy", "models")
    history = box.history("s")
    assert (summary["failed"], costs(history)) == (0, values(history, "x"))
    assert not (box.folder / "out").exists()
    assert not list(box.temporary.glob("*/out"))


def test_the_folders_of_the_last_failures_are_kept(box):
    program = shell("echo {{@id}} >sim.log; [ {{@id}} = 1 ] && echo 1")
    solve(box, program, "--isolate", "--jobs", 1, evaluations=10)
    logs = (box.folder / ".genepool" / "failures").rglob("sim.log")
    assert sorted(int(log.read_text()) for log in logs) == [6, 7, 8, 9, 10]


def test_a_timeout_ends_the_whole_process_group(box):
    program = shell("if [ {{@id}} = 2 ]; then sleep 1000 & echo $! >orphan; wait; fi; echo 1")
    assert solve(box, program, "--timeout", "2s", evaluations=3)["failed"] == 1
    assert "timed out after 2s" in box.history("s")[1]["failure"]
    wait_for_exit(int(box.words("orphan")[0]))


def test_retries_cost_no_budget(box):
    program = shell("[ -e {{@id}}.tried ] && echo 1 || { touch {{@id}}.tried; exit 1; }")
    summary = solve(box, program, "--retries", 1, evaluations=10)
    assert (summary["evaluations"], summary["failed"]) == (10, 0)


def test_huge_logs_and_unread_input_block_nothing(box):
    variables = [{"name": "x", "real": {"min": 0, "max": 1}, "size": 10_000}]
    log = "yes 'a line of the log' | head -c 50000000"
    program = shell(
        f"echo cost = 3; {log}; {log} >&2; echo; "
        "awk '/VmHWM/ { print \"kib:\", $2 }' /proc/$PPID/status"
    )
    limit = [{"name": "kib", "max": 100_000}]
    best = solve(
        box, program, variables=variables, objectives=COST, constraints=limit, evaluations=1
    )["best"]
    assert best["objectives"] == {"cost": 3}
    assert best["feasible"], best["constraints"]


def test_no_descriptor_leaks_to_the_program(box):
    solve(box, shell("ls /proc/self/fd | wc -l"), "--jobs", 8)
    assert set(costs(box.history("s"))) == {4}  # The standard three, and the listing's own.


def test_a_failure_with_stray_bytes_is_stored_as_text(box):
    program = shell("[ {{@id}} = 1 ] && echo 1 || { printf '5 \\265m\\033[2J' >&2; exit 3; }")
    solve(box, program, evaluations=2)
    assert box.history("s")[1]["failure"].endswith("status 3; standard error: 5 \\xb5m\\x1b[2J")


def test_a_persistent_program_starts_once_a_job_and_again_after_a_crash(box):
    box.write(
        "model.py",
        "import json, sys\n"
        "print('.', file=open('starts', 'a'), flush=True)\n"
        "for count, line in enumerate(sys.stdin, 1):\n"
        "    assert count < 25, 'worn out'\n"
        "    print(json.dumps({'objective': json.loads(line)['x']}), flush=True)\n",
    )
    solve(box, [sys.executable, "model.py"], "--persistent", "--jobs", 1)
    history = box.history("s")
    assert "worn out" in history.pop(24)["failure"]
    assert costs(history) == values(history, "x")
    assert len(box.words("starts")) == 2


@pytest.mark.parametrize(
    ("words", "mention"),
    [
        (["--", "no-such-program"], "no-such-program"),
        (["--template", "absent.cir", "--", "true"], "absent.cir"),
        (["--copy", "absent.lib", "--", "true"], "absent.lib"),
        (["--timeout", "soon", "--", "true"], "soon"),
        (["--jobs", "0", "--", "true"], "--jobs"),
        (["--persistent", "--", "echo", "{{x}}"], "--persistent"),
        ([], "program"),
    ],
)
def test_bad_usage_creates_no_session(box, words, mention):
    assert mention in box.run("run", write_spec(box), *words, code=2).err.lower()
    assert box.session_names() == []


def test_an_unknown_placeholder_is_a_usage_error_that_costs_nothing(box):
    spec = write_spec(box, variables=[{"name": "width", "real": {"min": 0, "max": 1}}])
    command = ["run", spec, "--json", "--template", "deck", "--", "cat", "deck"]
    box.write("deck", "title\n{{widht}}\n")
    refusal = box.run(*command, code=2)
    assert "deck:2: {{widht}} is not a variable; did you mean {{width}}?" in refusal.err
    assert box.session_names() == []
    box.write("deck", "title\n{{width}}\n")
    summary = box.run(*command).json()
    assert (summary["evaluations"], summary["failed"]) == (40, 0)


def test_a_program_that_cannot_start_fails_no_candidate(box):
    command = ["run", write_spec(box, workers={"attempts": 1}), "--json", "--", "./model"]
    box.write("model", "#!/no/such/interpreter\n")
    assert "interpreter" in box.run(*command, code=1).err
    assert box.status("s")["evaluations"] == 0
    box.write("model", "#!/bin/sh\necho 1\n")
    summary = box.run(*command).json()
    assert (summary["evaluations"], summary["failed"]) == (40, 0)
