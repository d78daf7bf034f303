import os
import subprocess
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import pytest
from harness import DEADLINE, wait_for
from objectives import deadly, picky, serial_history, sphere, sphere_spec

import genepool

# Dask and Ray may look outside the machine, so they get a network with nothing but loopback.
ISOLATED = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "-",
]


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_pool_gives_the_serial_history(client, pool, vectorized):
    session = client.create(sphere_spec())
    with pool(3) as executor:
        session.optimize(picky, executor=executor, vectorized=vectorized)
    assert session.evaluations() == serial_history(client, picky)
    assert "ValueError: too far right" in [one.failure for one in session.evaluations()]


def test_one_slow_evaluation_leaves_no_worker_idle(client):
    session = client.create(sphere_spec(20))
    all_started = threading.Barrier(4, timeout=DEADLINE)
    rest_done = threading.Event()
    calls = []

    def uneven(x):
        calls.append(x)
        if len(calls) <= 4 and all_started.wait() == 0:
            assert rest_done.wait(DEADLINE)
        if len(calls) == 20:
            rest_done.set()
        return sphere(x)

    with ThreadPoolExecutor(4) as executor:
        assert session.optimize(uneven, executor=executor).status.failed == 0


def test_short_evaluations_go_in_chunks(client, monkeypatch):
    monkeypatch.setattr("genepool._evaluation.objective.time.perf_counter", lambda: 0.0)
    sizes = []

    class Counting(ThreadPoolExecutor):
        def submit(self, function, x):
            sizes.append(len(x))
            return super().submit(function, x)

    with Counting(2) as executor:
        client.create(sphere_spec()).optimize(sphere, executor=executor)
    assert sizes[-18:] == [10] * 18


def test_a_vectorized_function_gets_an_even_share_of_the_batch(client):
    sizes = []
    with ThreadPoolExecutor(2) as executor:
        client.create(sphere_spec(40)).optimize(
            lambda x: sizes.append(len(x)) or sphere(x), executor=executor, vectorized=True
        )
    assert sizes == [10] * 4


def test_only_a_candidate_that_kills_its_process_fails_after_its_attempts(client):
    session = client.create(sphere_spec(40, workers={"attempts": 2}))
    with ProcessPoolExecutor(2) as executor:
        result = session.optimize(deadly, executor=executor)
    history = session.evaluations()
    assert (result.nfev, result.status.failed > 0) == (40, True)
    died = "RuntimeError: its worker died each time that it was evaluated"
    assert [one.failure for one in history] == [
        died if one.params["x"][0] > 4 else None for one in history
    ]


def test_a_pool_whose_processes_cannot_start_raises_and_costs_nothing(client):
    session = client.create(sphere_spec())
    with (
        ProcessPoolExecutor(2, initializer=os._exit, initargs=(1,)) as executor,
        pytest.raises(BrokenProcessPool, match="initializer"),
    ):
        session.optimize(sphere, executor=executor)
    status = session.status()
    assert (status.evaluations, status.candidates_out) == (0, 0)


def test_a_pool_that_cannot_be_replaced_costs_an_attempt(client):
    class Dying:
        def submit(self, function, x):
            future = Future()
            future.set_exception(BrokenProcessPool())
            return future

    session = client.create(sphere_spec(workers={"attempts": 1}))
    with (
        genepool.connect(client.address, lease=0.2) as worker,
        pytest.raises(BrokenProcessPool, match=r"candidates \[1\]"),
    ):
        worker.open("s").optimize(sphere, executor=Dying(), jobs=1)
    assert wait_for(lambda: session.status().failed, "the lease to expire") == 1


def test_an_executor_that_cancels_everything_raises_and_costs_nothing(client):
    class Cancelling:
        def submit(self, function, x):
            future = Future()
            future.cancel()
            future.set_running_or_notify_cancel()
            return future

    session = client.create(sphere_spec())
    with pytest.raises(genepool.Error, match="cancelled candidate 1 10 times"):
        session.optimize(sphere, executor=Cancelling(), jobs=1)
    status = session.status()
    assert (status.evaluations, status.candidates_out) == (0, 0)


@pytest.mark.parametrize("engine", ["dask", "ray"])
def test_a_cluster_survives_losing_workers_nodes_and_tasks(python, tmp_path, engine):
    if subprocess.run([*ISOLATED, "true"], capture_output=True, check=False).returncode != 0:
        assert not os.environ.get("CI"), "CI must be able to make a network namespace"
        pytest.skip("needs a network namespace (unshare --map-root-user --net)")
    source = Path(__file__).with_name("cluster_scenario.py").read_text()
    process = python(source, engine, prefix=ISOLATED)
    assert process.communicate(timeout=2 * DEADLINE)[0].endswith("same history\n")
    assert (tmp_path / "killed").exists()
