import asyncio
import csv
import io

import numpy as np
import pytest
from objectives import picky, serial_history, sphere, sphere_spec

import genepool
import genepool.aio
from genepool._transport.caller import Caller
from genepool.v1 import optimizer_pb2

MIXED = {
    "name": "mixed",
    "seed": 2**64 - 1,
    "variables": [
        {"name": "rate", "real": {"min": 1e-6, "max": 1, "log": True}},
        {"name": "depth", "integer": {"min": np.int64(1), "max": 9}},
        {"name": "batch", "ordinal": {"values": np.array([16, 32])}},
        {"name": "farads", "ordinal": {"values": [1, 2.2]}},
        {"name": "metal", "categorical": {"choices": ["no", "010", "\U0001f527"]}},
        {"name": "keep", "boolean": {}, "size": 2},
        {"name": "tour", "permutation": {}, "size": 3},
    ],
    "objectives": [{"name": "life", "goal": "maximize"}],
    "constraints": [{"name": "stress", "min": -np.inf, "max": 5}],
    "stop": {"evaluations": 30},
}


def measure(params):
    return {"life": params["rate"], "stress": params["depth"]}


def test_named_parameters_have_their_python_types(client):
    session = client.create(MIXED)
    batch = session.ask()
    first = batch.params[0]
    assert [type(value) for value in first.values()] == [float, int, int, float, str, list, list]
    assert (type(first["keep"][0]), sorted(first["tour"])) == (bool, [0, 1, 2])
    session.tell(batch, [measure(params) for params in batch.params])
    assert repr([one.params for one in session.evaluations()]) == repr(batch.params)
    assert session.status().seed == 2**64 - 1


def test_the_history_has_the_columns_of_an_export(box):
    with genepool.local(box.folder / ".genepool") as client:
        session = client.create(MIXED)
        session.optimize(lambda p: measure(p) if p["depth"] > 2 else 1 // 0, named=True)
        frame = session.history()
        rows = list(csv.DictReader(io.StringIO(box.run("export", "mixed").out)))
    assert list(frame.columns) == list(rows[0])
    assert frame["metal"].tolist() == [row["metal"] for row in rows]
    assert frame["failure"].notna().tolist() == frame["life"].isna().tolist()
    assert frame["feasible"].tolist() == [3 <= depth <= 5 for depth in frame["depth"]]


def test_tell_takes_ids_in_any_order_and_answers_for_each(client):
    session = client.create(sphere_spec())
    session.ask()
    assert session.tell([3, 1], [1.0, np.nan]).accepted == 2
    told = session.tell(np.array([3, 3, 999]), {"objective": [1, 2, 3]})
    assert told.outcomes == ["duplicate", "conflict", "unknown"]
    session.tell([2, 4], [0, 5], failures={2: OSError("no licence")}, metadata={4: {"host": "a"}})
    assert [(one.failure, one.metadata) for one in session.evaluations()] == [
        ("objective is NaN", {}),
        ("OSError: no licence", {}),
        (None, {}),
        (None, {"host": "a"}),
    ]
    with pytest.raises(genepool.InvalidArgumentError, match="shape"):
        session.tell([5, 6], [1, 2, 3])


def test_an_empty_batch_says_whether_the_session_has_ended(client):
    session = client.create(sphere_spec(20))
    batch = session.ask(500)
    assert batch.x.shape == (20, 3)
    assert not session.ask(timeout=0.01).ended
    session.release(batch)
    assert session.ask().ids.tolist() == batch.ids.tolist()
    last = session.tell_and_ask(batch, sphere(batch.x))
    assert (len(last), last.ended) == (0, True)


def test_every_call_is_reachable(client, tmp_path):
    path = tmp_path / "file.yaml"
    path.write_text(
        "variables: [{name: x, real: {min: 0, max: 1}}]\nalgorithm: {ga: {population: 4}}"
    )
    session = client.create(path)
    assert client.open("file").uid == session.uid
    assert session.pause().state == "paused"
    assert session.resume(generations=2).state == "running"
    session.optimize(sphere)
    assert [one.generation for one in session.watch(1)] == [1, 2]
    assert [member.chromosome is not None for member in session.population()] == [True] * 4
    session.resume(generations=3, time=60)
    assert session.stop().stop_reason == "stopped"
    assert client.create(path, fresh=True).uid != session.uid
    assert [status.name for status in client.sessions()] == ["file", "file.old1"]
    assert client.call("GetSession", optimizer_pb2.GetSessionRequest(session="file")).name == "file"
    client.open("file").delete()
    with pytest.raises(genepool.NotFoundError):
        session.status()


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_built_in_loop_takes_one_round_trip_a_batch(client, monkeypatch, vectorized):
    session = client.create(sphere_spec(2000))
    real_call, calls = Caller.call, []
    monkeypatch.setattr(
        Caller, "call", lambda self, name, *more: calls.append(name) or real_call(self, name, *more)
    )
    monkeypatch.setattr("genepool._evaluation.objective.time.perf_counter", lambda: 0.0)
    session.optimize(sphere, vectorized=vectorized)
    # The first candidate goes alone, to learn how long one takes.
    assert calls.count("Ask") == 1
    assert calls.count("Tell") == (100 if vectorized else 101)


def test_asyncio_gives_the_same_history(client):
    async def evaluate(x):
        await asyncio.sleep(0)
        return picky(x)

    async def search():
        async with genepool.aio.connect(client.address) as other:
            session = await other.create(sphere_spec())
            batch = await session.ask()
            with pytest.raises(asyncio.TimeoutError):
                await asyncio.wait_for(session.ask(), 0.01)
            session.release(batch)
            await session.optimize(evaluate, jobs=7)
            return await session.evaluations(), [one async for one in session.watch()]

    history, generations = asyncio.run(search())
    assert history == serial_history(client, picky)
    assert len(generations) == 10


def test_both_clients_have_the_same_methods():
    for name in ("Client", "Session"):
        methods = [
            {one for one in dir(getattr(module, name)) if not one.startswith("_")}
            for module in (genepool, genepool.aio)
        ]
        assert methods[0] == methods[1]
