import warnings

import numpy as np
import pytest
from objectives import picky, sphere
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import genepool
from genepool._scipy.fingerprint import fingerprint

BOX = [(-5, 5)] * 3


def test_finds_the_minimum_on_its_exact_budget():
    result = genepool.minimize(sphere, BOX, evaluations=3001, seed=1)
    assert result.success
    assert (result.nfev, result["stop_reason"]) == (3001, "evaluations")
    assert result.x == pytest.approx([1, 1, 1], abs=1e-3)
    assert result.fun == sphere(result.x)
    assert result.params == {"x": result.x.tolist()}


def test_args_x0_integrality_and_bounds():
    seen = []

    def shifted(x, shift):
        seen.append(x.copy())
        x -= shift
        return x @ x

    result = genepool.minimize(
        shifted, Bounds([-5.5, 0], [5.5, 9]), (2.4,), x0=[-3, 7], integrality=[True, False], seed=1
    )
    assert seen[0].tolist() == [-3, 7]
    assert result.params == {"x0": 2, "x1": pytest.approx(2.4, abs=1e-3)}
    assert type(result.params["x0"]) is int


@pytest.mark.parametrize(
    ("constraints", "best"),
    [
        ({"type": "ineq", "fun": lambda x, low: x - low, "args": (2,)}, [2, 2]),
        ([{"type": "eq", "fun": lambda x: x[0] + x[1] - 1}], [0.5, 0.5]),
        (NonlinearConstraint(lambda x: x @ x, -np.inf, 0.5), [0.5, 0.5]),
        ([LinearConstraint([[1, 1]], 4, np.inf), Bounds([3, -np.inf], np.inf)], [3, 1]),
    ],
)
def test_constraints_have_scipys_forms_and_signs(constraints, best):
    result = genepool.minimize(sphere, BOX[:2], constraints=constraints, evaluations=12000, seed=1)
    assert result.feasible
    assert result.x == pytest.approx(best, abs=0.02)


def test_an_infeasible_best_is_no_success():
    never = {"type": "ineq", "fun": lambda x: -1 - x[0] ** 2}
    result = genepool.minimize(sphere, BOX, constraints=never, evaluations=100)
    assert not result.success
    assert "No candidate meets every constraint" in result.message


def test_vectorized_gives_the_same_search_even_with_exceptions():
    options = {"evaluations": 300, "seed": 3, "constraints": LinearConstraint([1, 2, 3], 7, 9)}
    one_by_one = genepool.minimize(picky, BOX, **options)
    together = genepool.minimize(picky, BOX, vectorized=True, **options)
    assert together.best == one_by_one.best
    assert together.status.failed == one_by_one.status.failed > 0


@pytest.mark.parametrize("population", [3, 20])
def test_a_vectorized_function_written_for_columns_is_refused(population):
    algorithm = {"random": {"population": population}}
    with pytest.raises(genepool.InvalidArgumentError, match=r"shape \(3,\).*a row for each"):
        genepool.minimize(lambda x: np.sum(x**2, axis=0), BOX, vectorized=True, algorithm=algorithm)


def test_a_function_that_mostly_fails_can_be_searched():
    def rarely(x):
        return sphere(x) if x[0] > 4.9 else np.nan

    assert genepool.minimize(rarely, BOX, evaluations=2000, max_failures=0, seed=1).success


def test_the_forms_of_differential_evolution_work():
    spent = []
    genepool.minimize(
        lambda x, a, b: sphere(x) * a + b,
        BOX,
        args=[1, 2],
        evaluations=40,
        algorithm={"de": {"population": 10}},
        callback=lambda xk, convergence: spent.append(convergence),
    )
    assert spent == [0.5, 0.75, 1]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("fun", "args"),
    [
        (lambda x: 5, None),
        (lambda x, nothing: nothing or 5, None),
        (lambda x, a, b: a + b, np.array([2, 3])),
        (lambda x, data: data.sum(), np.array([2, 3])),
        (lambda x, a: a, 5),
    ],
)
def test_args_may_be_none_or_an_array(fun, args):
    assert genepool.minimize(fun, BOX, args, evaluations=1).fun == 5


def test_an_array_that_the_function_takes_both_ways_stays_whole():
    with pytest.warns(RuntimeWarning, match=r"tuple\(args\)"):
        assert genepool.minimize(lambda x, *a: len(a), BOX, np.ones(2), evaluations=1).fun == 1


def test_metrics_and_remeasure_reach_the_spec(tmp_path):
    result = genepool.minimize(
        lambda x: {"objective": sphere(x), "minutes": 3},
        BOX,
        metrics=["minutes"],
        noisy=True,
        remeasure=0.5,
        evaluations=4,
        data=tmp_path,
        name="s",
    )
    assert result.best.metrics == {"minutes": 3}
    with genepool.local(tmp_path) as client:
        assert client.open("s").spec.remeasure.share == 0.5


def test_a_broken_function_raises_with_its_cause():
    with pytest.raises(genepool.SessionFailedError, match="ZeroDivisionError") as caught:
        genepool.minimize(lambda x: 1 // 0, BOX)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert not caught.value.result.success


def test_callbacks_see_each_generation_and_can_stop():
    points = []
    algorithm = {"de": {"population": 10}}
    genepool.minimize(sphere, BOX, generations=4, algorithm=algorithm, callback=points.append)
    assert [x.shape for x in points] == [(3,)] * 4

    def impatient(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    result = genepool.minimize(sphere, BOX, algorithm=algorithm, callback=impatient)
    assert (result.nfev, result.stop_reason, result.success) == (30, "stopped", False)


def test_data_and_name_resume(tmp_path):
    calls = []

    def counted(x):
        calls.append(x)
        return sphere(x)

    kept = {"data": tmp_path, "name": "kept", "seed": 2, "algorithm": "de"}
    genepool.minimize(counted, BOX, evaluations=70, **kept)
    extended = genepool.minimize(counted, BOX, evaluations=200, **kept)
    assert len(calls) == 200
    assert (
        extended.best
        == genepool.minimize(sphere, BOX, evaluations=200, seed=2, algorithm="de").best
    )
    with pytest.raises(genepool.AlreadyExistsError, match="variables"):
        genepool.minimize(sphere, BOX[:2], **kept)


def test_the_bar_shows_the_count_and_the_best(capsys):
    genepool.minimize(sphere, BOX, evaluations=100, progress=True)
    shown = capsys.readouterr().err
    assert "100/100" in shown
    assert "best" in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [(1, 0)]}, r"^variables\[0\].real.max is 0, but must be at least min"),
        ({"bounds": [(0, np.inf)]}, "needs finite bounds.*max is inf"),
        ({"bounds": [(0, 1), (0, None)]}, r"needs finite bounds.*x\[1\] the max is missing"),
        ({"bounds": Bounds(ub=[1, 1])}, "needs finite bounds.*min is -inf"),
        ({"bounds": None}, "needs finite bounds"),
        ({"remeasure": 0.3}, "remeasure"),
        ({"bounds": [0, 1]}, "pair for each variable"),
        ({"x0": [9, 0, 0]}, r"^x0\[0\] is 9.0, but must be within its bounds, -5.0 to 5.0"),
        ({"x0": [[0, 0], [0, 3]], "bounds": [(0, 1), (0, 2)]}, r"^x0\[1\]\[1\] is 3"),
        ({"x0": [0, np.nan, 0]}, r"^x0\[1\] is nan"),
        ({"x0": [0]}, "x0 has 1 values for 3"),
        ({"algorithm": {"de": {"populaton": 5}}}, "population"),
        ({"seed": -1}, "seed is -1"),
        ({"executor": 4}, "executor is 4"),
        ({"constraints": len}, "must be a NonlinearConstraint"),
    ],
)
def test_bad_arguments_name_their_fault(options, message):
    with pytest.raises(genepool.InvalidArgumentError, match=message):
        genepool.minimize(sphere, **({"bounds": BOX} | options))


def test_scipys_other_arguments_are_answered_with_their_equivalents():
    with pytest.raises(TypeError, match=r"no maxiter=: use generations=.*no rng=: use seed="):
        genepool.minimize(sphere, BOX, maxiter=5, rng=1)
    with pytest.raises(TypeError, match=r"minimize\(fun, bounds, x0=x0\)"):
        genepool.minimize(sphere, [0, 0, 0], bounds=BOX)


def test_resuming_with_other_args_warns(tmp_path):
    def search(shift):
        options = {"evaluations": 5, "data": tmp_path, "name": "s"}
        return genepool.minimize(lambda x, a, _: x[0] + a, BOX, (shift, object()), **options).fun

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        first = search(1)
        assert search(1.0) == first
    for _ in range(2):
        with pytest.warns(RuntimeWarning, match="'s' began with other args") as caught:
            assert search(100) == first
        assert caught[0].filename == __file__


def test_a_fingerprint_goes_by_plain_data():
    endless = []
    endless.append(endless)
    grid = np.arange(4.0).reshape(2, 2)
    values = [None, 1, 1.5, "1", [1], [[1]], {"a": 1}, {"a": 2}, grid, grid.T, endless]
    assert len({fingerprint((value,)) for value in values}) == len(values)
    assert fingerprint(({"a": np.float32(1), "b": grid.T},)) == fingerprint(
        ({"b": grid.T.copy(), "a": 1},)
    )
