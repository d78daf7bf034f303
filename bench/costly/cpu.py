"""The CPU time of a proposal: the whole server's, and that of Optuna's GPSampler."""

import itertools
import time
import warnings

import numpy as np
from google.protobuf import json_format
from programs import Server

import genepool
from costly.ours import spec_of
from costly.peers import gp_sampler, optuna_steps
from costly.problem import Problem, Real, Run
from genepool.v1 import spec_pb2

ALGORITHM = {"surrogate": {"parallelism": 1}}
RESULTS = 200
WINDOW = 40  # Proposals, so that occasional refits count at their share.
KNOWN = 10_000

ON_THE_WAY = f"10 variables, the first {RESULTS} proposals"
SMALL = f"10 variables, {RESULTS} results"
WIDE = f"30 variables, {RESULTS} results"
LONG = f"10 variables, {KNOWN:,} results"

_AROUND_RESULTS = slice(RESULTS - WINDOW // 2, RESULTS + WINDOW // 2)


def valley(**x: float) -> float:
    """Rosenbrock's function, which no solver finishes in this many evaluations."""
    v = np.array([x[f"x{i}"] for i in range(len(x))])
    return float(np.sum(100 * (v[1:] - v[:-1] ** 2) ** 2 + (1 - v[:-1]) ** 2))


def _problem(size: int) -> Problem:
    """The budget goes beyond the measured proposals, so that they are not those of an ending."""
    return Problem(valley, {f"x{i}": Real(-2, 2) for i in range(size)}, budget=300, optimum=0)


def _long_spec(algorithm: object) -> spec_pb2.Spec:
    """With a vector variable, the known results just fit in the largest spec."""
    spec = spec_pb2.Spec(durability=spec_pb2.DURABILITY_MEMORY)
    method = {algorithm: {}} if isinstance(algorithm, str) else algorithm
    json_format.ParseDict({"algorithm": method, "stop": {"evaluations": 300}}, spec)
    spec.variables.add(name="x", size=10, real={"min": -2, "max": 2})
    spec.objectives.add(name="f")
    problem = _problem(10)
    for shares in np.random.default_rng(1).random((KNOWN, 10)):
        point = problem.at(shares)
        start = spec.start.add(objectives={"f": valley(**point)})
        start.params["x"].list.values.extend(spec_pb2.Value(real=x) for x in point.values())
    return spec


def _our_times(server: Server, session: genepool.Session, size: int, count: int) -> list[float]:
    problem = _problem(size)
    batch = session.ask(1)
    clock = [server.cpu_seconds()]
    for _ in range(count):
        point = dict(zip(problem.variables, batch.x[0], strict=True))
        batch = session.tell_and_ask(batch, problem.measure(point), count=1)
        clock.append(server.cpu_seconds())
    session.delete()
    return list(np.diff(clock))


def ours(server: Server, client: genepool.Client, algorithm: object) -> dict[str, float]:
    """Mean seconds, by case."""

    def from_nothing(size: int) -> list[float]:
        problem = _problem(size)
        spec = spec_of(problem, problem.budget) | {"algorithm": algorithm}
        return _our_times(server, client.create(spec, seed=1), size, _AROUND_RESULTS.stop)

    small, wide = from_nothing(10), from_nothing(30)
    long = _our_times(server, client.create(_long_spec(algorithm), seed=1), 10, WINDOW)
    cases = {
        ON_THE_WAY: small[:RESULTS],
        SMALL: small[_AROUND_RESULTS],
        WIDE: wide[_AROUND_RESULTS],
        LONG: long,
    }
    return {case: float(np.mean(times)) for case, times in cases.items()}


def theirs() -> dict[str, float]:
    """Mean seconds in the cases of 10 variables and few results. They are never cached."""
    problem = _problem(10)
    steps = optuna_steps(Run(problem, problem.budget, seed=1), gp_sampler(seed=1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        clock = [time.process_time() for _ in itertools.islice(steps, _AROUND_RESULTS.stop + 1)]
    times = np.diff(clock)
    return {ON_THE_WAY: float(times[:RESULTS].mean()), SMALL: float(times[_AROUND_RESULTS].mean())}
