"""Explaining and querying a history, its overview, and its last generation."""

import asyncio
import json
import pickle

import numpy as np
import pytest

import genepool
import genepool.aio

BEAM = {
    "name": "beam",
    "seed": 1,
    "variables": [
        {"name": "width", "real": {"min": 0, "max": 1}},
        {"name": "dummy", "real": {"min": 0, "max": 1}},
        {"name": "metal", "categorical": {"choices": ["steel", "brass"]}},
        {"name": "coat", "real": {"min": 1, "max": 2}, "when": "metal == 'steel'"},
    ],
    "objectives": [{"name": "cost"}],
    "constraints": [{"name": "sag", "max": 0.7}],
    "metrics": [{"name": "minutes"}],
    "algorithm": {"random": {"population": 50}},
    "stop": {"evaluations": 120},
}
SQUARE = {"seed": 1, "variables": [{"name": "x", "size": 2, "real": {"min": 0, "max": 1}}]}
TENS = {"random": {"population": 10}}


def beam(params):
    if params["width"] > 0.8:
        raise ValueError("no mesh")
    cost = 10 * params["width"] + 2 * (params["metal"] == "brass")
    return {"cost": cost, "sag": 1 - params["width"], "minutes": params["dummy"]}


@pytest.fixture
def session(client):
    session = client.create(BEAM)
    session.optimize(beam, named=True)
    return session


def in_asyncio(client, session, call):
    async def run():
        async with genepool.aio.connect(client.address) as other:
            return await call(await other.open(session.name))

    return asyncio.run(run())


def ids(evaluations):
    return [one.id for one in evaluations]


def test_an_explanation_ranks_the_variables_and_finds_the_failures(session):
    explanation = session.explain()
    shares = explanation.importance["cost"]
    assert list(shares)[:2] == ["width", "metal"]
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["dummy"] < 0.02
    assert explanation.fit["cost"] > 0.9
    failed = [one.params["width"] for one in session.evaluations() if one.failure]
    assert explanation.failures[0] == {
        "name": "width",
        "min": min(failed),
        "max": max(failed),
        "share": 1,
    }
    assert "width" in str(explanation)
    assert str(explanation).splitlines() == explanation.findings + explanation.caveats


def test_an_explanation_names_the_bound_and_the_constraint_that_hold_the_best_back(client):
    limits = [{"name": "tight", "min": 0.4}, {"name": "slack", "max": 9}]
    spec = SQUARE | {"constraints": limits, "algorithm": "de", "stop": {"evaluations": 1500}}
    session = client.create(spec)
    session.optimize(lambda x: (x[0] - x[1], x[0], x[1]))
    explanation = session.explain()
    assert explanation.at_bounds == [{"name": "x[1]", "side": "max"}]
    assert explanation.binding == ["tight"]


def test_an_explanation_is_the_same_in_asyncio_in_a_pickle_and_as_json(client, session):
    explanation = session.explain()
    assert in_asyncio(client, session, lambda other: other.explain()) == explanation
    assert pickle.loads(pickle.dumps(explanation)) == explanation
    assert json.loads(json.dumps(dict(explanation)))["importance"] == explanation.importance


def test_a_choice_that_fails_is_the_users_own_object(client):
    layers = {"name": "layers", "categorical": {"choices": [None, (64,), (64, 64)]}}
    spec = SQUARE | {"variables": [*SQUARE["variables"], layers], "algorithm": TENS}
    session = client.create(spec | {"stop": {"evaluations": 60}})
    while batch := session.ask():
        session.tell(batch, [np.nan if one["layers"] == (64, 64) else 1 for one in batch.params])
    assert session.explain().failures == [{"name": "layers", "choice": (64, 64), "share": 1}]
    assert session.query({"layers": (64, 64)}).total == session.status().failed


@pytest.mark.parametrize("evaluations", [0, 100])
def test_nothing_is_claimed_of_noise_or_of_an_empty_history(client, evaluations):
    session = client.create(SQUARE | {"algorithm": TENS})
    random = np.random.default_rng(1)
    for _ in range(evaluations // 10):
        session.tell(session.ask(), random.normal(size=10))
    explanation = session.explain()
    assert explanation.importance == {"objective": None}
    assert (explanation.fit["objective"] or 0) < 0.3
    assert explanation.at_bounds == explanation.binding == explanation.failures == []
    assert explanation.caveats


def test_a_query_sorts_and_pages(client, session):
    complete = [one for one in session.evaluations() if not one.failure]
    dearest = sorted(complete, key=lambda one: -one.objectives["cost"])
    options = {"order_by": "cost", "descending": True, "offset": 5, "limit": 10}
    found = session.query(**options)
    assert (ids(found.evaluations), found.total) == (ids(dearest[5:15]), 120)
    assert in_asyncio(client, session, lambda other: other.query(**options)) == found
    assert session.query().evaluations == session.evaluations(metadata=True)[:100]
    assert session.query(offset=500) == genepool.Matches([], 120)


def test_a_query_filters(session):
    session.amend(3, params={"dummy": 0.5})
    evaluations = session.evaluations()
    for where, kind, keeps in [
        ({"width": (0.2, 0.5)}, None, lambda one: 0.2 <= one.params["width"] <= 0.5),
        ({"minutes": [None, 0.5]}, None, lambda one: one.metrics.get("minutes", 1) <= 0.5),
        ({"coat": (None, None)}, None, lambda one: "coat" in one.params),
        ({"generation": 1}, "failed", lambda one: one.generation == 1 and one.failure),
        ({"metal": "brass"}, "feasible", lambda e: e.params["metal"] == "brass" and e.feasible),
        (None, "infeasible", lambda one: not one.feasible and not one.failure),
        (None, "amended", lambda one: one.id == 3),
    ]:
        expected = ids(filter(keeps, evaluations))
        found = session.query(where, kind=kind, limit=200)
        assert expected
        assert (ids(found.evaluations), found.total) == (expected, len(expected))


def test_a_query_tells_true_from_one(client):
    flag = {"name": "flag", "categorical": {"choices": [1, True, np.tanh]}}
    session = client.create({"variables": [flag]})
    session.optimize(lambda x: x[0])
    for index, choice in enumerate(flag["categorical"]["choices"]):
        (found,) = session.query({"flag": choice}).evaluations
        assert found.objectives == {"objective": index}


def test_a_query_returns_more_than_fits_in_one_reply(client):
    session = client.create(SQUARE | {"algorithm": TENS})
    for _ in range(12):
        session.tell(session.ask(), np.zeros(10), metadata={"log": "x" * 60_000})
    assert ids(session.query(offset=5, limit=110).evaluations) == list(range(6, 116))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "good"}, "must be one of feasible, infeasible, failed, stopped, amended"),
        ({"where": {"metal": "wood"}}, "'wood' is not a choice of 'metal'"),
        ({"where": {"width": (1, 2, 3)}}, "a number or a pair"),
        ({"where": {"width": "wide"}}, "a number or a pair"),
        ({"where": {"height": 1}}, "height"),
        ({"order_by": "height"}, "height"),
        ({"limit": 0}, "limit is 0"),
        ({"offset": 1.5}, "offset is 1.5"),
    ],
)
def test_a_wrong_query_is_refused(client, options, message):
    with pytest.raises(genepool.InvalidArgumentError, match=message):
        client.create(BEAM).query(**options)


def test_an_overview_has_constraints_inactive_variables_and_failures(session):
    overview, evaluations = session.overview(), session.evaluations()
    complete = [one for one in evaluations if not one.failure]
    sample, failed = overview.sample, overview.failed
    assert sample.ids.tolist() == ids(complete)
    assert sample.constraints.tolist() == [[one.constraints["sag"]] for one in complete]
    assert sample.inactive.tolist() == [
        [name not in one.params for name in overview.columns] for one in complete
    ]
    assert failed.ids.tolist() == ids(one for one in evaluations if one.failure)
    assert failed.values[:, 0].min() > 0.8
    assert np.isnan(failed.objectives).all()
    assert np.isnan(failed.constraints).all()
    assert overview.stopped.values.shape == (0, 4)


def test_an_overview_and_a_query_have_the_stopped_evaluations(client):
    spec = SQUARE | {"early_stopping": {"steps": 9}, "algorithm": TENS}
    session = client.create(spec | {"stop": {"evaluations": 40}})
    session.optimize(lambda x: (yield from (x[0] + 1 / step for step in range(1, 10))))
    expected = [one for one in session.evaluations() if one.stopped_at]
    stopped = session.overview().stopped
    assert len(expected) > 5
    assert stopped.ids.tolist() == ids(expected) == ids(session.query(kind="stopped").evaluations)
    assert stopped.objectives.tolist() == [[one.curve[-1]] for one in expected]


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        (7, [(7, True)]),
        (25, [(10, False), (20, False), (25, True)]),
        (30, [(10, False), (20, False), (30, False)]),
    ],
)
def test_the_last_generation_is_watched_even_if_it_is_partial(client, budget, expected):
    async def watch(other):
        return [one async for one in other.watch()]

    session = client.create(SQUARE | {"algorithm": TENS, "stop": {"evaluations": budget}})
    live = session.watch()
    result = session.optimize(np.sum)
    generations = list(live)
    assert [(one.evaluations, one.partial) for one in generations] == expected
    assert [one.generation for one in generations] == list(range(len(expected)))
    assert generations[-1].best_so_far == result.fun
    assert in_asyncio(client, session, watch) == generations == session.overview().generations


def test_a_watch_that_is_under_way_ends_with_the_partial_generation(client):
    session = client.create(SQUARE | {"algorithm": TENS})
    session.tell(session.ask(), np.arange(10))
    live = session.watch()
    assert not next(live).partial
    session.tell(session.ask(3), [-1, -2, -6])
    session.stop()
    (last,) = live
    assert (last.partial, last.evaluations, last.best, last.mean) == (True, 13, -6, -3)


@pytest.mark.parametrize(("budget", "expected"), [(7, [7]), (25, [20, 25]), (30, [20, 30])])
def test_the_callback_gets_the_end_of_the_search_once(client, budget, expected):
    session = client.create(SQUARE | {"algorithm": TENS, "stop": {"evaluations": budget}})
    seen = []
    result = session.optimize(np.sum, callback=seen.append)
    assert [one.nfev for one in seen] == expected
    assert seen[-1].fun == result.fun
    session.optimize(np.sum, callback=seen.append)
    assert len(seen) == len(expected)


def test_the_callback_of_minimize_ends_on_the_answer():
    points = []
    options = {"algorithm": TENS, "evaluations": 25, "seed": 1}
    # Each value is lower than the last, so the answer is in the partial generation.
    falling = iter(range(0, -25, -1))
    result = genepool.minimize(lambda x: next(falling), [(0, 1)], callback=points.append, **options)
    assert (len(points), result.fun) == (2, -24)
    assert points[-1] == result.x != points[0]


def test_a_callback_that_has_ended_the_search_is_not_called_again(client):
    session = client.create(SQUARE | {"algorithm": TENS, "stop": {"evaluations": 25}})
    seen = []
    session.optimize(np.sum, callback=lambda result: seen.append(result.nfev) or True)
    assert seen == [20]
