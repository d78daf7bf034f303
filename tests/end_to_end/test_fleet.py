"""The command line with many workers: status, backups and the asynchronous mode."""

import re
from collections import Counter

from problems import BOWL, BOWL_SCRIPT, costs, gated_bowl, ids, shell, solve, write_spec

import genepool

ADVICE = "There are 13 workers, but this batch can fill only 10."


def await_fleet(box, worker, busy, idle):
    def fleet():
        found = box.status("s")["fleet"]
        return found if (found["busy"], found["idle"]) == (busy, idle) else None

    return worker.wait_until(fleet, f"{busy} busy and {idle} idle workers")


def test_status_says_when_there_are_more_workers_than_a_batch_can_fill(box):
    server = box.serve()
    box.run("create", write_spec(box))
    with box.closed_gate(), genepool.connect(server.address) as client:
        # Seven jobs run out of candidates one by one.
        first = box.start("work", "s", "--jobs", 10, "--", *gated_bowl(after=7))
        assert await_fleet(box, first, busy=3, idle=7)["surplus"] == 0
        assert "can fill" not in box.run("status", "s").out

        second = box.start("work", "s", "--jobs", 3, "--", *BOWL)
        fleet = await_fleet(box, second, busy=3, idle=10)
        assert (fleet["batch_size"], fleet["surplus"]) == (10, 3)
        assert 0 < fleet["idle_share"] < 1
        text = box.run("status", "s").out
        assert ADVICE in text
        assert "asynchronous: true" in text
        assert fleet["advice"] in text
        for row in ("Workers +3 busy, 10 idle", "Candidates out +3", r"Idle share +\d+%"):
            assert re.search(row, text)
        same = client.open("s").status().fleet
        assert vars(same) == fleet | {"idle_share": same.idle_share}
    first.finish()
    second.finish()


def test_a_worker_backs_up_its_own_stuck_job(box):
    solve(box, BOWL, name="reference")
    # The first copy of 25 waits for the second's result, and then disagrees with it.
    stuck = "if [ {{@id}} = 25 ] && mkdir once; then flock -s gate true; echo -1; exit; fi; "
    program = shell("echo {{@id}} >>started; " + stuck + BOWL_SCRIPT)
    with box.closed_gate():
        spec = write_spec(box, workers={"backups": True})
        run = box.start("run", spec, "--jobs", 4, "--", *program)
        run.wait_until(lambda: "40" in box.words("started"), "the last candidate")
        run.wait_until(lambda: box.status("s")["state"] == "finished", "the end")
    run.finish()
    assert Counter(box.words("started"))["25"] == 2
    assert box.status("s")["fleet"]["backups"] >= 1
    assert box.history("s") == box.history("reference")


def test_an_asynchronous_session_fills_more_jobs_than_it_has_members(box):
    with box.closed_gate():
        spec = write_spec(box, evaluations=400, asynchronous=True)
        run = box.start("run", spec, "--jobs", 14, "--", *gated_bowl(after=25))
        run.wait_until(lambda: len(box.words("waiting")) >= 14, "every job to reach the gate")
        assert box.status("s")["fleet"]["surplus"] == 0
    run.finish()
    history = box.history("s")
    assert ids(history) == sorted(map(int, box.words("started"))) == list(range(1, 401))
    assert min(costs(history)) < min(costs(history[:25]))
