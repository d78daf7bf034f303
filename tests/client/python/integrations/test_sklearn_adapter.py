"""GenepoolSearchCV, by scikit-learn's own checks and beside RandomizedSearchCV."""

import inspect
import pickle
import warnings

import joblib
import numpy as np
import pytest
import sklearn
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.datasets import make_classification
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GroupKFold, KFold, RandomizedSearchCV, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator
from threadpoolctl import threadpool_limits

import genepool
from genepool.integrations.sklearn import GenepoolSearchCV

X, Y = make_classification(60, 6, random_state=0)


class Peak(BaseEstimator):
    """Scores 0 at a=0.01 and b=3, and cannot be fitted beyond `most_b`."""

    def __init__(self, a=0.01, b=3, other=None, most_b=np.inf):
        self.a, self.b, self.other, self.most_b = a, b, other, most_b

    def fit(self, x, y=None):
        if self.b > self.most_b:
            raise ValueError("b is too large")
        self.fitted_ = True
        return self

    def score(self, x, y=None):
        return -((np.log10(self.a) + 2) ** 2) - (self.b - 3) ** 2


PEAK_SPACE = {"a": stats.loguniform(1e-6, 1), "b": stats.uniform(0, 10)}


def search(space=PEAK_SPACE, estimator=None, **options):
    options = {"cv": 2, "random_state": 0} | options
    return GenepoolSearchCV(Peak() if estimator is None else estimator, space, **options)


def tried(fitted, name):
    return [params[name] for params in fitted.cv_results_["params"]]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("estimator", "name"), [(Ridge(), "alpha"), (LogisticRegression(), "C")], ids=["ridge", "logit"]
)
def test_scikit_learns_own_checks(client, estimator, name):
    checked = search({name: [0.1, 1.0]}, estimator, error_score="raise", server=client.address)
    with threadpool_limits(1):  # On such small fits, more threads only spin.
        outcomes = check_estimator(checked, on_skip=None)
    assert sum(one["status"] == "passed" for one in outcomes) > 40


def test_it_takes_every_argument_of_the_randomized_search():
    ours, theirs = (
        inspect.signature(one).parameters for one in (GenepoolSearchCV, RandomizedSearchCV)
    )
    for name, parameter in theirs.items():
        assert (ours[name].kind, repr(ours[name].default)) == (
            parameter.kind,
            repr(parameter.default),
        )


def test_it_comes_far_nearer_to_the_best_than_random_draws():
    drawn = RandomizedSearchCV(Peak(), PEAK_SPACE, n_iter=25, cv=2, random_state=0).fit(X, Y)
    fitted = search(n_iter=25).fit(X, Y)
    assert len(fitted.cv_results_["params"]) == 25
    assert fitted.best_score_ > drawn.best_score_ / 100
    assert fitted.best_estimator_.get_params().items() >= fitted.best_params_.items()


def test_a_pipeline_with_several_dicts_has_the_usual_results():
    pipeline = Pipeline([("prepare", StandardScaler()), ("model", SVC())])
    space = [
        {
            "model": [SVC()],
            "model__C": stats.loguniform(0.1, 10),
            "prepare": ["passthrough", PCA(3)],
        },
        {
            "model": [DecisionTreeClassifier(random_state=0)],
            "model__max_depth": stats.randint(1, 5),
        },
    ]
    options = {"n_iter": 12, "cv": 3, "random_state": 0, "return_train_score": True}
    fitted = GenepoolSearchCV(pipeline, space, **options).fit(X, Y)
    results = fitted.cv_results_
    usual = RandomizedSearchCV(pipeline, space, **options).fit(X, Y).cv_results_
    assert {key: np.shape(one) for key, one in results.items()} == {
        key: np.shape(one) for key, one in usual.items()
    }
    assert {frozenset(params) for params in results["params"]} == set(map(frozenset, space))
    assert list(results["param_model__C"].mask) == ["model__C" not in p for p in results["params"]]
    again = cross_val_score(fitted.best_estimator_, X, Y, cv=3)
    assert again.mean() == pytest.approx(fitted.best_score_) == max(results["mean_test_score"])
    assert list(pickle.loads(pickle.dumps(fitted)).predict(X)) == list(fitted.predict(X))


class OnlyDraws:
    def rvs(self, random_state):
        return (8,) * random_state.randint(1, 30)


@pytest.mark.parametrize(
    ("given", "kind", "allowed"),
    [
        (stats.uniform(0, 4), float, lambda value: 0 < value < 4),
        (stats.loguniform(1e-3, 1), float, lambda value: 1e-3 < value < 1),
        (stats.loguniform(1, 100, loc=5), float, lambda value: 6 < value < 105),
        (stats.expon(scale=10), float, lambda value: 0 < value < 70),
        (stats.norm(5, 1), float, lambda value: 1.9 < value < 8.1),
        (stats.randint(2, 30), int, lambda value: 2 <= value < 30),
        (stats.poisson(20), int, lambda value: 5 < value < 40),
        (range(100, 0, -7), int, lambda value: value % 7 == 2),
        (np.logspace(-3, 3, 20), np.float64, lambda value: value in np.logspace(-3, 3, 20)),
        (np.arange(20), np.int64, lambda value: 0 <= value < 20),
        (OnlyDraws(), tuple, lambda value: set(value) == {8}),
    ],
)
def test_values_come_from_the_distribution(client, given, kind, allowed):
    values = tried(search({"other": given}, server=client.address).fit(X, Y), "other")
    assert len(set(values)) == 10
    assert all(type(value) is kind and allowed(value) for value in values)


@pytest.mark.parametrize(
    "choices", [[None, 1, 1.0, True, "1", np.inf, {"a": 1}], [1, 1.0, 0.5], [0.1, 1, 10], ["one"]]
)
def test_a_short_list_is_tried_in_full_with_its_own_objects(client, choices):
    with pytest.warns(UserWarning, match=f"n_iter is 10, but .* after {len(choices)}. Every point"):
        fitted = search({"other": choices}, server=client.address).fit(X, Y)
    assert sorted(map(id, tried(fitted, "other"))) == sorted(map(id, choices))


def test_no_parameters_are_one_candidate():
    assert search({}, n_iter=1).fit(X, Y).cv_results_["params"] == [{}]


def test_the_seed_decides_the_search_whatever_the_jobs():
    def values(**options):
        return tried(search(parallelism=2, **options).fit(X, Y), "b")

    assert values() == values(n_jobs=2) != values(random_state=np.random.RandomState(1))


def test_idle_jobs_get_a_remedy():
    with joblib.parallel_config("threading"), pytest.warns(RuntimeWarning, match="parallelism=4"):
        search(n_jobs=8, n_iter=2).fit(X, Y)


def test_the_options_reach_the_server(client):
    fitted = search(server=client.address, algorithm="surrogate", parallelism=3).fit(X, Y)
    (status,) = client.sessions()
    assert (status.algorithm, status.parallelism, status.evaluations) == ("surrogate", 3, 10)
    assert status.best.params == fitted.best_params_


@pytest.mark.parametrize("form", ["shuffling", "iterator", "groups"])
def test_every_round_has_the_same_folds(form):
    cv = {
        "shuffling": KFold(3, shuffle=True),
        "iterator": KFold(3, shuffle=True).split(X),
        "groups": GroupKFold(3, shuffle=True),
    }[form]
    groups = {"groups": np.arange(60) % 12} if form == "groups" else {}
    fitted = search(cv=cv, scoring=lambda model, x, y: x.sum(), n_iter=4).fit(X, Y, **groups)
    assert len(set(fitted.cv_results_["split0_test_score"])) == 1


def test_metadata_is_routed():
    with sklearn.config_context(enable_metadata_routing=True):
        model = Ridge().set_fit_request(sample_weight=True).set_score_request(sample_weight=False)
        weights = np.linspace(0.1, 2, 60)
        fitted = search({"alpha": stats.uniform(0, 9)}, model, cv=GroupKFold(2), n_iter=3)
        fitted.fit(X, Y, sample_weight=weights, groups=np.arange(60) % 4)
    expected = Ridge(**fitted.best_params_).fit(X, Y, sample_weight=weights)
    assert fitted.best_estimator_.coef_ == pytest.approx(expected.coef_)


@pytest.mark.parametrize(("refit", "best_b"), [("far", 8), (False, 3), (lambda results: 0, 3)])
@pytest.mark.parametrize("one_callable", [False, True])
def test_of_several_scorers_it_follows_that_of_refit_or_the_first(refit, best_b, one_callable):
    scorers = {"near": lambda m, x, y: m.score(x), "far": lambda m, x, y: -((m.b - 8) ** 2)}

    def both(*arguments):
        return {name: scorer(*arguments) for name, scorer in scorers.items()}

    options = {"scoring": both if one_callable else scorers, "refit": refit, "n_iter": 12}
    fitted = search({"b": stats.uniform(0, 10)}, **options).fit(X, Y)
    assert min(abs(b - best_b) for b in tried(fitted, "b")) < 0.01
    assert hasattr(fitted, "best_estimator_") == bool(refit)


@pytest.mark.parametrize(("error_score", "parallelism"), [(np.nan, 1), (-99, 1), (np.nan, 3)])
def test_candidates_that_cannot_be_fitted_keep_their_rows(client, error_score, parallelism):
    options = {"error_score": error_score, "parallelism": parallelism, "return_train_score": True}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = search(PEAK_SPACE, Peak(most_b=4), n_iter=20, server=client.address, **options)
        results = fitted.fit(X, Y).cv_results_
    assert any(
        w.category is FitFailedWarning and "b is too large" in str(w.message) for w in caught
    )
    assert sum("test scores are non-finite" in str(w.message) for w in caught) == np.isnan(
        error_score
    )
    told = client.open(client.sessions()[0].name).evaluations()
    assert results["params"] == [one.params for one in told]
    expected = [Peak(**p).score(X) if p["b"] <= 4 else error_score for p in results["params"]]
    for column in ("mean_test_score", "split1_train_score"):
        np.testing.assert_allclose(results[column], expected)
    assert {len(column) for column in results.values()} == {20}
    assert all(results["mean_fit_time"] > 0)
    assert fitted.best_index_ == np.nanargmax(expected)


def test_it_raises_if_nothing_can_be_fitted_or_if_asked_to():
    with pytest.raises(ValueError, match=r"(?s)All the 20 fits failed.*b is too large"):
        search(estimator=Peak(most_b=-1)).fit(X, Y)
    with pytest.raises(ValueError, match=r"^b is too large$"):
        search(estimator=Peak(most_b=4), error_score="raise").fit(X, Y)


def test_callbacks_hear_of_every_fit():
    ended = []

    class Listener:
        def setup(self, estimator, context): ...
        def teardown(self, estimator, context): ...
        def on_fit_task_begin(self, estimator, context): ...
        def on_fit_task_end(self, estimator, context):
            ended.append(context.task_name)

    search(n_iter=3).set_callbacks(Listener()).fit(X, Y)
    one_round = ["candidate-split-evaluation"] * 2 + ["round"]
    assert ended == [*one_round * 3, "search", "refit-with-best-params", "fit"]


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ([], r"param_distributions is \[\], but"),
        ([{}, 3], r"param_distributions\[1\] is 3, but must be a dict"),
        ({"a": 3}, r"param_distributions\['a'\] is 3, but must be a distribution, or a list"),
        ({"a": "text"}, r"\['a'\] is 'text'"),
        ([{"a": []}], r"param_distributions\[0\]\['a'\] is \[\]"),
        ({"a": stats.uniform(0, -1)}, r"\['a'\] has the median nan"),
    ],
)
def test_a_bad_space_is_named(space, message):
    with pytest.raises(genepool.InvalidArgumentError, match=message):
        search(space).fit(X, Y)
