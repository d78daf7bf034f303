"""The forms that changes of the history take and give. The server's part is tested end to end."""

import asyncio
import getpass
from datetime import datetime, timezone

import numpy as np
import pandas as pd
import pytest
from objectives import sphere, sphere_spec, train, training_spec

import genepool
import genepool.aio
from genepool._transport.caller import Caller

MIXED = {
    "seed": 1,
    "variables": [
        {"name": "x", "real": {"min": 0, "max": 1}, "size": 2},
        {"name": "order", "permutation": {}, "size": 3},
        {"name": "on", "boolean": {}},
        {"name": "ribs", "integer": {"min": 2, "max": 20, "step": 2}, "when": "on"},
        {"name": "bolt", "ordinal": {"values": [12, 8, 10]}, "when": "not on"},
        {"name": "size", "categorical": {"choices": [16, 32], "json": False}},
        {"name": "squash", "categorical": {"choices": [None, np.tanh, (2, 2), "2"]}},
    ],
    "objectives": [{"name": "cost"}],
    "constraints": [{"name": "stress", "max": 10}],
    "metrics": [{"name": "minutes"}],
    "algorithm": {"random": {"population": 20}},
}
POINT = {"x": [0.5, 1], "order": [2, 0, 1], "on": True, "ribs": 4, "size": "16", "squash": np.tanh}
RESULT = {"cost": 3.0, "stress": 1.0}


def contents(session):
    return [(e.params, e.objectives, e.constraints, e.metrics) for e in session.evaluations()]


def test_a_history_can_be_added_to_another_session(client):
    source, session = client.create(MIXED), client.create(MIXED)
    batch = source.ask()
    source.tell(batch, batch.x[:, :2] * 20, metrics={3: {"minutes": 7}}, failures={1: "broken"})
    ids = session.add(source.history(metadata=True))
    assert ids == session.history()["id"].tolist()
    assert contents(session) == contents(source)[1:]
    assert (session.status().known, session.status().evaluations) == (19, 0)


def test_add_takes_dicts_in_parts_or_flat(client):
    session = client.create(MIXED)
    parts = {"params": POINT, "objectives": {"cost": 3}, "constraints": {"stress": 1}}
    numpy = {"x": np.array([0.5, 1]), "on": np.True_, "ribs": np.int32(4), "size": 16.0}
    *_, wanted = session.add([parts, POINT | RESULT, POINT | RESULT | numpy, {"squash": None}])
    assert contents(session) == [(POINT, {"cost": 3}, {"stress": 1}, {})] * 3
    batch = session.ask(1)
    assert (batch.ids[0], batch.params[0]["squash"]) == (wanted, None)
    assert session.add([]) == session.withdraw([]) == session.retry([]) == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.add([POINT, {"cots": 1}]), r"points\[1\]: 'cots' is no variable"),
        (lambda s: s.add([{"x[1]": 1}]), r"x\[0\] is missing"),
        (lambda s: s.add([{"x": 1}]), "x must be a list of 2"),
        (lambda s: s.add([{"ribs": [1]}]), "must be a number"),
        (lambda s: s.add([POINT | {"cost": "low"}]), "cost is 'low'"),
        (lambda s: s.add([{"params": {}, "objective": 1}]), "'objective' is not one of"),
        (lambda s: s.add([[1, 2]]), "must be a dict"),
        (lambda s: s.add("sheet.csv"), "dicts or a pandas frame"),
        (lambda s: s.add(pd.DataFrame([[2, 4]], columns=["ribs"] * 2)), "several columns"),
        (lambda s: s.amend(1), "needs objectives"),
        (lambda s: s.amend([1, 2], 3), "one candidate"),
        (lambda s: s.amend(1, [1, 2, 3]), "objectives has 3 values"),
        (lambda s: s.amend(1, params={"rib": 2}), "'rib' is not a variable"),
        (lambda s: s.withdraw([1.5]), "whole numbers"),
    ],
)
def test_a_wrong_form_is_named(client, call, words):
    with pytest.raises(genepool.InvalidArgumentError, match=words):
        call(client.create(MIXED))


def test_a_conflict_names_amend_which_keeps_what_was_there(client):
    session = client.create(MIXED)
    session.tell(session.ask(1), [850, 1], metrics=[5])
    with pytest.warns(RuntimeWarning, match="amend"):
        session.tell(1, [85, 1])
    assert session.amend(1, 85)
    assert not session.amend(np.int64(1), [85, 1])
    assert session.amend(1, {"stress": 2, "minutes": 6}, params={"squash": (2, 2)})
    (now,) = session.evaluations()
    assert (now.objectives, now.constraints, now.metrics) == (
        {"cost": 85},
        {"stress": 2},
        {"minutes": 6},
    )
    first, second = session.amendments()
    assert (first.kind, first.caller, first.before.objectives) == (
        "amend",
        getpass.getuser(),
        {"cost": 850},
    )
    assert second.after.params["squash"] == (2, 2)
    assert abs(datetime.now(timezone.utc) - first.time).total_seconds() < 600


def test_a_change_that_is_sent_twice_is_made_once(client, monkeypatch):
    session, real_call = client.create(MIXED), Caller.call

    async def twice(*arguments):
        await real_call(*arguments)
        return await real_call(*arguments)

    monkeypatch.setattr(Caller, "call", twice)
    ids = session.add(POINT | RESULT) + session.add(POINT | RESULT)
    assert ids == [one.id for one in session.evaluations()]
    assert (len(session.retry(ids[0])), len(session.amendments())) == (1, 3)


@pytest.mark.parametrize("spec", [MIXED, training_spec(stop={})], ids=["mixed", "cutoffs"])
def test_pending_is_the_batch_that_was_lost(client, spec):
    session = client.create(spec)
    if "early_stopping" in spec:
        session.optimize(train, named=True, callback=lambda result: True)
    lost = session.ask(lease=1000)
    found = session.pending()
    assert (found.ids.tolist(), found.x.tolist()) == (lost.ids.tolist(), lost.x.tolist())
    assert (found.params, found.cutoffs) == (lost.params, lost.cutoffs)
    with pytest.raises(genepool.InvalidArgumentError, match="release_all"):
        session.release(found)
    session.release()  # The lease is not this client's to renew.
    assert session.tell(found, np.ones((len(found), 2))).accepted == len(lost)
    assert not session.pending()


def test_what_was_read_ahead_is_not_pending_and_gives_way_to_added_points(client, monkeypatch):
    monkeypatch.setattr("genepool._calls.read_ahead.monotonic", lambda: 1.0)
    session = client.create(sphere_spec(2000))

    def loop():
        for _ in range(12):
            batch = session.ask(5)
            session.tell(batch, sphere(batch.x))

    loop()
    assert not session.pending()
    loop()
    assert session.add({"x": [1, 2, 3]}) == [session.ask(5).ids[0]]


def test_the_history_shows_rows_that_do_not_fit_the_space(client):
    source = client.create(MIXED)
    between, beyond, vanishing = source.add([POINT | RESULT] * 3)
    source.amend(between, params={"ribs": 5})
    with pytest.warns(RuntimeWarning, match="never be the best"):
        source.amend(beyond, 1.0, params={"ribs": 99})
    source.amend(vanishing, 2.0, params={"squash": None})
    frame = source.history()
    assert frame["ribs"].tolist() == [5, 99, 4]
    assert frame["[left_out]"].notna().tolist() == [False, True, False]

    source.amend(between, params={"ribs": 6})
    variables = [
        *MIXED["variables"][:-1],
        {"name": "squash", "categorical": {"choices": [np.arctan, np.tanh]}},
        {"name": "pad", "categorical": {"choices": [np.sin, None]}, "was": None},
        {"name": "wave", "categorical": {"choices": [np.sin, np.cos]}, "was": np.cos},
    ]
    session = client.create(MIXED | {"variables": variables}, start_from=source.name)
    assert session.history()["squash"].isna().tolist() == [False, False, True]
    assert [bool(one.left_out) for one in session.evaluations()] == [False, True, True]
    assert session.result().params == POINT | {"ribs": 6, "pad": None, "wave": np.cos}


@pytest.mark.parametrize("objectives", [["cost"], ["cost", "mass"]])
def test_an_infeasible_result_may_have_no_objectives(client, objectives):
    session = client.create(MIXED | {"objectives": [{"name": name} for name in objectives]})
    session.amend(session.ask(1).ids[0], constraints=11)
    result, row = session.result(), session.history().iloc[0]
    assert (np.isnan(result.fun).all(), np.size(result.fun)) == (True, len(objectives))
    assert (np.isnan(row["cost"]), row["stress"], row["failure"]) == (True, 11, None)
    assert not result.feasible


def test_the_asyncio_client_has_the_same_calls():
    async def search():
        async with genepool.aio.local() as client:
            session = await client.create(sphere_spec())
            await session.tell(await session.ask(3), [850, 2, np.nan])
            await session.ask(2)
            assert (await session.pending()).ids.tolist() == [4, 5]
            await session.release_all()
            assert not await session.pending()
            assert await session.amend(1, 85)
            assert await session.withdraw([2]) == [2]
            ids = await session.retry() + await session.add([{"x": [0, 0, 0]}])
            assert (await session.ask(2)).ids.tolist() == ids
            assert len(await session.amendments()) == 4
            copy = await client.create(sphere_spec(), name="copy", start_from="s")
            return await copy.result()

    assert asyncio.run(search()).fun == 85
