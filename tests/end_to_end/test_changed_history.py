"""Adding to, correcting and carrying on a history, whatever the algorithm, mode and state."""

import contextlib

import numpy as np
import pytest
from harness import Sandbox
from problems import PLANE

import genepool

BUDGET = 60
TYPO = -1000.0
METHODS = {
    "auto": {"algorithm": {"auto": {}}},
    "de": {"algorithm": {"de": {"population": 8}}},
    "front": {
        "algorithm": {"nsga2": {"population": 8}},
        "objectives": [{"name": "cost"}, {"name": "mass"}],
    },
}
each_method = pytest.mark.parametrize("method", METHODS)
each_mode = pytest.mark.parametrize("asynchronous", [False, True], ids=["lockstep", "async"])


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        contextlib.closing(Sandbox(tmp_path_factory.mktemp("changes"))) as box,
        genepool.connect(box.serve().address, patience=0) as client,
    ):
        yield client


def spec_of(method="de", evaluations=BUDGET, **keys):
    spec = {"seed": 1, "variables": PLANE, "objectives": [{"name": "cost"}]}
    return spec | {"stop": {"evaluations": evaluations}} | METHODS[method] | keys


def measure(session, params):
    x, y = params["x"], params["y"]
    values = {"cost": (x - 1) ** 2 + (y + 2) ** 2, "mass": x**2 + y**2}
    return {one.name: values[one.name] for one in session.spec.objectives}


def tell(session, batch):
    return session.tell(batch, [measure(session, params) for params in batch.params])


def work(session, count=1000, wrong=None):
    """Evaluates `count` candidates, or to the end. `wrong` has costs by id."""
    while count > 0 and (batch := session.ask(min(count, 4), timeout=0)):
        results = [measure(session, params) for params in batch.params]
        for result, one in zip(results, batch.ids, strict=True):
            result["cost"] = (wrong or {}).get(one, result["cost"])
        assert session.tell(batch, results).accepted == len(batch)
        count -= len(batch)
    return session


def by_id(session):
    return {one.id: one for one in session.evaluations()}


def state_of(session):
    status = session.status()
    return status.state, status.stop_reason


def checked(session, copied_failures=0):
    """Holds the counts, the answer and the charts against the history, which it returns."""
    history, result, overview = by_id(session), session.result(), session.overview()
    assert result.status.evaluations + result.status.known == len(history)
    failures = sum(one.failure is not None for one in history.values())
    assert result.status.failed == failures - copied_failures
    values = {one.id: tuple(one.objectives.values()) for one in history.values() if one.feasible}
    unbeaten = {
        a
        for a in values.values()
        if not any(a != b and all(np.less_equal(b, a)) for b in values.values())
    }
    answer = result.front if result.front is not None else [result.best]
    assert {tuple(one.objectives.values()) for one in answer} == unbeaten
    assert all(one == history[one.id] for one in answer)
    for stats in overview.generations:
        assert all(
            cost is None or cost >= min(unbeaten)[0] for cost in (stats.best, stats.best_so_far)
        )
    for points in (overview.sample, overview.front):
        drawn = dict(zip(points.ids.tolist(), map(tuple, points.objectives.tolist()), strict=True))
        assert all(values[one] == drawn[one] for one in points.ids[points.feasible].tolist())
    assert all(history[one].failure for one in overview.failures)
    return history


def bring_to(session, state):
    """Returns the candidates that are out. A lockstep session has none when it fails."""
    if state == "failed" and not session.spec.asynchronous:
        out = session.pending()
    else:
        out = session.ask(2, timeout=0)
        assert out
    if state == "paused":
        session.pause()
    elif state == "finished":
        session.stop()
    while state == "failed" and (batch := session.ask(4, timeout=0)):
        session.tell(batch, failures=dict.fromkeys(batch.ids.tolist(), "broken"))
    assert session.status().state == state
    return out


@pytest.mark.parametrize("state", ["running", "paused", "finished", "failed"])
@each_mode
@each_method
def test_every_change_shows_at_once_and_the_budget_stays_exact(client, method, asynchronous, state):
    spec = spec_of(method, asynchronous=asynchronous, workers={"max_failures": 3})
    session = work(client.create(spec), 24, wrong={3: TYPO, 5: TYPO / 2, 6: np.nan})
    out = bring_to(session, state)
    spent, first = session.status().evaluations, checked(session)

    assert session.amend(3, measure(session, first[3].params))
    assert checked(session)[3].amended
    assert session.withdraw(5) == [5]
    assert 5 not in checked(session)
    assert session.amend(2, params={"x": 0.25})
    assert checked(session)[2].params == first[2].params | {"x": 0.25}
    assert session.amend(4, failure="spilt")
    assert checked(session)[4].failure == "spilt"
    (again,) = session.retry([6])
    assert 6 not in checked(session)
    optimum, hunch = {"x": 1.0, "y": -2.0}, {"x": 4.5, "y": 4.25}
    known, wanted = session.add([optimum | measure(session, optimum), hunch])
    assert checked(session)[known].objectives["cost"] == 0

    status = session.status()
    assert (status.state, status.evaluations, status.known) == (state, spent - 2, 1)
    assert (session.pending().ids.tolist(), session.pending().params) == (list(out.ids), out.params)
    if out:
        assert tell(session, out).accepted == len(out)
    session.resume()
    history = checked(work(session))
    assert (session.status().evaluations, *state_of(session)) == (BUDGET, "finished", "evaluations")
    assert history[wanted].params == hunch
    assert (history[again].params, history[again].retry_of) == (first[6].params, 6)
    kinds = [one.kind for one in session.amendments()]
    assert kinds == ["amend", "withdraw", "amend", "amend", "retry", "add", "add"]


@each_mode
@each_method
def test_a_spent_budget_reopens_by_exactly_what_is_given_back(client, method, asynchronous):
    spec = spec_of(method, 20, asynchronous=asynchronous)
    session = work(client.create(spec), wrong={7: np.nan, 20: np.nan})
    point = {"x": 0.5, "y": 0.5}
    (known,) = session.add([point | measure(session, point)])
    assert session.withdraw(known) == [known]  # It cost nothing, so nothing comes back.
    assert state_of(session) == ("finished", "evaluations")

    session.withdraw([1, 19])
    assert state_of(session) == ("running", None)
    again = session.retry()
    batch = session.ask(2)
    assert batch.ids.tolist() == again
    tell(session, batch)
    assert len(checked(work(session))) == session.status().evaluations == 20
    assert (session.retry(), session.status().failed) == ([], 0)

    (wanted,) = session.add([point])
    assert session.ask(timeout=0).ended
    session.resume(evaluations=21)
    assert checked(work(session))[wanted].params == point
    assert session.status().evaluations == 21


@each_mode
@pytest.mark.parametrize("method", ["auto", "de"])
@pytest.mark.parametrize("remedy", ["amend", "withdraw", "retry"])
def test_a_target_that_only_a_typo_met_does_not_finish(client, method, asynchronous, remedy):
    spec = spec_of(method, asynchronous=asynchronous, stop={"evaluations": BUDGET, "target": -1})
    session = work(client.create(spec), wrong={10: TYPO})
    assert state_of(session) == ("finished", "target")
    getattr(session, remedy)(*((10, 50.0) if remedy == "amend" else (10,)))
    assert state_of(session) == ("running", None)
    checked(work(session, 4))

    session.amend(1, -2.0)
    assert state_of(session) == ("finished", "target")
    session.withdraw(1)
    assert state_of(session) == ("running", None)
    session.add([{"x": 0, "y": 0, "cost": -3}])
    assert state_of(session) == ("finished", "target")


@each_mode
def test_stagnation_that_only_a_typo_caused_ends_with_it(client, asynchronous):
    spec = spec_of(asynchronous=asynchronous, stop={"stagnation": 3})
    falling = {one: -float(one) for one in range(200)}
    session = work(client.create(spec), wrong=falling | {1: TYPO})
    assert state_of(session) == ("finished", "stagnation")
    session.amend(1, -1.0)
    assert state_of(session) == ("running", None)
    course = [stats.best_so_far for stats in session.overview().generations]
    assert course == [-8, -16, -24, -32]


@each_mode
@each_method
def test_open_candidates_can_be_corrected_withdrawn_and_taken_back(client, method, asynchronous):
    session = work(client.create(spec_of(method, 30, asynchronous=asynchronous)), 8)
    out = session.ask(4) if asynchronous or method != "auto" else session.ask(round=4)
    gone, moved, retried, told = out.ids.tolist()
    session.withdraw(gone)
    session.amend(moved, params={"y": 0.125})
    (again,) = session.retry(retried)
    assert session.amend(told, measure(session, out.params[3]))
    assert not checked(session)[told].amended

    late = session.tell([gone, retried], [measure(session, out.params[0])] * 2)
    assert (late.accepted, late.outcomes) == (0, ["withdrawn"] * 2)
    assert session.pending().params == [out.params[1] | {"y": 0.125}]
    session.release_all()
    assert (len(session.pending()), session.status().candidates_out) == (0, 0)

    history = checked(work(session))
    assert (len(history), history.keys() & {gone, retried}) == (30, set())
    assert (history[moved].params["y"], history[again].params) == (0.125, out.params[2])


@each_mode
@each_method
def test_a_search_goes_on_after_everything_was_withdrawn(client, method, asynchronous):
    session = work(client.create(spec_of(method, 24, asynchronous=asynchronous)), 18)
    session.withdraw([*by_id(session), *session.ask(timeout=0).ids])
    result = session.result()
    assert (result.nfev, result.best, result.front or [], len(session.history())) == (
        0,
        None,
        [],
        0,
    )
    assert len(checked(work(session))) == 24


@each_mode
def test_a_change_with_one_bad_row_changes_nothing(client, asynchronous):
    session = work(client.create(spec_of(asynchronous=asynchronous)), 10)
    session.withdraw(9)
    before = (session.evaluations(), session.amendments())
    good = {"x": 0, "y": 0, "cost": 5}
    for refused, words in [
        (lambda: session.add([good, {"x": 99}]), "x"),
        (lambda: session.add([good, {"x": "wide", "y": 0, "cost": 1}]), "x"),
        (lambda: session.add([good, {"x": 1, "cost": 1}]), "y"),
        (lambda: session.withdraw([1, 999]), "999"),
        (lambda: session.retry([1, 999]), "999"),
        (lambda: session.retry([1, 1]), "already"),
        (lambda: session.retry([1, 9]), "withdrawn"),
        (lambda: session.amend(9, 1.0), "withdrawn"),
        (lambda: session.amend(1, {"cots": 1.0}, params={"x": 0}), "cots"),
        (lambda: session.amend(1, 1.0, failure="both"), "failure"),
    ]:
        with pytest.raises(genepool.Error, match=words):
            refused()
    assert not session.amend(1, before[0][0].objectives, params=before[0][0].params)
    assert session.withdraw(9) == []
    assert (session.evaluations(), session.amendments()) == before


@each_mode
@pytest.mark.parametrize("method", ["auto", "de"])
def test_the_search_steers_by_corrected_values(client, method, asynchronous):
    """It is first told of a bowl around (-4, 4)."""
    session = client.create(
        spec_of(method, 60 if method == "auto" else 280, asynchronous=asynchronous)
    )
    while session.status().evaluations < (24 if method == "auto" else 64):
        batch = session.ask(4)
        session.tell(batch, np.sum((batch.x - [-4, 4]) ** 2, axis=1) - 100)
    for one in session.evaluations():
        session.amend(one.id, measure(session, one.params))
    corrected = session.result().fun
    assert work(session).result().fun < min(0.1, corrected)
    assert all(one.objectives["cost"] >= 0 for one in session.population())


def changed_search(session, pause):
    """Calls `pause` after each step."""
    point = {"x": 2.0, "y": -1.0}
    for step in [
        lambda: work(session, 19, wrong={3: TYPO, 6: np.nan}),
        lambda: session.amend(3, {"cost": 40.0}),
        lambda: work(session, 3),
        lambda: session.add([point | measure(session, point), {"x": 0.5}]),
        lambda: session.retry(),
        lambda: work(session, 9),
        lambda: session.withdraw([1, 18]),
        lambda: session.amend(2, params={"y": 1.5}),
        lambda: work(session),
    ]:
        step()
        pause()
    return checked(session), session.overview().generations


@each_method
def test_the_same_changes_give_the_same_search_across_kills(box, client, method):
    spec = spec_of(method, 48, name=f"same-{method}")
    servers = [box.serve(listen=f"unix:{box.temporary}/socket")]

    def restart():
        servers[-1].process.kill()
        servers.append(box.serve(listen=servers[0].address))

    with genepool.connect(servers[0].address) as other:
        disturbed = changed_search(other.create(spec), restart)
    assert disturbed == changed_search(client.create(spec), lambda: None)


@each_method
def test_an_asynchronous_session_keeps_its_changes_across_kills(box, method):
    servers = [box.serve(listen=f"unix:{box.temporary}/socket")]

    def restart():
        before = checked(session), session.amendments(), session.overview().generations
        servers[-1].process.kill()
        servers.append(box.serve(listen=servers[0].address))
        assert (checked(session), session.amendments(), session.overview().generations) == before

    with genepool.connect(servers[0].address) as client:
        session = client.create(spec_of(method, 48, asynchronous=True))
        history, _ = changed_search(session, restart)
    assert len({tuple(one.params.values()) for one in history.values()}) == 49


METAL = {"name": "metal", "categorical": {"choices": ["steel", "brass", "tin"]}}
SOURCE = spec_of(
    variables=[*PLANE, METAL], metrics=[{"name": "mass"}], algorithm={"random": {"population": 8}}
)


def make_source(client, **keys):
    """It has a failure, a gap, a row without its metric, a correction and open candidates."""
    session = client.create(SOURCE | keys)
    for _ in range(3):
        batch = session.ask()
        costs = [measure(session, params) for params in batch.params]
        session.tell(batch, costs, metrics={"mass": np.sum(batch.x[:, :2] ** 2, axis=1)})
    session.amend(2, failure="spilt")
    session.amend(4, metrics={"mass": np.nan})
    session.withdraw(7)
    session.ask(2)
    return session


def carry_on(client, source, **keys):
    return client.create(
        SOURCE | METHODS["de"] | {"stop": {"evaluations": 16}} | keys, start_from=source.name
    )


def left_out(session):
    return {one.id for one in session.evaluations() if one.left_out}


@each_mode
@each_method
def test_a_copy_keeps_ids_and_costs_no_budget(client, method, asynchronous):
    source = make_source(client)
    keys = METHODS[method] | {"asynchronous": asynchronous, "metrics": []}
    session = carry_on(client, source, **keys)
    status, copied = session.status(), by_id(session)
    assert (status.evaluations, status.known, status.candidates_out) == (0, 23, 0)
    assert {i: one.params for i, one in copied.items()} == {
        i: one.params for i, one in by_id(source).items()
    }
    assert (copied[2].failure, left_out(session)) == ("spilt", {4} if method == "front" else set())

    session.amend(1, {"cost": 0.0})
    session.withdraw(3)
    (again,) = session.retry(2)
    history = checked(work(session))
    assert (len(history), session.status().evaluations, history[again].retry_of) == (21 + 16, 16, 2)
    assert len({tuple(one.params.values()) for one in history.values()}) == len(history)
    assert by_id(source)[1].objectives["cost"] > 0


def test_rows_outside_new_bounds_and_choices_are_never_best_and_can_come_back(client):
    source = make_source(client)
    narrow = [
        {"name": "metal", "categorical": {"choices": ["gold", "tin", "steel"]}},
        {"name": "x", "real": {"min": -20, "max": 0}},
        PLANE[1],
    ]
    session = carry_on(client, source, variables=narrow)
    rows = by_id(source)
    outside = {
        i for i, one in rows.items() if one.params["x"] > 0 or one.params["metal"] == "brass"
    }
    assert left_out(session) - {2} == outside - {2}
    assert any(str(len(left_out(session))) in text for text in session.status().warnings)
    assert session.result().best.id not in outside
    frame = session.history().set_index("id")
    assert frame["x"].tolist() == [one.params["x"] for one in rows.values()]
    assert frame["metal"].fillna("brass").tolist() == [one.params["metal"] for one in rows.values()]

    history = checked(work(session), copied_failures=1)
    assert all(one.params["x"] <= 0 for i, one in history.items() if i not in rows)
    widened = carry_on(
        client, session, variables=[{**narrow[1], "real": {"min": -20, "max": 5}}, PLANE[1], METAL]
    )
    assert {
        i for i in left_out(widened) & rows.keys() if rows[i].params["metal"] != "brass"
    } == set()


def test_a_setting_between_steps_that_counted_still_counts_after_widening(client):
    def spec(most):
        return spec_of(variables=[{"name": "x", "real": {"min": 0, "max": most, "step": 1}}])

    source = client.create(spec(10))
    source.add([{"x": 2.5, "cost": 1}, {"x": 3, "cost": 2}])
    assert source.result().params == {"x": 2.5}
    assert client.create(spec(20), start_from=source.name).result().params == {"x": 2.5}


def test_the_goal_may_turn_and_a_metric_become_a_constraint(client):
    source = make_source(client)
    session = carry_on(
        client,
        source,
        objectives=[{"name": "cost", "goal": "maximize"}],
        constraints=[{"name": "mass", "max": 15}],
        metrics=[],
    )
    light = [
        one for one in source.evaluations() if one.metrics.get("mass", 99) <= 15 and one.feasible
    ]
    assert session.result().fun == max(one.objectives["cost"] for one in light)
    assert left_out(session) == {4}
    assert np.isnan(session.history().set_index("id")["mass"][4])
    session.amend(4, 1e6, {"mass": 1})
    assert (left_out(session), session.result().best.id) == (set(), 4)


def test_a_new_variable_needs_was_and_an_old_one_must_stay(client):
    source = make_source(client)
    heat = {"name": "heat", "integer": {"min": 0, "max": 100}}
    with pytest.raises(genepool.InvalidArgumentError, match=r"(?s)heat.*was|was.*heat"):
        carry_on(client, source, variables=[*PLANE, METAL, heat], name="refused")
    with pytest.raises(genepool.InvalidArgumentError, match=r"(?s)metal.*constant"):
        carry_on(client, source, variables=PLANE, name="refused")
    with pytest.raises(genepool.NotFoundError, match="nowhere"):
        client.create(SOURCE, name="refused", start_from="nowhere")
    assert "refused" not in [one.name for one in client.sessions()]

    tin = {"name": "metal", "categorical": {"choices": ["tin"]}}
    session = carry_on(client, source, variables=[*PLANE, tin, heat | {"was": 20}])
    assert set(session.history()["heat"]) == {20}
    others = {one.id for one in source.evaluations() if one.params["metal"] != "tin"}
    assert left_out(session) - {2} == others - {2}
    history = checked(work(session), copied_failures=1)
    assert len({one.params["heat"] for one in history.values()}) > 1


@pytest.mark.parametrize("durability", ["disk", "memory"])
def test_a_copy_resumes_without_its_source(box, durability):
    server = box.serve(listen=f"unix:{box.temporary}/socket")
    with genepool.connect(server.address) as client:
        source = make_source(client, name="old", durability=durability)
        heat = {"name": "heat", "real": {"min": 0, "max": 1}}
        spec = SOURCE | METHODS["de"] | {"variables": [*PLANE, METAL, heat | {"was": 0.5}]}
        session = work(client.create(spec | {"start_from": "old"}, name="new"), 11)
        twin = work(client.create(spec, name="twin", start_from="old"))
        expected = twin.evaluations()
        source.delete()
        server.process.kill()
        box.serve(listen=server.address)
        for same in (spec | {"start_from": "old"}, spec | {"variables": [*PLANE, METAL, heat]}):
            assert client.create(same, name="new").uid == session.uid
        assert work(session).evaluations() == expected


def test_a_search_is_carried_on_under_its_own_name(client):
    source = make_source(client, name="carried")
    rows = source.evaluations()
    wider = SOURCE | {"variables": [PLANE[0], {"name": "y", "real": {"min": -9, "max": 9}}, METAL]}
    with pytest.raises(genepool.AlreadyExistsError, match="start_from"):
        client.create(wider, name="carried")
    with pytest.raises(genepool.InvalidArgumentError, match="metal"):
        client.create(
            wider | {"variables": PLANE}, name="carried", fresh=True, start_from="carried"
        )
    assert (source.status().state, source.evaluations()) == ("running", rows)

    session = client.create(wider, name="carried", fresh=True, start_from="carried")
    assert session.uid != source.uid
    kept = [(one.id, one.params, one.objectives, one.metrics) for one in session.evaluations()]
    assert kept == [(one.id, one.params, one.objectives, one.metrics) for one in rows]
    assert len(checked(work(session), copied_failures=1)) == len(rows) + BUDGET


def line_spec(**keys):
    return {
        "variables": [{"name": "x", "real": {"min": 0, "max": 100, "step": 1}}],
        "objectives": [{"name": "y", "goal": "maximize"}],
        "stop": {"evaluations": 30},
    } | keys


def test_the_round_after_a_correction_does_not_depend_on_the_typo(client):
    def next_round(typo):
        session = client.create(line_spec(), seed=1, parallelism=5)
        for _ in range(2):
            batch = session.ask()
            values = -((batch.x[:, 0] - 30) ** 2)
            worst = int(values.argmin())
            session.tell(batch, [typo if i == worst and _ else v for i, v in enumerate(values)])
        session.amend(int(batch.ids[worst]), objectives={"y": values[worst]})
        batch = session.ask()
        return batch.ids.tolist(), batch.x.tolist()

    assert next_round(8500) == next_round(-1e6)
    assert next_round(8500)[0] == [11, 12, 13, 14, 15]


def test_start_points_of_the_source_are_not_added_again(client):
    start = [{"params": {"x": 1}, "objectives": {"y": 850}}, {"params": {"x": 2}}]
    source = client.create(line_spec(start=start), parallelism=2)
    batch = source.ask()
    source.tell(batch, [1] * len(batch))
    source.amend(1, objectives={"y": 85})
    start.append({"params": {"x": 77}, "objectives": {"y": 3}})
    result = client.create(line_spec(start=start), start_from=source.name).result()
    assert (result.fun, result.status.known) == (85, len(batch) + 2)


def test_a_row_between_steps_is_retried_on_a_step(client):
    session = client.create(line_spec(), parallelism=2)
    batch = session.ask()
    session.tell(batch, [1, 2])
    session.amend(2, params={"x": 71.25})
    session.retry([2])
    assert session.ask(1).params == [{"x": 71}]


def test_a_copy_between_the_new_steps_stays_out_when_its_value_is_corrected(client):
    source = client.create(line_spec(start=[{"params": {"x": 45}, "objectives": {"y": 85}}]))
    coarse = [{"name": "x", "real": {"min": 0, "max": 100, "step": 10}}]
    session = client.create(line_spec(variables=coarse), start_from=source.name)
    with pytest.warns(RuntimeWarning, match="never be the best"):
        session.amend(1, objectives={"y": 86})
    assert session.result().best is None


def test_a_pause_outlasts_a_typo_that_meets_the_target(client):
    session = client.create(line_spec(stop={"target": 100}), parallelism=2)
    session.tell(session.ask(), [1, 2])
    session.pause()
    session.amend(1, objectives={"y": 850})
    assert session.status().state == "finished"
    session.amend(1, objectives={"y": 85})
    assert session.status().state == "paused"
