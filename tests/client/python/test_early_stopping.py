import asyncio
import csv
import io
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from objectives import sphere, sphere_spec, train, training_history, training_spec

import genepool
import genepool.aio


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_a_generator_is_stopped_where_a_plain_loop_would_stop(client, goal):
    by_hand = client.create(training_spec(goal), name="by-hand")
    sign = 1 if goal == "minimize" else -1

    def follow(params, cutoffs):
        curve = []
        for step, values in enumerate(train(params), 1):
            curve.append(values["loss"])
            if step in cutoffs and sign * curve[-1] > sign * cutoffs[step]:
                break
        return curve

    while batch := by_hand.ask():
        curves = list(map(follow, batch.params, batch.cutoffs))
        sizes = [4 if len(curve) == 9 else None for curve in curves]
        by_hand.tell(batch, None, sizes, curves=curves, metrics=[len(one) for one in curves])

    session, lengths = client.create(training_spec(goal)), []

    def counted(params):
        steps = 0
        try:
            for steps, values in enumerate(train(params), 1):  # noqa: B007
                yield values
        finally:
            lengths.append(steps)

    result = session.optimize(counted, named=True)
    history = session.evaluations()
    assert history == by_hand.evaluations()
    assert lengths == [one.stopped_at or 9 for one in history] == [len(e.curve) for e in history]
    stopped = next(one for one in history if one.stopped_at)
    assert (stopped.objectives, stopped.constraints, stopped.feasible) == ({}, {}, False)
    assert (stopped.failure, stopped.metrics) == (None, {"epoch": stopped.stopped_at})
    assert (result.nfev, result.status.failed, result.best.stopped_at) == (40, 0, None)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_pool_gives_the_serial_history(client, pool):
    session = client.create(training_spec())
    with pool(2) as executor:
        session.optimize(train, named=True, executor=executor)
    assert session.evaluations() == training_history(client)


def test_an_asynchronous_generator_gives_the_serial_history_and_is_closed(client):
    running = set()

    async def remote(params):
        running.add(params["rate"])
        try:
            for values in train(params):
                await asyncio.sleep(0)
                yield values
        finally:
            running.remove(params["rate"])

    async def search():
        async with genepool.aio.connect(client.address) as other:
            session = await other.create(training_spec())
            await session.optimize(remote, named=True, jobs=3)
            assert not running
            return await session.evaluations()

    assert asyncio.run(search()) == training_history(client)


def test_a_value_that_equals_its_cutoff_passes(client):
    session = client.create(sphere_spec(60, early_stopping={"steps": 3}))
    session.optimize(lambda x: (1 for _ in range(3)))
    assert [one.curve for one in session.evaluations()] == [[1, 1, 1]] * 60


def steps_then(values, returned=None):
    yield from values
    return returned


@pytest.mark.parametrize(
    ("values", "returned", "objective", "curve", "failure"),
    [
        ([5, np.float32(4)], None, 4, [5, 4], None),
        ([5, 4, 3, 2, 1], None, 1, [5, 4, 3], None),
        ([5, 4, 3], 0.5, 0.5, [5, 4, 3], None),
        ([5, 4], {"host": "a"}, 4, [5, 4], None),
        ([], 7, 7, [], None),
        ([], None, None, [], "ended without a value"),
        ([5, np.nan, 3], None, None, [], "objective is NaN at step 2"),
        ([5, {"lose": 1}], None, None, [], "named 'lose', but must include 'objective'"),
        ([5, None], None, None, [], "gave None"),
        ([(5, 4)], None, None, [], "gave 2 values"),
    ],
)
def test_how_a_generator_ends(client, values, returned, objective, curve, failure):
    spec = sphere_spec(1, early_stopping={"steps": 3}, workers={"max_failures": 0})
    session = client.create(spec)
    session.optimize(lambda x: steps_then(values, returned))
    (one,) = session.evaluations()
    assert (one.objectives.get("objective"), one.curve, one.stopped_at) == (objective, curve, None)
    assert failure in one.failure if failure else one.failure is None


def test_without_early_stopping_the_last_value_counts(client):
    session = client.create(sphere_spec(40))
    assert session.ask().cutoffs == [{}] * 20
    with pytest.raises(genepool.InvalidArgumentError, match="no early_stopping"):
        session.tell(1, curves=[1, 2])
    session.release()
    result = session.optimize(lambda x: steps_then([np.nan, 9, sphere(x)]))
    assert (result.fun, result.best.curve) == (sphere(result.x), [])


def test_a_generator_cannot_be_vectorized(client):
    with pytest.raises(genepool.InvalidArgumentError, match="cannot be vectorized"):
        client.create(sphere_spec()).optimize(lambda x: steps_then([sphere(x)]), vectorized=True)


def test_tell_takes_stopped_complete_and_failed_candidates_together(client):
    session = client.create(training_spec())
    session.ask()
    told = session.tell(
        [1, 2, 3],
        [None, {"loss": 1, "size": 2}, None],
        curves={1: [7], 2: [3, 2]},
        failures={3: "no GPU"},
    )
    assert told.accepted == 3
    session.tell(4, curves=np.array([6.0, 5.0]))
    assert [(e.stopped_at, e.objectives, e.failure) for e in session.evaluations()] == [
        (1, {}, None),
        (None, {"loss": 1}, None),
        (None, {}, "no GPU"),
        (2, {}, None),
    ]
    for curves, message in [
        ({5: [1]}, "candidate 6 has no objectives, no curve and no failure"),
        ([[1], [1] * 9], "candidate 6 has a whole curve, so it needs its constraints"),
        ([[1]], "an entry for each of the 2"),
        ({9: [1]}, "candidate 9 has a note in curves"),
    ]:
        with pytest.raises(genepool.InvalidArgumentError, match=message):
            session.tell([5, 6], curves=curves)


def test_the_history_has_the_columns_and_gaps_of_an_export(box):
    with genepool.local(box.folder / ".genepool") as client:
        session = client.create(training_spec())
        session.optimize(train, named=True)
        frame, history = session.history(), session.evaluations()
        rows = list(csv.DictReader(io.StringIO(box.run("export", "training").out)))
    assert list(frame.columns) == list(rows[0])
    for name in ("decay", "loss", "epoch", "[stopped_at]"):
        assert frame[name].isna().tolist() == [row[name] == "" for row in rows]
    assert frame["[stopped_at]"].fillna(0).tolist() == [one.stopped_at or 0 for one in history]


def test_minimize_stops_a_generator_and_measures_the_constraints_of_complete_ones():
    steps = []

    def descend(x):
        for step in range(1, 10):
            steps.append(step)
            yield sphere(x) + 1 / step

    result = genepool.minimize(
        descend,
        [(-5, 5)] * 2,
        constraints={"type": "ineq", "fun": lambda x: x[0] + 4},
        early_stopping=9,
        algorithm={"de": {"population": 10}},
        evaluations=100,
        seed=1,
    )
    assert result.fun == sphere(result.x) + 1 / 9
    assert result.best.constraints == {"c0": result.x[0] + 4}
    assert len(steps) < 700
