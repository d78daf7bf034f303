"""Genepool as a method of scipy.optimize.minimize."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

import genepool
from genepool.integrations.scipy import method

BOX = [(-2, 2), (-2, 2)]


def bowl(x, centre=(1, -0.5)):
    return np.sum((x - centre) ** 2)


def minimize(fun=bowl, x0=(0, 0), bounds=BOX, options=None, **arguments):
    options = {"maxfev": 40, "seed": 1} | (options or {})
    return optimize.minimize(fun, x0, method=method, bounds=bounds, options=options, **arguments)


def test_it_gives_an_optimize_result_with_the_minimum():
    calls = []

    def rosen(x):
        calls.append(x.copy())
        return optimize.rosen(x)

    result = minimize(rosen, [-1.2, 1], options={"maxfev": 600})
    assert type(result) is optimize.OptimizeResult
    assert result.x == pytest.approx([1, 1], abs=1e-3)
    assert result.fun == optimize.rosen(result.x)
    assert (result.success, result.status, result.nfev, result.seed) == (True, 0, len(calls), 1)
    assert (len(calls), list(calls[0])) == (600, [-1.2, 1])
    assert "budget" in result.message
    assert "nit: " in repr(result)


@pytest.mark.parametrize(
    "bounds",
    [[(-1, 0.5)] * 2, [(-1, 0.5)], optimize.Bounds(-1, 0.5), optimize.Bounds([-1, -1], [0.5, 0])],
)
def test_bounds_in_every_form_and_args(bounds):
    result = minimize(bounds=bounds, args=([1, -0.25],))
    assert result.x == pytest.approx([0.5, -0.25], abs=1e-3)


@pytest.mark.parametrize(
    "constraints",
    [
        {"type": "ineq", "fun": lambda x, most: most - x[0], "args": (0.5,)},
        [{"type": "eq", "fun": lambda x: x[0] - 0.5}],
        optimize.LinearConstraint([1, 0], ub=0.5),
        [optimize.NonlinearConstraint(lambda x: x, -1, 0.5), optimize.LinearConstraint([1, 1], -3)],
    ],
)
def test_constraints_in_every_form_give_the_answer_of_slsqp(constraints):
    expected = optimize.minimize(bowl, [0, 0], method="SLSQP", constraints=constraints)
    result = minimize(constraints=constraints, options={"maxfev": 60})
    assert result.success
    assert result.x == pytest.approx(expected.x, abs=1e-2)
    assert 0 <= result.maxcv <= 1e-4


def test_an_infeasible_problem_has_its_violation():
    result = minimize(constraints={"type": "ineq", "fun": lambda x: [1, x[0] - 5]})
    assert (result.success, result.status) == (False, 2)
    assert result.maxcv == pytest.approx(3, abs=1e-2)


def test_callbacks_in_every_form():
    points, results, states = [], [], []
    final = minimize(callback=lambda xk: points.append(xk) or "no reason to stop")
    minimize(callback=lambda intermediate_result: results.append(intermediate_result))
    minimize(callback=lambda xk, state: states.append(state))
    assert len(points) == len(results) == len(states) > 1
    assert {type(one) for one in results + states} == {optimize.OptimizeResult}
    assert [bowl(x) for x in points] == [one.fun for one in results]
    assert results[-1].fun == final.fun


@pytest.mark.parametrize("stop", [lambda xk: next(iter(())), lambda xk: True])
def test_a_callback_stops_the_search(stop):
    result = minimize(callback=stop)
    assert (result.success, result.status) == (False, 99)
    assert result.nfev < 40


def test_scipys_options_and_genepools(client, capsys):
    assert minimize(options={"maxfev": None, "maxiter": 2, "algorithm": "de"}).nit == 2
    assert minimize(options={"maxfev": None, "maxfun": 7, "disp": True}).nfev == 7
    assert "7/7" in capsys.readouterr().err
    whole = minimize(options={"integrality": [False, True], "server": client.address})
    assert whole.x[1] in (-1, 0)
    assert client.sessions()[0].evaluations == 40
    first, second = (
        minimize(options={"seed": None, "rng": np.random.default_rng(3)}) for _ in range(2)
    )
    assert (first.seed, first.fun) == (second.seed, second.fun)


def test_tol_ends_a_search_whose_gains_are_small():
    loose, tight = (
        minimize(optimize.rosen, tol=tol, options={"maxfev": None, "algorithm": "de"})
        for tol in (1, 1e-12)
    )
    assert loose.stop_reason == "stagnation"
    assert loose.nfev < tight.nfev <= 2000


def test_derivatives_get_a_warning_at_the_users_line():
    with (
        pytest.warns(RuntimeWarning, match="jac has no effect") as caught,
        ThreadPoolExecutor(2) as pool,
    ):
        result = minimize(lambda x: (bowl(x), 2 * x), jac=True, options={"executor": pool})
    assert caught[0].filename == __file__
    assert result.fun == bowl(result.x) < 1e-4


def test_a_start_outside_the_bounds_is_moved_inside():
    with pytest.warns(optimize.OptimizeWarning, match="x0 is outside the bounds"):
        assert list(minimize(x0=[9, 1], options={"maxfev": 1}).x) == [2, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": None}, "needs finite bounds, but bounds is None"),
        ({"bounds": [(0, 1), (0, None)]}, r"for x\[1\] the max is missing"),
        ({"bounds": BOX * 2}, "x0 has 2 values, but bounds has 4"),
        ({"options": {"gtol": 1e-3}}, "options has 'gtol', but may have only maxfev"),
        ({"options": {"objectives": 2}}, "options has 'objectives'"),
        ({"options": {"evaluations": 5}}, "both 'maxfev' and 'evaluations'"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(genepool.InvalidArgumentError, match=message):
        minimize(**arguments)
