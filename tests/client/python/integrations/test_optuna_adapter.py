"""GenepoolSampler, by Optuna's own test cases and in the ways that studies are run."""

import math
import pickle
import statistics
import threading

import numpy as np
import optuna
import pytest
from harness import BIN_DIR, DEADLINE
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.testing import pytest_samplers
from optuna.trial import TrialState

import genepool
from genepool.integrations.optuna import GenepoolSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


@pytest.fixture(scope="module")
def module_server():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GENEPOOL_SERVER_BIN", str(BIN_DIR / "genepool-server"))
        with genepool.local() as client:
            yield client.address


class TestOptunasOwnCases(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self, module_server):
        return lambda: GenepoolSampler(server=module_server)


def new_study(client=None, seed=1, study=None, **options):
    sampler = GenepoolSampler(seed, server=client and client.address, **options)
    return optuna.create_study(sampler=sampler, **(study or {}))


def only_session(client):
    (status,) = client.sessions()
    return client.open(status.name)


def by_trial(session):
    return {one.metadata["trial"]: one for one in session.evaluations()}


def checked_results(session, study):
    """Their count. Each must be at the point that its trial ran."""
    results = [one for one in session.evaluations() if not one.failure]
    for one in results:
        trial = study.trials[one.metadata["trial"]]
        assert one.params == pytest.approx({name: trial.params[name] for name in one.params})
        assert one.objectives == {"value": trial.value}
    return len(results)


def bowl(trial):
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
    return (x - 1) ** 2 + (y + 2) ** 2


def branin(trial):
    x, y = trial.suggest_float("x", -5, 10), trial.suggest_float("y", 0, 15)
    valley = y - 5.1 / (4 * math.pi**2) * x**2 + 5 / math.pi * x - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * (math.cos(x) + 1)


def solver_and_its_settings(trial):
    loss = math.log1p((math.log10(trial.suggest_float("rate", 1e-5, 1, log=True)) + 3.4) ** 2)
    solver = trial.suggest_categorical("solver", ["sgd", "adam", None])
    if solver == "sgd":
        return loss + 1.5 - math.cos(trial.suggest_float("momentum", 0, 1) - 0.9)
    if solver == "adam":
        first, second = trial.suggest_float("beta1", 0, 1), trial.suggest_float("beta2", 0, 1)
        return loss + math.cosh(2 * first - 1.6) + math.cosh(2 * second - 0.5) - 2
    return loss + 0.8


@pytest.mark.parametrize("objective", [branin, solver_and_its_settings])
def test_it_comes_far_nearer_to_the_minimum_than_tpe(objective):
    def typical_best(sampler):
        studies = [optuna.create_study(sampler=sampler(seed=seed)) for seed in range(3)]
        for study in studies:
            study.optimize(objective, 60)
        return statistics.median(study.best_value for study in studies)

    assert typical_best(GenepoolSampler) < typical_best(optuna.samplers.TPESampler) / 10


def test_a_seed_decides_the_search():
    def points(seed):
        study = new_study(seed=seed)
        study.optimize(solver_and_its_settings, 20)
        return [trial.params for trial in study.trials]

    assert points(1) == points(1) != points(2)


def test_branches_become_conditions_of_one_session(client):
    def network(trial):
        if not trial.suggest_categorical("deep", [True, False]):
            return 1 + trial.suggest_float("ridge", 0, 1)
        layers = trial.suggest_int("layers", 1, 3)
        widths = [trial.suggest_int(f"width[{i}]", 4, 64, log=True) for i in range(layers)]
        return abs(sum(widths) - 70) / 100

    study = new_study(client, n_startup_trials=30)
    study.optimize(network, 40)
    session = only_session(client)
    assert {one.name: one.when for one in session.spec.variables} == {
        "deep": "",
        "ridge": "`deep` not in ['True']",
        "layers": "`deep` not in ['False']",
        "width_0_": "`deep` not in ['False']",
        "width_1_": "`layers` > 1",
        "width_2_": "`layers` > 2",
    }
    told = by_trial(session)
    for trial in study.trials:
        assert told[trial.number].objectives == {"value": trial.value}
        assert len(told[trial.number].params) == len(trial.params)


def test_a_range_may_depend_on_another_parameter(client):
    def triangle(trial):
        x = trial.suggest_float("x", 0, 10)
        return (x - 7) ** 2 + (trial.suggest_float("y", 0, x) - 3) ** 2

    study = new_study(client)
    study.optimize(triangle, 40)
    triangle(study.ask())  # A trial with a range of its own is told at the next proposal.
    assert checked_results(only_session(client), study) == 40
    assert all(trial.params["y"] <= trial.params["x"] for trial in study.trials)
    assert study.best_value < 1e-3


def test_values_that_are_moved_into_a_range_repeat_no_point(client):
    def ordered(trial):
        a = trial.suggest_int("a", 0, 9)
        return trial.suggest_int("b", a, 9) - a + trial.suggest_int("c", 0, 3)

    study = new_study(client, seed=2)
    study.optimize(ordered, 30)
    ordered(study.ask())
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 31
    assert checked_results(only_session(client), study) == 30
    assert study.best_value == 0


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_the_others_are_searched_at_the_value_of_a_fixed_parameter(client):
    def valley(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        return (x - 0.2) ** 2 + (y - x) ** 2

    study = new_study(client)
    sampler = study.sampler
    study.optimize(valley, 8)
    study.sampler = optuna.samplers.PartialFixedSampler({"x": 0.9}, sampler)
    study.optimize(valley, 2)
    assert checked_results(only_session(client), study) == 10
    study.optimize(valley, 12)
    assert checked_results(only_session(client), study) == 14
    assert min(abs(trial.params["y"] - 0.9) for trial in study.trials[8:]) < 1e-3
    study.sampler = sampler
    study.optimize(valley, 1)
    assert checked_results(only_session(client), study) == 23


@pytest.mark.parametrize(
    ("distribution", "is_searched"),
    [
        (IntDistribution(0, 2**63 - 1), False),
        (IntDistribution(-(2**60), 0), False),
        (IntDistribution(1, 2**52 + 1, log=True), False),
        (IntDistribution(-(2**52), 2**52), True),
        (FloatDistribution(0, 1e301), False),
        (FloatDistribution(-1e300, 1e300), True),
        (FloatDistribution(-1e300, 1e300, step=2e300), False),
        (FloatDistribution(0, 1, step=1e-16), False),
        (FloatDistribution(0, 1, step=1e-15), True),
        (CategoricalDistribution([f"{i:0100}" for i in range(20_000)]), False),
    ],
)
def test_what_a_spec_cannot_take_is_drawn_at_random(client, distribution, is_searched):
    study = new_study(client)
    for _ in range(6):
        trial = study.ask({"wide": distribution})
        study.tell(trial, bowl(trial))
    session = only_session(client)
    assert [one.name for one in session.spec.variables] == ["wide"] * is_searched + ["x", "y"]
    assert len(by_trial(session)) == 6
    assert len({trial.params["wide"] for trial in study.trials}) > 1


def test_choices_that_fit_in_a_spec_only_one_at_a_time_do_not_end_the_study(client):
    choices = CategoricalDistribution([f"{i:0100}" for i in range(10_000)])
    study = new_study(client)
    for _ in range(2):
        study.tell(study.ask({"first": choices, "second": choices}), 1)
    assert [one.name for one in only_session(client).spec.variables] == ["first"]


def test_a_branch_may_depend_on_a_real():
    def forked(trial):
        x = trial.suggest_float("x", 0, 1)
        if x < 0.5:
            return 0.2 + trial.suggest_float("left", 0, 1)
        return (x - 0.7) ** 2 + (trial.suggest_float("right", 0, 1) - 0.3) ** 2

    study = new_study()
    study.optimize(forked, 50)
    assert study.best_value < 1e-3


def test_it_follows_an_objective_that_is_edited(client):
    def edited(trial):
        x, z = trial.suggest_float("x", 10, 20), trial.suggest_float("z", 0, 1)
        return (x - 12) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2 + (z - 0.9) ** 2 - 100

    study = new_study(client)
    study.optimize(bowl, 15)
    study.optimize(edited, 35)
    assert study.best_value < -99.999
    session = only_session(client)
    assert session.spec.variables[0].real.min == 10
    assert sorted(by_trial(session)) == list(range(15, 50))


@pytest.mark.filterwarnings("ignore:Choices for a categorical distribution")
def test_any_names_and_choices_work():
    names = ["id", "ID", "value", "a[0]", "{b}", "@c", "`d`", "é" * 200, "ü" * 200, ""]
    choices = [None, 1, "1", 2.5, math.nan, "it's", (1, 2), {"k": 1}]

    def odd(trial):
        choice = trial.suggest_categorical("params", choices)
        extra = trial.suggest_float("extra", 0, 1) if choice in ("it's", None) else 1
        trial.set_constraint("value", -1)
        return extra + sum(trial.suggest_float(name, 0, 1, step=1 / 3) for name in names)

    study = new_study()
    with pytest.warns(UserWarning, match="not divisible"):
        study.optimize(odd, 60)
    assert study.best_value < 1.01


def test_several_objectives_reach_the_front():
    def two(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        return x**2 + y**2, -((x - 2) ** 2) - y**2

    study = new_study(study={"directions": ["minimize", "maximize"]})
    study.optimize(two, 40)
    near = [t.params["x"] for t in study.best_trials if abs(t.params["y"]) < 0.1]
    assert len(near) >= 15
    assert min(near) < 0.3 < 1.7 < max(near)


@pytest.mark.parametrize("form", ["set_constraint", "constraints_func"])
def test_a_constraint_holds_the_best_at_its_limit(form):
    def limited(trial):
        value = bowl(trial)
        if form == "set_constraint":
            trial.set_constraint("right of 2", 2 - trial.params["x"])
        return value

    options = {} if form == "set_constraint" else {form: lambda trial: [2 - trial.params["x"]]}
    study = new_study(**options)
    study.optimize(limited, 35)
    assert 1 <= study.best_value < 1.01


@pytest.mark.parametrize("pruner", [optuna.pruners.MedianPruner, optuna.pruners.HyperbandPruner])
def test_pruned_trials_are_stopped_evaluations(client, pruner):
    def training(trial):
        value = bowl(trial)
        for epoch in range(9):
            trial.report(value + 5 / (epoch + 1), 100 * epoch)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = new_study(client, study={"pruner": pruner(), "study_name": "pruning"})
    study.optimize(training, 40)
    assert study.best_value < 1e-2
    pruned = study.get_trials(states=[TrialState.PRUNED])
    told = by_trial(only_session(client))
    assert pruned
    assert len(told) == 40
    for trial in pruned:
        assert told[trial.number].curve == list(trial.intermediate_values.values())
        assert told[trial.number].stopped_at == len(trial.intermediate_values)


@pytest.mark.parametrize("error", [RuntimeError, optuna.TrialPruned])
def test_it_learns_to_stay_out_of_where_trials_end_without_a_value(error):
    def fragile(trial):
        value = bowl(trial)
        if trial.params["x"] < 0:
            raise error
        return value

    study = new_study()
    study.optimize(fragile, 50, catch=RuntimeError)
    assert study.best_value < 1e-3
    assert 0 < sum(trial.state != TrialState.COMPLETE for trial in study.trials) < 18


def test_a_study_in_which_everything_fails_goes_on():
    study = new_study()
    study.optimize(lambda trial: bowl(trial) / 0, 60, catch=ZeroDivisionError)
    assert len({trial.params["x"] for trial in study.trials}) == 60


def test_enqueued_and_added_trials_are_told_as_they_ran(client):
    study = new_study(client)
    study.optimize(bowl, 6)
    study.enqueue_trial({"x": 1.25, "y": -2.5})
    study.enqueue_trial({"x": 4.5})
    study.enqueue_trial({"x": 99, "y": 0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(bowl, 3)
    space = dict.fromkeys("xy", FloatDistribution(-5, 5))
    study.add_trial(optuna.create_trial(params={"x": 1, "y": -2}, distributions=space, value=0))
    study.optimize(bowl, 2)
    told = {number: one.params for number, one in by_trial(only_session(client)).items()}
    assert told == {trial.number: trial.params for trial in study.trials if trial.number != 8}
    assert told[7]["x"] == 4.5


def test_threads_get_different_points_at_once(client):
    together = threading.Barrier(4, timeout=DEADLINE)

    def objective(trial):
        value = bowl(trial)
        together.wait()
        return value

    study = new_study(client)
    study.optimize(objective, 48, n_jobs=4)
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 48
    assert study.best_value < 1e-2
    assert len(by_trial(only_session(client))) == 48


def test_a_study_from_storage_goes_on_from_its_trials(client, tmp_path):
    place = {"study_name": "a/b", "storage": f"sqlite:///{tmp_path}/study.db"}
    optuna.create_study(sampler=optuna.samplers.RandomSampler(1), **place).optimize(bowl, 15)
    study = optuna.load_study(sampler=GenepoolSampler(1, server=client.address), **place)
    study.optimize(bowl, 5)
    assert study.best_value < 1e-2
    assert sorted(by_trial(only_session(client))) == list(range(20))


def test_samplers_that_share_a_study_know_of_each_others_running_trials(client):
    storage = optuna.storages.InMemoryStorage()
    place = {"study_name": "shared", "storage": storage, "load_if_exists": True}
    mine, theirs = new_study(client, study=place), new_study(seed=2, study=place)
    mine.optimize(bowl, 8)
    bowl(running := theirs.ask())
    mine.optimize(bowl, 1)
    session = only_session(client)
    assert session.pending().params == [running.params]
    theirs.tell(running, 0.5)
    mine.optimize(bowl, 1)
    assert by_trial(session)[running.number].objectives == {"value": 0.5}


def test_a_long_study_takes_in_the_trials_of_others_in_groups(client):
    def trials_in_session_after_adding(count):
        for x, y in generator.uniform(-5, 5, (count, 2)).tolist():
            params = {"x": x, "y": y}
            value = bowl(optuna.trial.FixedTrial(params))
            study.add_trial(optuna.create_trial(params=params, distributions=space, value=value))
        study.optimize(bowl, 1)
        return only_session(client).status().evaluations

    generator = np.random.default_rng(1)
    space = dict.fromkeys("xy", FloatDistribution(-5, 5))
    study = new_study(client)
    assert trials_in_session_after_adding(600) == 601
    assert trials_in_session_after_adding(40) == 602
    assert trials_in_session_after_adding(40) == 683
    study.optimize(bowl, 10)
    assert study.best_value < 1e-5


def test_a_small_space_is_tried_in_full_and_then_repeated():
    def nine_points(trial):
        if trial.suggest_categorical("kind", ["plain", "tuned"]) == "plain":
            return 9
        return trial.suggest_int("level", 1, 8)

    study = new_study(n_trials=9)
    for params in ({"kind": "plain"}, {"kind": "tuned", "level": 4}):
        study.enqueue_trial(params)
    study.optimize(nine_points, 2)
    running = [study.ask() for _ in range(12)]
    values = [nine_points(trial) for trial in running]
    assert sorted(values[:7]) == [1, 2, 3, 5, 6, 7, 8]
    for trial, value in zip(running, values, strict=True):
        study.tell(trial, value)
    study.optimize(nine_points, 30)
    assert len(study.get_trials(states=[TrialState.COMPLETE])) == 44


def test_the_options_reach_the_session_and_the_plan_is_no_limit(client):
    study = new_study(client, n_trials=10, noisy=True, algorithm="surrogate")
    study.optimize(bowl, 25)
    session = only_session(client)
    assert session.spec.noisy
    assert session.spec.algorithm.surrogate.evaluations == 10
    assert len(by_trial(session)) == 25


def test_startup_trials_need_no_session(client):
    study = new_study(client, n_startup_trials=5)
    study.optimize(bowl, 5)
    assert not client.sessions()
    study.optimize(bowl, 1)
    assert len(by_trial(only_session(client))) == 6


def test_a_pickled_study_goes_on_with_its_running_trial():
    study = new_study()
    study.optimize(bowl, 8)
    value = bowl(running := study.ask())
    restored = pickle.loads(pickle.dumps(study))
    restored.tell(running.number, value)
    restored.optimize(bowl, 12)
    assert restored.best_value < 1e-3
    assert b"genepool.integrations.optuna._" not in pickle.dumps(study.sampler)


def test_it_outlives_its_session_and_its_connection(client):
    study = new_study(client)
    study.optimize(bowl, 6)
    value = bowl(running := study.ask())
    only_session(client).delete()
    study.tell(running, value)
    study.optimize(bowl, 3)
    session = only_session(client)
    assert len(by_trial(session)) == 10
    study.sampler.close()
    session.delete()
    study.optimize(bowl, 1)
    assert len(by_trial(only_session(client))) == 11


def test_a_forked_process_leaves_its_parents_session_alone(python):
    process = python("""
        import multiprocessing
        import optuna
        from genepool.integrations.optuna import GenepoolSampler

        def go_on():
            study.optimize(lambda trial: (trial.suggest_float("x", -5, 5) - 1) ** 2, 6)
            print(len(study.trials), flush=True)

        study = optuna.create_study(sampler=GenepoolSampler(1))
        go_on()
        child = multiprocessing.get_context("fork").Process(target=go_on)
        child.start()
        child.join()
        go_on()
    """)
    assert process.communicate(timeout=DEADLINE)[0].split() == ["6", "12", "12"]


def test_one_sampler_serves_studies_in_turn():
    sampler = GenepoolSampler(1)
    for sign, direction in ((1, "minimize"), (-1, "maximize")):
        study = optuna.create_study(study_name="same", sampler=sampler, direction=direction)
        study.optimize(lambda trial, sign=sign: sign * bowl(trial), 20)
        assert abs(study.best_value) < 1e-3


def test_values_have_pythons_types():
    space = {
        "real": FloatDistribution(0, 1),
        "whole": IntDistribution(0, 9, step=3),
        "flag": CategoricalDistribution([False, True]),
    }
    study = new_study()
    for _ in range(8):
        trial = study.ask(space)
        assert [type(value) for value in trial.params.values()] == [float, int, bool]
        study.tell(trial, np.inf if trial.params["flag"] else trial.params["real"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": -1}, "seed is -1, but must be a whole number from 0"),
        ({"n_trials": 0}, "n_trials is 0, but must be a whole number from 1"),
        ({"n_startup_trials": 1.5}, "n_startup_trials is 1.5"),
        ({"constraints_func": [0]}, r"constraints_func is \[0\], but must be a function"),
        ({"algorithm": "lshade"}, "lshade.*asynchronous"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(genepool.InvalidArgumentError, match=message):
        new_study(**options).optimize(bowl, 2)
