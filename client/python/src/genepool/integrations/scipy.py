"""Genepool as a method of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from genepool._calls.arrays import as_floats
from genepool._errors import InvalidArgumentError
from genepool._layout import Floats
from genepool._records import Result
from genepool._scipy.forms import Box, Constraint, read_constraints
from genepool._scipy.minimize import EVALUATIONS_PER_VARIABLE, minimize
from genepool.integrations._hosts import require_host

require_host("scipy")

from scipy.optimize import OptimizeResult, OptimizeWarning  # noqa: E402

__all__ = ["method"]

_KEYWORD_OF_OPTION = {
    "maxfev": "evaluations",
    "maxfun": "evaluations",
    "maxiter": "generations",
    "tol": "tolerance",
    "rng": "seed",
    "disp": "progress",
}
_STOP_RULES = ("evaluations", "generations", "time", "target", "stagnation")
_STAGNATION_UNDER_TOL = 20
# The line that called SciPy, from a function that `method` calls.
_USERS_LINE = 4

_SUCCESS, _INFEASIBLE = 0, 2
_STOPPED_BY_CALLBACK = 99  # As in SciPy's own methods.


def method(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    *,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """Searches all of `bounds`, for `scipy.optimize.minimize(..., method=method)`.

    Args:
        fun: As in SciPy. An exception or NaN fails that candidate, and the search goes on.
        x0: The first candidate.
        args: Further arguments of `fun`.
        jac: Gets a warning, as `hess` and `hessp` do, since no derivatives are used.
        bounds: Required, and finite.
        constraints: In any of SciPy's forms.
        callback: Called after each generation, with the best `x` or with `intermediate_result`.
            Raising StopIteration or returning True ends the search.
        **options: `maxfev` (or `maxfun`), `maxiter`, `tol`, `rng` and `disp`, and the keywords of
            `genepool.minimize`, such as `seed`, `algorithm`, `executor` and `server`.

    Returns:
        `x`, `fun`, `nfev`, `nit`, `success`, `status`, `message`, `stop_reason` and `seed`; with
        constraints also `maxcv`.
    """
    _warn_of_derivatives(jac=jac, hess=hess, hessp=hessp)
    if getattr(jac, "__self__", None) is fun and hasattr(fun, "fun"):
        # For `jac=True` SciPy wraps the function in a cache, which threads cannot share.
        fun = _ValueAlone(fun.fun)
    x0 = np.atleast_1d(as_floats(x0))
    keywords = _read_options(options, len(x0))
    box = _read_bounds(bounds, keywords.get("integrality"), len(x0))
    limited = read_constraints(constraints, box, keywords.get("vectorized", False))
    result = minimize(
        fun,
        np.column_stack([box.lower, box.upper]),
        args,
        x0=_within(box, x0),
        constraints=limited,
        callback=None if callback is None else _adapt_callback(callback, limited),
        **keywords,
    )
    answer = _as_optimize_result(result, limited)
    answer.update(
        success=result.success,
        status=_status(result),
        message=result.message,
        stop_reason=result.stop_reason,
        seed=result.status.seed,
    )
    return answer


@dataclass(frozen=True)
class _ValueAlone:
    with_gradient: Callable[..., Any]

    def __call__(self, x: Floats, *args: Any) -> Any:
        return self.with_gradient(x, *args)[0]


def _warn_of_derivatives(**derivatives: Any) -> None:
    for name, given in derivatives.items():
        if given is not None:
            message = f"Genepool uses no derivatives, so {name} has no effect"
            warnings.warn(message, RuntimeWarning, stacklevel=_USERS_LINE)


def _read_options(options: dict[str, Any], variables: int) -> dict[str, Any]:
    """As keywords of `minimize`. None leaves a default."""
    known = inspect.signature(minimize).parameters.keys() - {"objectives"}
    keywords: dict[str, Any] = {}
    spelt: dict[str, str] = {}
    for option, value in options.items():
        keyword = _KEYWORD_OF_OPTION.get(option, option)
        if value is None:
            continue
        if keyword not in known:
            raise InvalidArgumentError(
                f"options has {option!r}, but may have only {', '.join(_KEYWORD_OF_OPTION)} and "
                "the keywords of genepool.minimize, without objectives"
            )
        if spelt.setdefault(keyword, option) != option:
            raise InvalidArgumentError(
                f"options has both {spelt[keyword]!r} and {option!r}, which mean the same"
            )
        keywords[keyword] = value
    if isinstance(keywords.get("seed"), np.random.Generator | np.random.RandomState):
        keywords["seed"] = int.from_bytes(keywords["seed"].bytes(8), "little")
    if "tolerance" in keywords and "stagnation" not in keywords:
        if keywords.keys().isdisjoint(_STOP_RULES):
            keywords["evaluations"] = EVALUATIONS_PER_VARIABLE * variables
        keywords["stagnation"] = _STAGNATION_UNDER_TOL
    return keywords


def _read_bounds(bounds: Any, integrality: Any, variables: int) -> Box:
    """As in SciPy, one pair may stand for all."""
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    if bounds is not None and len(bounds) == 1:
        bounds = [bounds[0]] * variables
    box = Box.of(bounds, integrality, None)
    if len(box.lower) != variables:
        raise InvalidArgumentError(f"x0 has {variables} values, but bounds has {len(box.lower)}")
    return box


def _within(box: Box, x0: Floats) -> Floats:
    if np.any((x0 < box.lower) | (x0 > box.upper)):
        message = "x0 is outside the bounds, so the nearest point inside takes its place"
        warnings.warn(message, OptimizeWarning, stacklevel=_USERS_LINE)
    return np.clip(x0, box.lower, box.upper)


def _adapt_callback(
    callback: Callable[..., Any], constraints: list[Constraint]
) -> Callable[[Result], bool]:
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:  # A built-in may have no signature.
        parameters = inspect.Signature().parameters
    required = [
        one
        for one in parameters.values()
        if one.kind <= one.POSITIONAL_OR_KEYWORD and one.default is one.empty
    ]

    def adapted(intermediate_result: Result) -> bool:
        so_far = _as_optimize_result(intermediate_result, constraints)
        if list(parameters) == ["intermediate_result"]:
            returned = callback(intermediate_result=so_far)
        elif len(required) == 2:  # The form of trust-constr.
            returned = callback(so_far.x, so_far)
        else:
            returned = callback(so_far.x)
        # Most of SciPy's methods ignore what is returned, so it may be anything.
        return returned is True or returned is np.True_

    return adapted


def _as_optimize_result(result: Result, constraints: list[Constraint]) -> OptimizeResult:
    answer = OptimizeResult()
    answer.update(x=result.x, fun=result.fun, nfev=result.nfev, nit=result.nit)
    if constraints:
        answer["maxcv"] = _largest_violation(result, constraints)
    return answer


def _largest_violation(result: Result, constraints: list[Constraint]) -> float:
    if result.best is None:
        return np.nan
    estimate = result.best.estimate
    values = [
        estimate[name].mean if name in estimate else measured
        for name, measured in result.best.constraints.items()
    ]
    lower, upper = np.hstack([one.limits() for one in constraints])
    with np.errstate(invalid="ignore"):  # An infinite value meets an infinite limit.
        return float(np.nanmax([0, *(lower - values), *(values - upper)]))


def _status(result: Result) -> int:
    if result.status.state != "finished":
        return _STOPPED_BY_CALLBACK
    return _SUCCESS if result.feasible else _INFEASIBLE
