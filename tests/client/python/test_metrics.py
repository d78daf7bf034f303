"""What a result has besides its objectives and constraints."""

import asyncio
import datetime
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from objectives import sphere, sphere_spec

import genepool
import genepool.aio

METRICS = [{"name": "minutes"}, {"name": "cells"}]


def kept(session):
    return [(one.metrics, one.metadata) for one in session.evaluations()]


def test_a_functions_dict_has_metrics_and_metadata(client):
    answers = iter(
        [
            {"objective": 1, "cells": np.int64(7), "minutes": 2.5},
            {"objective": 1, "minutes": None, "host": "a", "n": np.int32(3), "w": np.eye(2)},
            {"objective": 1, "minutes": "many", "cells": np.nan},
            (1, 2, 3),
            1.0,
            {"objectiv": 1, "minutes": 4},
        ]
    )
    session = client.create(sphere_spec(6, metrics=METRICS))
    session.optimize(lambda x: next(answers))
    assert kept(session) == [
        ({"minutes": 2.5, "cells": 7}, {}),
        ({}, {"host": "a", "n": 3, "w": [[1, 0], [0, 1]]}),
        ({}, {"minutes": "many"}),
        ({"minutes": 2, "cells": 3}, {}),
        ({}, {}),
        ({"minutes": 4}, {"objectiv": 1}),
    ]
    *complete, misspelt = session.evaluations()
    assert all(one.feasible for one in complete)
    assert "named 'objectiv', 'minutes', but must include 'objective'" in misspelt.failure


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_keys_and_labels_may_differ_from_names_alike(client, form):
    given = form({"Objective": 1.0, "Minutes (wall)": 3.0})
    session = client.create(sphere_spec(5, metrics=METRICS))
    session.tell(session.ask(1), given)
    session.tell(session.ask(1), [given])
    session.tell(session.ask(1), [0], metrics=form({"MINUTES": 3.0}))
    session.amend(3, form({"Objective": 1.0}))
    answers = iter([given, (step for step in [given])])
    session.optimize(lambda x: next(answers))
    assert kept(session) == [({"minutes": 3}, {})] * 5
    assert [one.objectives for one in session.evaluations()] == [{"objective": 1}] * 5


def test_an_exact_key_wins_and_names_nothing_else(client):
    answers = iter(
        [
            {"objective": 1, "Objective": 2, "cells": 3, "Cells": 4},
            {"objective": 1, "Cells": 3, "CELLS": 4},
            {"objective (sd)": 1},
        ]
    )
    session = client.create(sphere_spec(3, metrics=[*METRICS, {"name": "objective (sd)"}]))
    session.optimize(lambda x: next(answers))
    assert kept(session) == [
        ({"cells": 3}, {"Objective": 2, "Cells": 4}),
        ({}, {"Cells": 3, "CELLS": 4}),
        ({"objective (sd)": 1}, {}),
    ]
    assert [one.feasible for one in session.evaluations()] == [True, True, False]


def test_no_metadata_costs_the_result(client):
    class Unprintable:
        def __str__(self):
            raise RuntimeError

    circle = []
    circle += [circle, circle]
    deep = []
    for _ in range(100):
        deep = [deep]
    odd = {
        "path": Path("/a"),
        "nan": [np.nan],
        "circle": circle,
        "name": "\udc80",
        "huge": 10**400,
        "unprintable": Unprintable(),
        "long": "x" * 70_000,
        "array": np.zeros(10**6),
        "deep": deep,
        (1, 2): {None: 1j},
    }
    best = client.create(sphere_spec(1)).optimize(lambda x: {"objective": 1} | odd).best
    assert best.objectives == {"objective": 1}
    assert "left out" in best.metadata.pop("long")
    assert "..." in best.metadata.pop("array")
    assert isinstance(best.metadata.pop("deep"), list)
    assert best.metadata == {
        "path": "/a",
        "nan": ["NaN"],
        "circle": ["[[...], [...]]"] * 2,
        "name": "\\udc80",
        "huge": str(10**400),
        "unprintable": "<Unprintable>",
        "(1, 2)": {"null": "1j"},
    }


@pytest.mark.parametrize(
    "arguments",
    [
        {"objectives": [1, 2], "metrics": [[5, np.nan], [6, 7]]},
        {"objectives": [1, 2], "metrics": {"minutes": [5, 6], "cells": [None, 7]}},
        {"objectives": [1, 2], "metrics": [{"minutes": 5}, {"minutes": 6, "cells": 7}]},
        {"objectives": [1, 2], "metrics": {2: {"minutes": 6, "cells": 7}, 1: {"minutes": 5}}},
        {"objectives": np.array([[1, 5, np.nan], [2, 6, 7]])},
        {"objectives": {"objective": [1, 2], "minutes": np.array([5, 6]), "cells": [None, 7]}},
        {
            "objectives": [
                {"objective": 1, "minutes": 5},
                {"objective": 2, "minutes": 6, "cells": 7},
            ]
        },
    ],
)
def test_tell_takes_metrics_in_every_form(client, arguments):
    session = client.create(sphere_spec(metrics=METRICS))
    session.tell(session.ask(2), **arguments)
    assert kept(session) == [({"minutes": 5}, {}), ({"minutes": 6, "cells": 7}, {})]
    frame = session.history()
    assert list(frame.columns[-5:]) == ["objective", "minutes", "cells", "feasible", "failure"]
    np.testing.assert_equal(frame.iloc[:, -5:-2].to_numpy(), [[1, 5, np.nan], [2, 6, 7]])


def test_tell_takes_metadata_for_all_by_id_and_in_a_list(client):
    session = client.create(sphere_spec())
    session.ask()
    session.tell([1, 2], [0, 0], metadata={"n": 3})
    session.tell([3, 4], [0, 0], metadata={4: {"n": "3", "ok": True}})
    session.tell([5], [0], metadata=[{"n": None}])
    session.tell(6, {"objective": 0, "n": [3]})
    expected = [{"n": 3}, {"n": 3}, {}, {"n": "3", "ok": True}, {"n": None}, {"n": [3]}]
    assert [one.metadata for one in session.evaluations()] == expected
    for arguments, message in [
        ({"metrics": {"minutes": 1}}, "'minutes' is not a metric; the spec has nothing"),
        ({"metadata": {7: 3}}, "metadata of candidate 7 must be a dict"),
        ({"metadata": {"long": "x" * 70_000}}, "64 KiB"),
        ({"worker": "w" * 129}, "at most 128 bytes"),
    ]:
        with pytest.raises(genepool.InvalidArgumentError, match=message):
            session.tell(7, 0, **arguments)
    assert session.status().evaluations == 6


def test_a_vectorized_function_gives_columns_of_them(client):
    session = client.create(sphere_spec(20, metrics=METRICS))
    session.optimize(
        lambda x: {"objective": sphere(x), "cells": x[:, 0], "rest": x[:, 1:], "host": "a"},
        vectorized=True,
    )
    points = [one.params["x"] for one in session.evaluations()]
    assert kept(session) == [({"cells": x[0]}, {"rest": x[1:], "host": "a"}) for x in points]


@pytest.mark.parametrize("note", [{}, {"n": 3}])
def test_times_and_workers_are_listed_on_request(client, monkeypatch, note):
    session = client.create(sphere_spec(8))
    assert session.history(metadata=True).empty
    now, seconds = [0.0], itertools.cycle([1 / 64, 1 / 128])
    monkeypatch.setattr("genepool._evaluation.objective.time.perf_counter", lambda: now[0])

    def takes_time(x):
        now[0] += next(seconds)
        return {"objective": 1} | note

    before = datetime.datetime.now(datetime.timezone.utc) - datetime.timedelta(seconds=1)
    session.optimize(takes_time, worker="node7")
    assert {(e.end_time, e.duration, e.worker) for e in session.evaluations()} == {(None,) * 3}
    history, frame = session.evaluations(metadata=True), session.history(metadata=True)
    assert [one.duration for one in history] == pytest.approx([1 / 64, 1 / 128] * 4, rel=1e-3)
    assert all(one.worker == "node7" and one.end_time > before for one in history)
    assert frame.loc[:, "[end_time]":].to_dict("list") == {
        "[end_time]": [one.end_time for one in history],
        "[seconds]": [one.duration for one in history],
        "[worker]": ["node7"] * 8,
    } | {f"[metadata.{key}]": [value] * 8 for key, value in note.items()}


def test_asyncio_has_them_too(client):
    async def evaluate(x):
        return {"objective": 1, "minutes": 2, "n": 3}

    async def search():
        async with genepool.aio.connect(client.address) as other:
            session = await other.create(sphere_spec(2, metrics=METRICS))
            batch = await session.ask(1)
            await session.tell(batch, 1, metrics={"minutes": 2}, metadata={"n": 3}, worker="a")
            await session.optimize(evaluate, worker="b")
            return await session.history(metadata=True)

    frame = asyncio.run(search())
    assert frame[["minutes", "[metadata.n]", "[worker]"]].values.tolist() == [
        [2, 3, "a"],
        [2, 3, "b"],
    ]


def test_minimize_keeps_a_dicts_other_keys_beside_its_constraints():
    best = genepool.minimize(
        lambda x: {"objective": sphere(x), "n": 3},
        [(0, 1)],
        constraints={"type": "ineq", "fun": lambda x: x[0]},
        evaluations=3,
    ).best
    assert (best.metadata, best.constraints) == ({"n": 3}, {"c0": best.params["x"][0]})


@pytest.mark.parametrize("objectives", [1, 2])
def test_the_fun_of_a_noisy_search_is_its_estimate(objectives):
    noise = np.random.default_rng(1)
    result = genepool.minimize(
        lambda x: (x[0] ** 2, (x[0] - 1) ** 2)[:objectives] + noise.normal(0, 0.1, objectives),
        [(-2, 2)],
        objectives=objectives,
        noisy=True,
        algorithm={"de" if objectives == 1 else "nsga2": {"population": 12}},
        evaluations=300,
        seed=1,
    )
    points = result.front or [result.best]
    means = [[estimate.mean for estimate in point.estimate.values()] for point in points]
    assert np.reshape(result.fun, (-1, objectives)).tolist() == means
    point = max(points, key=lambda one: one.repeats)
    name, estimate = next(iter(point.estimate.items()))
    assert estimate == {"mean": estimate.mean, "error": estimate["error"]}
    assert point.repeats > 2
    assert estimate.mean != point.objectives[name]
    assert 0 < estimate.error < 0.2
