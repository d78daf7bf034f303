"""Kill a worker or the server at any time: nothing is lost.

A killed worker's lease takes 15 seconds to expire, so only two tests wait for one.
"""

import os
import random
import signal
import threading
from collections import Counter

import pytest
from harness import DEADLINE, wait_for_exit
from problems import BOWL, gated_bowl, ids, search_with_changes, solve, write_spec

import genepool


def await_waiting(box, process, count):
    """Returns the process ids of the programs at the gate, once there are `count`."""
    process.wait_until(lambda: len(box.words("waiting")) >= count, "programs to reach the gate")
    return [int(pid) for pid in box.words("waiting")]


def reference_history(box, evaluations):
    solve(box, BOWL, "--jobs", 1, name="reference", evaluations=evaluations)
    return box.history("reference")


def test_killing_server_and_workers_loses_and_repeats_nothing(box):
    command = ["run", write_spec(box, evaluations=60), "--jobs", 4, "--", *gated_bowl(after=24)]
    with box.closed_gate():
        run = box.start(*command)
        programs = await_waiting(box, run, 4)
        run.wait_until(lambda: box.status("s")["evaluations"] == 24, "the results to be told")
        acknowledged = box.history("s")
        run.popen.send_signal(signal.SIGSTOP)  # Or it would start another server.
        box.kill_embedded_server()
        run.kill()
        for pid in programs:
            wait_for_exit(pid)
    assert box.history("s") == acknowledged

    box.run(*command)
    assert box.history("s") == reference_history(box, 60)
    starts = Counter(map(int, box.words("started")))
    assert {number for number, count in starts.items() if count > 1} == {25, 26, 27, 28}


def test_changes_of_the_history_are_made_once_wherever_a_kill_falls(box):
    address = f"unix:{box.temporary}/socket"
    servers, killers, moments = [box.serve(listen=address)], [], random.Random(1)

    def restart():
        servers[-1].process.kill()
        servers.append(box.serve(listen=address))

    def kill_during_the_next_call():
        if killers:
            killers[-1].join(DEADLINE)
            client.sessions()  # Connects again.
        killers.append(threading.Timer(moments.uniform(0, 0.003), restart))
        killers[-1].start()

    with genepool.connect(address) as client:
        reference = search_with_changes(client, "reference", lambda: None)
        try:
            assert search_with_changes(client, "s", kill_during_the_next_call) == reference
        finally:
            killers[-1].join(DEADLINE)


def test_two_workers_share_a_session_and_one_is_killed(box):
    box.serve()
    box.run("create", write_spec(box, evaluations=55))
    with box.closed_gate():
        doomed = box.start("work", "s", "--jobs", 2, "--", *gated_bowl(after=13))
        await_waiting(box, doomed, 2)
        survivor = box.start("work", "s", "--jobs", 2, "--", *gated_bowl(after=13))
        await_waiting(box, survivor, 4)
        doomed.kill()
    survivor.finish()

    status = box.status("s")
    assert (status["state"], status["evaluations"], status["failed"]) == ("finished", 55, 0)
    assert box.history("s") == reference_history(box, 55)


def test_a_run_restarts_its_killed_server(box):
    with box.closed_gate():
        run = box.start("run", write_spec(box), "--jobs", 3, "--", *gated_bowl(after=14))
        await_waiting(box, run, 3)
        box.kill_embedded_server()
    run.finish()
    assert box.history("s") == reference_history(box, 40)
    assert sorted(map(int, box.words("started"))) == list(range(1, 41))


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_worker_outlasts_a_restart_of_its_server(box, how):
    server = box.serve()
    box.run("create", write_spec(box))
    with box.closed_gate():
        worker = box.start("work", "s", "--jobs", 2, "--", *gated_bowl(after=14))
        await_waiting(box, worker, 2)
        server.process.popen.send_signal(how)
        server.process.finish(code=None)
    box.serve(listen=server.address)
    worker.finish()
    assert box.history("s") == reference_history(box, 40)
    assert sorted(map(int, box.words("started"))) == list(range(1, 41))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_the_children_releases_the_leases_and_says_how_to_resume(box, how):
    # With one attempt, a lease that expired instead would leave a failure in the history.
    spec = write_spec(box, workers={"attempts": 1})
    command = ["run", spec, "--jobs", 3, "--", *gated_bowl(after=12)]
    with box.closed_gate():
        run = box.start(*command)
        programs = await_waiting(box, run, 3)
        os.killpg(run.popen.pid, how)
        outcome = run.finish(code=128 + how)
        for pid in programs:
            wait_for_exit(pid)
    assert "resume" in outcome.err.lower()
    assert ids(box.history("s")) == list(range(1, 13))

    box.run(*command)
    assert box.history("s") == reference_history(box, 40)
