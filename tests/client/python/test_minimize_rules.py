"""`require`, and linear constraints as rules."""

import numpy as np
import pytest
from objectives import sphere
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import genepool

ALIKE = [(0, 1)] * 3
UNLIKE = [(0, 1), (0, 2), (-1, 1)]
SUM_IS_ONE = LinearConstraint([1, 1, 1], 1, 1)


def search(bounds=ALIKE, **options):
    """Returns the result, and the points at which the function was called."""
    points = []
    options = {"evaluations": 100, "seed": 1, "algorithm": {"de": {"population": 10}}} | options
    result = genepool.minimize(lambda x: points.append(x.copy()) or sphere(x), bounds, **options)
    return result, np.array(points)


@pytest.mark.parametrize("bounds", [ALIKE, UNLIKE])
def test_require_speaks_of_x_whatever_the_bounds(bounds):
    _, x = search(bounds, require=["x[0] ** 2 + x[ 1 ] ** 2 <= 0.25", "max(x) > x[-1]"])
    assert len(x) == 100
    assert np.all((x[:, 0] ** 2 + x[:, 1] ** 2 <= 0.25) & (x.max(axis=1) > x[:, 2]))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("bounds", [ALIKE, UNLIKE])
def test_the_function_is_not_called_where_a_linear_constraint_is_broken(bounds):
    matrix = np.array([[1, 1, 1], [-0.1, 0, 1 / 3], [0, 0, 0], [1, -2e-7, 0], [0, 1, 0]])
    lower, upper = np.array([1, -np.inf, 0, 0.1, -np.inf]), np.array([1, 0.05, 0, 0.2, np.inf])
    constraints = [
        NonlinearConstraint(lambda x: x @ x, 0, 9),
        LinearConstraint(csr_array(matrix), lower, upper, keep_feasible=True),
    ]
    result, x = search(bounds, constraints=constraints, algorithm="random")
    assert np.all((lower - 1e-9 <= x @ matrix.T) & (x @ matrix.T <= upper + 1e-9))
    assert (len(x), result.success) == (100, True)
    assert list(result.best.constraints) == [f"c{i}" for i in range(6)]


def test_rounding_makes_no_allowed_point_infeasible(tmp_path):
    constraint = LinearConstraint([[0.1, 0.7, 0.3], [1 / 3, 1 / 7, 0]], [1e9, 0], [1e9, 3e8])
    kept = {"data": tmp_path, "name": "s"}
    search([(0, 1e10)] * 3, constraints=constraint, equality_tolerance=0, **kept)
    with genepool.local(tmp_path) as client:
        assert client.open("s").history()["feasible"].tolist() == [True] * 100
    _, more = search(
        [(0, 1e10)] * 3, constraints=constraint, equality_tolerance=0, evaluations=110, **kept
    )
    assert len(more) == 10


def test_an_infeasible_x0_only_warns():
    with pytest.warns(RuntimeWarning, match="x0 breaks a LinearConstraint") as caught:
        result, x = search(constraints=SUM_IS_ONE, x0=[[1, 1, 1], [0.1, 0.2, 0.7]])
    assert (len(caught), caught[0].filename) == (1, __file__)
    assert (x[0].tolist(), result.success) == ([0.1, 0.2, 0.7], True)
    assert x.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    "constraint",
    [LinearConstraint([1, 1, 1], 4, 5), LinearConstraint(np.ones((1000, 3)), 0, 0.5)],
    ids=["no point", "too many"],
)
def test_refused_rules_are_only_measured(constraint, tmp_path):
    options = {"constraints": constraint, "require": "x[0] < 0.9", "data": tmp_path, "name": "s"}
    with pytest.warns(RuntimeWarning, match="only measured.*require"):
        _, called = search(x0=[0.1] * 3, evaluations=10, **options)
    search(x0=[0.1] * 3, evaluations=15, **options)
    with genepool.local(tmp_path) as client:
        rows = client.open("s").evaluations()
    x = np.array([row.params["x"] for row in rows])
    assert (len(x), x[0].tolist()) == (15, [0.1] * 3)
    assert x[:, 0].max() < 0.9
    assert called.tolist() == [row.params["x"] for row in rows[:10] if row.feasible]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"require": ["x[0] <"]}, r"require\[0\].*column"),
        ({"require": ["x[3] < 1"], "bounds": UNLIKE}, r"x\[3\], but x has 3 elements"),
        ({"require": [len]}, "must be a list of texts"),
        ({"require": ["x[0] < 0.1"], "x0": [0.5, 0.5, 0]}, "^x0 "),
        ({"x0": [9, 0, 0]}, r"^x0\[0\] is 9"),
        ({"constraints": LinearConstraint([1, 1, 1], 4, 5, keep_feasible=True)}, "require"),
    ],
)
def test_mistakes_are_still_errors(options, message):
    with pytest.raises(genepool.InvalidArgumentError, match=message):
        search(**({"constraints": SUM_IS_ONE} | options))
