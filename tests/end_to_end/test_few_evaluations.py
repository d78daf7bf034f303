"""What the default search makes of few evaluations, of what is known already, and of failures.

The margins are wide, and no test depends on the exact points. Quality is the benchmark's subject.
"""

import itertools
import math
import statistics

import numpy as np
import pytest
from problems import BOWL, BOWL_SCRIPT, PLANE, gated_bowl, ids, shell, solve, write_spec

import genepool

SEEDS = (1, 2, 3)
MODES = pytest.mark.parametrize("asynchronous", [False, True], ids=["lockstep", "asynchronous"])


@pytest.fixture
def client(box):
    with genepool.connect(box.serve().address) as client:
        yield client


def create(client, variables, evaluations, seed=1, **keys):
    spec = {"variables": variables, "stop": {"evaluations": evaluations}, "durability": "memory"}
    return client.create(spec | keys, seed=seed)


def cube(size, half_width):
    return [{"name": "x", "real": {"min": -half_width, "max": half_width}, "size": size}]


def finish(session, function):
    """Tells each batch whole, so that an asynchronous search repeats too. Returns their sizes."""
    sizes = []
    while batch := session.ask(lease=3600):
        session.tell(batch, [function(x) for x in batch.x])
        sizes.append(len(batch))
    return sizes


def least(session, function):
    finish(session, function)
    return session.result().fun


def circuit_gain(inductance, capacitance):
    omega = 2 * np.pi * np.geomspace(1e3, 1e5, 41)
    return 1 / np.hypot(1 - omega**2 * inductance * capacitance, omega * 47 * capacitance)


def test_a_fit_finds_the_narrow_valley_beside_the_broad_one(client):
    parts = [
        {"name": "inductance", "real": {"min": 1e-4, "max": 1e-1, "log": True}},
        {"name": "capacitance", "real": {"min": 1e-9, "max": 1e-6, "log": True}},
    ]
    true_parts = (6.8e-3, 33e-9)
    measured = circuit_gain(*true_parts)

    def is_solved(seed):
        session = create(client, parts, 2000, seed, stop={"evaluations": 2000, "target": 1e-6})
        finish(session, lambda x: np.mean((circuit_gain(*x) - measured) ** 2))
        return session.result().x == pytest.approx(true_parts, rel=0.01)

    assert sum(map(is_solved, range(1, 8))) >= 4


def test_known_results_inform_the_search(client):
    def ripples(x):
        """Its many local minima hide the bowl from a few dozen results."""
        return float(np.sum((x - 1.5) ** 2 + 4 * (1 - np.cos(2 * (x - 1.5)))))

    def gain(seed):
        points = np.random.default_rng(seed).uniform(-5, 5, (500, 5))
        known = [{"params": {"x": x.tolist()}, "objectives": {"f": ripples(x)}} for x in points]
        keys = {"objectives": [{"name": "f"}]}
        informed = least(create(client, cube(5, 5), 50, seed, start=known, **keys), ripples)
        cold = least(create(client, cube(5, 5), 50, seed, **keys), ripples)
        return informed / min(cold, *map(ripples, points))

    assert statistics.median(map(gain, SEEDS)) < 0.5


def test_a_start_near_the_optimum_of_a_huge_box_is_improved(client):
    optimum = np.array([1234.5, -4321.0, 77.7, 8000.25, -2500.5])
    x0 = optimum + np.array([0.4, -0.3, 0.5, -0.4, 0.2])

    def bowl(x):
        return float(np.sum((x - optimum) ** 2))

    start = [{"params": {"x": x0.tolist()}}]
    ends = [least(create(client, cube(5, 10_000), 200, seed, start=start), bowl) for seed in SEEDS]
    assert statistics.median(ends) < bowl(x0) / 100


# A cube of this half-width is 2% of the box from -5 to 5 in three dimensions.
ISLAND = 5 * 0.02 ** (1 / 3)
ON_THE_ISLAND = [{"params": {"x": [1, 3, 1]}}]


def island(x):
    """A bowl around (2.5, 2.5, 2.5) that fails on 98% of the box."""
    return float(np.sum((x - 2.5) ** 2)) if np.abs(x - 2).max() < ISLAND else math.nan


@MODES
def test_a_function_that_mostly_fails_is_searched_where_it_works(client, asynchronous):
    session = create(client, cube(3, 5), 2000, start=ON_THE_ISLAND, asynchronous=asynchronous)
    finish(session, island)
    result = session.result()
    assert (result.stop_reason, result.nfev) == ("evaluations", 2000)
    assert result.fun < 1e-3


@MODES
@pytest.mark.parametrize("working", [30, 400], ids=["early", "late"])
def test_an_evaluator_that_stops_working_fails_the_session(client, asynchronous, working):
    session = create(client, cube(3, 5), 2000, start=ON_THE_ISLAND, asynchronous=asynchronous)
    calls = itertools.count()
    finish(session, lambda x: island(x) if next(calls) < working else math.nan)
    assert session.status().state == "failed"
    assert working < next(calls) < working + 200


def test_a_raised_budget_hands_over_to_the_next_stage(client):
    def valley(x):
        return float(100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2)

    # Only the surrogate has batches of one.
    session = create(client, PLANE, 30, algorithm={"auto": {"parallelism": 1}})
    assert session.status().algorithm.startswith("auto (surrogate, ")
    assert finish(session, valley) == [1] * 30
    before = session.evaluations()

    session.resume(evaluations=1500)
    sizes = finish(session, valley)
    assert sum(size for size in sizes if size > 1) > 500
    assert session.evaluations()[:30] == before
    assert session.result().nfev == 1500
    assert session.result().fun < 1e-4


@pytest.mark.parametrize("algorithm", ["auto", "surrogate"])
def test_one_worker_and_four_give_the_same_history(box, algorithm):
    box.serve()
    # The pauses shuffle the order of results, and every seventh candidate fails.
    uneven = shell("sleep 0.00$(({{@id}} * 7 % 5)); [ $(({{@id}} % 7)) != 0 ] && " + BOWL_SCRIPT)
    for jobs in (1, 4):
        solve(box, uneven, "--jobs", jobs, name=f"j{jobs}", algorithm=algorithm, evaluations=80)
    assert ids(box.history("j1")) == list(range(1, 81))
    assert box.history("j4") == box.history("j1")


@pytest.mark.parametrize("algorithm", ["auto", "surrogate"])
def test_a_killed_server_goes_on_with_the_same_history(box, algorithm):
    keys = {"algorithm": {algorithm: {"parallelism": 4}}, "evaluations": 60}
    server = box.serve()
    box.run("create", write_spec(box, **keys))
    with box.closed_gate():
        # The kill comes in the middle of a batch that the models chose.
        worker = box.start("work", "s", "--jobs", 2, "--", *gated_bowl(after=33))
        worker.wait_until(lambda: len(box.words("waiting")) == 2, "programs to reach the gate")
        server.process.kill()
    box.serve(listen=server.address)
    worker.finish()

    solve(box, BOWL, "--jobs", 1, name="reference", **keys)
    assert box.history("s") == box.history("reference")
    assert sorted(map(int, box.words("started"))) == list(range(1, 61))
