"""Where `minimize` computes its constraints, and where they keep its function from being called."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from objectives import sphere
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, differential_evolution

import genepool

BOX = [(-2, 2)] * 2
SEARCH = {"evaluations": 100, "seed": 1, "algorithm": {"de": {"population": 10}}}


def square(x):
    return np.sum(x * x, axis=-1)


DISC = NonlinearConstraint(square, -np.inf, 1)


def recording(points):
    def fun(x):
        points.extend(np.atleast_2d(x).copy())
        return sphere(x)

    return fun


def history(tmp_path, name, fun, **options):
    genepool.minimize(fun, BOX, data=tmp_path, name=name, **(SEARCH | options))
    with genepool.local(tmp_path) as client:
        return client.open(name).evaluations()


def test_scipy_does_not_call_its_function_where_a_constraint_is_broken():
    points = []
    differential_evolution(recording(points), BOX, constraints=DISC, maxiter=3, polish=False)
    assert square(np.array(points)).max() <= 1


@pytest.mark.parametrize(
    "form",
    [
        lambda fun: (fun, False),
        lambda fun: (fun, True),
        lambda fun: (lambda x: {"objective": fun(x)}, True),
        lambda fun: (lambda x: (yield fun(x)), False),
    ],
    ids=["plain", "vectorized", "columns", "generator"],
)
def test_nor_does_minimize_and_its_search_is_the_same(tmp_path, form):
    points = []
    fun, vectorized = form(recording(points))
    left = {"type": "ineq", "fun": lambda x: 0.5 - x[..., 0]}
    constraints = [left, DISC, Bounds([-9, -0.5], 9)]
    rows = history(tmp_path, "s", fun, constraints=constraints, vectorized=vectorized)
    x = np.array([row.params["x"] for row in rows])
    allowed = (square(x) <= 1) & (x[:, 1] >= -0.5)
    assert np.array_equal(points, x[allowed])
    assert 0 < allowed.sum() < len(rows) == 100
    assert [row.objectives for row in rows] == [
        {"objective": sphere(point)} if is_allowed else {}
        for point, is_allowed in zip(x, allowed, strict=True)
    ]
    assert [row.constraints["c1"] for row in rows] == square(x).tolist()
    assert any(row.objectives and not row.feasible for row in rows), "a dict is only measured"


def test_few_evaluations_find_a_small_allowed_region():
    def lens(x):
        return [100 - (x[0] - 5) ** 2 - (x[1] - 5) ** 2, (x[0] - 6) ** 2 + (x[1] - 5) ** 2 - 82.81]

    result = genepool.minimize(
        lambda x: (x[0] - 10) ** 3 + (x[1] - 20) ** 3,
        [(13, 100), (0, 100)],
        constraints=NonlinearConstraint(lens, -np.inf, 0),
        evaluations=100,
        seed=1,
    )
    assert result.fun == pytest.approx(-6961.81, rel=0.01)


@pytest.mark.parametrize("objectives", [1, 2])
def test_with_nothing_feasible_fun_is_nan_at_the_nearest_point(objectives):
    never = NonlinearConstraint(square, -2, -1)
    result = genepool.minimize(
        lambda x: 1 / 0, BOX, constraints=never, objectives=objectives, evaluations=30, seed=1
    )
    assert (result.success, result.status.failed) == (False, 0)
    assert result.x.size > 0
    assert np.isnan(result.fun).all()
    assert square(result.x).max() < 0.1
    assert "No candidate meets every constraint" in result.message


def test_an_equality_keeps_the_function_away_only_with_keep_feasible():
    for keep_feasible, calls in ((False, 100), (True, 1)):
        points = []
        circle = NonlinearConstraint(square, 1, 1, keep_feasible=keep_feasible)
        options = SEARCH | {"algorithm": "random", "x0": [0, 1.00001]}
        assert genepool.minimize(recording(points), BOX, constraints=circle, **options).feasible
        assert len(points) == calls


def awkward(x):
    if np.any(x[..., 0] > 1.5):
        raise OSError("too far right")
    return np.where(x[..., 0] < -1.5, np.nan, square(x))


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_lambda_gives_the_same_history_on_a_process_pool(tmp_path, vectorized):
    constraints = [
        NonlinearConstraint(lambda x: awkward(x), 0, 2),
        {"type": "ineq", "fun": lambda x, low: x - low, "args": [-1]},
    ]
    serial = history(tmp_path, "serial", sphere, constraints=constraints)
    with ProcessPoolExecutor(2) as pool:
        options = {"constraints": constraints, "executor": pool, "vectorized": vectorized}
        pooled = history(tmp_path, "pool", sphere, **options)
    assert repr(pooled) == repr(serial)
    failures = {row.failure for row in serial}
    assert {None, "OSError: too far right"} < failures


def test_constraints_run_on_the_executor_if_they_can():
    threads = []
    where = NonlinearConstraint(lambda x: threads.append(threading.get_ident()) or x, [0, 0], 9)
    with ThreadPoolExecutor(2) as pool:
        genepool.minimize(sphere, BOX, constraints=where, executor=pool, **SEARCH)
    assert len(threads) == 100
    assert threading.get_ident() not in threads


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    "constraint",
    [
        {"type": "ineq", "fun": lambda x: x[..., 0] > 0},
        NonlinearConstraint(lambda x: x > 0, [0, 0], np.inf),
    ],
)
def test_a_comparison_is_warned_of_once(constraint, vectorized):
    with pytest.warns(RuntimeWarning, match="True or False.*sign convention.*>= 0") as caught:
        genepool.minimize(sphere, BOX, constraints=constraint, vectorized=vectorized, **SEARCH)
    assert [one.filename for one in caught if "'c0'" in str(one.message)] == [__file__]


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        (LinearConstraint([1, 1, 1], 0, 1), r"constraints\[0\].*\(1, 3\).*each of the 2 variables"),
        (LinearConstraint([1], 0, 1), "each of the 2 variables"),
        (Bounds([0, 0, 0], 1), "3 limits for 2 values"),
        (NonlinearConstraint(lambda x: x.sum(axis=0), 0, 1), "a row for each"),
    ],
)
def test_a_constraint_of_the_wrong_shape_is_named(constraint, words):
    with pytest.raises(genepool.InvalidArgumentError, match=words):
        genepool.minimize(sphere, BOX, constraints=constraint, vectorized=True, **SEARCH)


@pytest.mark.parametrize(
    "constraints",
    [
        NonlinearConstraint(lambda x: (x[:, 0], x[:, 1]), [0.5, 0], [1, 1]),
        {"type": "ineq", "fun": lambda x: (x[:, 0] - 0.5, x[:, 1])},
    ],
)
@pytest.mark.parametrize("population", [2, 5])
def test_a_vectorized_constraint_may_return_a_tuple_of_columns(tmp_path, constraints, population):
    options = {"algorithm": {"random": {"population": population}}, "evaluations": 30}
    evaluations = history(
        tmp_path, "s", square, constraints=constraints, vectorized=True, **options
    )
    assert [one.constraints["c1"] for one in evaluations] == [
        one.params["x"][1] for one in evaluations
    ]


def test_a_square_matrix_of_constraints_is_not_read_transposed():
    rows = NonlinearConstraint(lambda x: [x[:, 0], x[:, 1], x[:, 0]], [0] * 3, 1)
    options = {"algorithm": {"random": {"population": 3}}, "evaluations": 9, "vectorized": True}
    with pytest.raises(genepool.InvalidArgumentError, match="a row for each"):
        genepool.minimize(square, BOX, constraints=rows, **options)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_constraint_that_returns_none_is_named(vectorized):
    constraints = [DISC, NonlinearConstraint(lambda x: None, 0, 1)]
    with pytest.raises(genepool.SessionFailedError, match=r"constraints\[1\] returned None"):
        genepool.minimize(square, BOX, constraints=constraints, vectorized=vectorized, **SEARCH)
