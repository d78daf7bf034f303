"""A whole search in one call, in the manner of SciPy."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from genepool._calls.arrays import as_floats
from genepool._calls.leases import DEFAULT_LEASE
from genepool._client import Session, connect, local
from genepool._errors import InvalidArgumentError
from genepool._records import Result
from genepool._scipy.fingerprint import compare_args
from genepool._scipy.forms import Box, read_constraints
from genepool._scipy.function import ObjectivesAndConstraints, read_args
from genepool._scipy.keywords import naming_equivalents
from genepool._scipy.problem import Problem
from genepool._scipy.screening import Screen
from genepool._transport.addresses import Addresses

EVALUATIONS_PER_VARIABLE = 1000


@naming_equivalents
def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    *,
    objectives: int = 1,
    x0: Any = None,
    integrality: Any = None,
    constraints: Any = (),
    require: Sequence[str] = (),
    equality_tolerance: float = 1e-4,
    metrics: Sequence[str] = (),
    evaluations: int | None = None,
    generations: int | None = None,
    time: float | str | None = None,
    target: float | None = None,
    stagnation: int | None = None,
    tolerance: float | None = None,
    algorithm: str | Mapping[str, Any] | None = None,
    parallelism: int | None = None,
    seed: int | None = None,
    noisy: bool = False,
    remeasure: float | Mapping[str, Any] | None = None,
    early_stopping: int | Mapping[str, Any] | None = None,
    max_failures: int | None = None,
    asynchronous: bool = False,
    backups: bool = False,
    vectorized: bool = False,
    executor: Any = None,
    jobs: int | None = None,
    callback: Callable[..., bool | None] | None = None,
    progress: bool | None = None,
    server: Addresses | None = None,
    data: str | os.PathLike[str] | None = None,
    name: str | None = None,
    lease: float = DEFAULT_LEASE,
) -> Result:
    """Finds the minimum of `fun(x, *args)` within `bounds`.

    An exception in `fun`, or NaN, fails that candidate and the search goes on.

    Args:
        fun: Takes a 1-D array and returns a number, or one for each objective. A generator
            yields that step by step.
        bounds: A (min, max) pair for each variable, or `scipy.optimize.Bounds`.
        args: Further arguments of `fun`. An array is unpacked if `fun` needs its elements.
        objectives: How many values `fun` returns, all to be minimized. With several, the result's
            `x` and `fun` have a row for each point of the front.
        x0: A point to try first, or a row for each of several.
        integrality: For each variable, whether it is a whole number.
        constraints: One or a list of SciPy's `NonlinearConstraint`, `LinearConstraint`, `Bounds`,
            and dicts: `{"type": "ineq", "fun": g}` for g(x) >= 0, "eq" for g(x) = 0. `fun` is
            not called where one of SciPy's objects is broken, but a measured equality needs
            `keep_feasible` for that. Dicts are measured after `fun`.
        require: Rules that no candidate breaks, such as "x[0] ** 2 + x[1] ** 2 <= 1".
        equality_tolerance: How near counts as equal in a constraint.
        metrics: The names of numbers to record, which `fun` returns in a dict beside "objective",
            or beside "f0", "f1" and so on.
        evaluations: Stops after exactly this many. With no stop rule: 1,000 for each variable.
        generations: Stops this many generations after the initial population.
        time: Stops after this many seconds, or a time such as "2h".
        target: Stops once a feasible value is this low.
        stagnation: Stops after this many generations without a better best or front.
        tolerance: For `stagnation`: gains count only once they add up to more than this.
        algorithm: A name such as "de", or a dict such as `{"de": {"population": 50}}`.
            Default: chosen from the problem.
        parallelism: How many evaluations a batch should have, for "auto" and "surrogate". Give the
            number of workers: 1 needs the fewest evaluations. Default: chosen from the budget.
        seed: Decides the whole search, whatever the executor. Default: chosen at random.
        noisy: Whether one point can give different values. The result is then the point that is
            believed best, and its `fun` the mean of several measurements.
        remeasure: With `noisy`, the share of the budget that goes to measuring favourites again,
            or a dict as in a spec.
        early_stopping: The number of steps that the generator `fun` yields, or a dict as in a
            spec. Evaluations that fall behind are ended early.
        max_failures: The search gives up when its whole first generation fails, or a batch ends a
            run of this many failures. 0 never gives up, for a function that mostly fails.
        asynchronous: Never leaves a worker of `executor` waiting for the end of a generation. The
            search then depends on the order of the results, not on `seed` alone.
        backups: Lets a worker that would wait evaluate a second copy of an overdue candidate.
        vectorized: Gives `fun` and the constraints a matrix with a row for each candidate (SciPy
            gives a column). They return a number or a row for each.
        executor: Where `fun` runs, as in `Session.optimize`.
        jobs: How many evaluations `executor` runs at once. Default: as many as it can.
        callback: Called after each generation with the best `x`, or with the `Result` so far if
            its parameter is named `intermediate_result`. A second parameter, `convergence`, gets
            the share of the budget that is spent. Returning True or raising StopIteration ends
            the search. It is also called after a last generation that is not complete.
        progress: Whether to show a bar. Default: on a terminal and in a notebook.
        server: An address or several, as in `connect`. The token and the TLS settings come from
            the `GENEPOOL_*` variables. Default: a private server.
        data: The folder in which the private server keeps the search. Default: none is kept.
        name: The session's name. With `data` or `server`, the same call resumes it. Its
            results are kept even if `fun` or `args` have changed; other `args` get a warning.
        lease: As in `connect`.

    Raises:
        InvalidArgumentError: An argument breaks a rule.
        AlreadyExistsError: The session of that name is of another problem.
        SessionFailedError: Evaluations kept failing.
        KeyboardInterrupt: At Ctrl-C. Its attribute `result` is the answer so far.
    """
    if server is not None and data is not None:
        raise InvalidArgumentError("data is for a private server, so it cannot go with server")
    if not isinstance(objectives, int | np.integer) or objectives < 1:
        raise InvalidArgumentError(f"objectives is {objectives!r}, but must be a count from 1")
    starts = None if x0 is None else np.atleast_2d(as_floats(x0))
    box = Box.of(bounds, integrality, starts)
    given_constraints = read_constraints(constraints, box, vectorized)
    problem = Problem(box, starts, given_constraints, require, equality_tolerance)
    stop = {
        "evaluations": evaluations,
        "generations": generations,
        "time": time,
        "target": target,
        "stagnation": stagnation,
    }
    if all(rule is None for rule in stop.values()):
        stop["evaluations"] = EVALUATIONS_PER_VARIABLE * len(box.lower)
    is_stored = server is not None or data is not None
    settings: dict[str, Any] = {
        "objectives": [{"name": f"f{i}"} for i in range(objectives) if objectives > 1],
        "algorithm": algorithm,
        "stop": stop if tolerance is None else stop | {"tolerance": tolerance},
        "noisy": noisy,
        "asynchronous": asynchronous,
        "workers": {"max_failures": max_failures, "backups": backups or None},
        "durability": "disk" if is_stored else "memory",
    }
    if early_stopping is not None:
        settings["early_stopping"] = _as_options(early_stopping, "steps")
    if remeasure is not None:
        settings["remeasure"] = _as_options(remeasure, "share")
    if metrics:
        names = [metrics] if isinstance(metrics, str) else metrics
        settings["metrics"] = [_as_options(one, "name") for one in names]
    with local(data, lease=lease) if server is None else connect(server, lease=lease) as client:
        session = problem.session(
            client,
            name,
            lambda part: client.create(
                part | settings, name=name, seed=seed, parallelism=parallelism
            ),
        )
        evaluate = ObjectivesAndConstraints(
            fun,
            read_args(args, fun),
            given_constraints,
            Screen(given_constraints, session.spec.constraints),
            tuple(one.name for one in session.spec.objectives),
            tuple(one.name for one in session.spec.constraints),
            tuple(one.name for one in session.spec.metrics),
        )
        if is_stored:
            compare_args(client, session, evaluate.args)
        _resume_if_halted(session)
        return session.optimize(
            evaluate,
            executor=executor,
            jobs=jobs,
            vectorized=vectorized,
            callback=callback and _adapt_callback(callback),
            progress=progress,
        )


def _as_options(given: Any, main_key: str) -> Mapping[str, Any]:
    return given if isinstance(given, Mapping) else {main_key: given}


def _resume_if_halted(session: Session) -> None:
    if session.status().state in ("paused", "failed"):
        session.resume()


def _adapt_callback(callback: Callable[..., bool | None]) -> Callable[[Result], bool | None]:
    try:
        parameters = list(inspect.signature(callback).parameters.values())
    except ValueError:  # A built-in may have no signature.
        parameters = []
    if [parameter.name for parameter in parameters] == ["intermediate_result"]:
        return lambda result: callback(intermediate_result=result)
    positional = [one for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD]
    if any(one.name == "convergence" or one.default is one.empty for one in positional[1:2]):
        return lambda result: callback(result.x, result.nfev / (result.status.budget or np.inf))
    return lambda result: callback(result.x)
