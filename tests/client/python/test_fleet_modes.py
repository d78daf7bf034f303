"""The asynchronous mode and backups."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from harness import wait_for
from objectives import serial_history, sphere, sphere_spec

import genepool
from genepool._batch import Chunk
from genepool._calls.results import Results
from genepool._evaluation.objective import ChunkResults
from genepool._evaluation.optimize import _HeldCandidates


def test_a_plain_ask_takes_a_generations_worth_and_never_waits(client):
    session = client.create(sphere_spec(50, asynchronous=True))
    batches = [session.ask(timeout=0) for _ in range(3)]
    assert [len(batch) for batch in batches] == [20, 20, 10]
    for batch in reversed(batches):
        session.tell(batch, sphere(batch.x))
    assert session.ask().ended
    assert session.result().nfev == 50


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("threaded", [False, True])
def test_quick_evaluations_do_not_outrun_an_asynchronous_search(vectorized, threaded):
    with ThreadPoolExecutor(3) as threads:
        result = genepool.minimize(
            sphere,
            [(-5, 5)] * 3,
            evaluations=3000,
            algorithm={"de": {"population": 20}},
            seed=1,
            asynchronous=True,
            vectorized=vectorized,
            executor=threads if threaded else None,
        )
    assert result.nfev == 3000
    assert result.fun < 1e-4  # As many random points come to about 0.2.


def test_an_executor_backs_up_its_own_stuck_evaluation(client):
    reference = serial_history(client, sphere, 60)
    session = client.create(sphere_spec(60, workers={"backups": True}))
    first_copy = threading.Lock()

    def sticky(x):
        if x.tolist() == reference[45].params["x"] and first_copy.acquire(blocking=False):
            wait_for(lambda: session.status().state == "finished", "the second copy")
            return -1
        return sphere(x)

    with ThreadPoolExecutor(4) as threads:
        result = session.optimize(sticky, executor=threads)
    assert result.status.fleet.backups >= 1
    assert session.evaluations() == reference


@pytest.mark.parametrize("first_fails", [False, True])
def test_of_two_copies_in_one_tell_the_first_counts(client, first_fails):
    session = client.create(sphere_spec())
    batch = session.ask(1)
    held = _HeldCandidates(
        session._steps, session._run, type("Monitor", (), {"update": int}), False, None
    )
    for fails in (first_fails, not first_fails):
        evaluated = ChunkResults(Results(np.ones((1, 1)), None), 1.0)
        if fails:
            evaluated.fail(0, ValueError("no"))
        held.finish(Chunk.of(batch), evaluated)
    held.tell_and_ask(0, None)
    assert session.evaluations()[0].failure == ("ValueError: no" if first_fails else None)


def test_minimize_takes_backups(tmp_path):
    genepool.minimize(sphere, [(-5, 5)], evaluations=30, backups=True, data=tmp_path, name="s")
    with genepool.local(tmp_path) as client:
        assert client.open("s")._steps.spec.workers.backups
