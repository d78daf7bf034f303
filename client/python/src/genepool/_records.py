"""What a session reports, as plain Python values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from genepool._layout import Floats, Layout, Params
from genepool.v1 import optimizer_pb2, session_pb2, spec_pb2

_STOP_MESSAGES = {
    "evaluations": "The budget of evaluations is spent.",
    "generations": "The last generation is complete.",
    "time": "The time is up.",
    "target": "The target is reached.",
    "stagnation": "The best has stopped improving.",
    "stopped": "The session was stopped.",
    "stalled": "The algorithm finds no new point to try.",
    "exhausted": "Every point has been evaluated.",
}


@dataclass(frozen=True)
class Evaluation:
    """A candidate with its result. A failed one has `failure` and no values."""

    id: int
    generation: int
    params: Params
    objectives: dict[str, float]
    constraints: dict[str, float]
    feasible: bool
    failure: str | None
    metadata: dict[str, str]
    chromosome: str | None = None  # Of a member of a genetic algorithm's population.


@dataclass(frozen=True)
class Generation:
    """The population at a generation's end. Objective values are of its feasible members.

    With several objectives they are of the first, and `front_size` and `hypervolume` describe the
    best front so far.
    """

    generation: int
    evaluations: int
    best_so_far: float | None
    best: float | None
    mean: float | None
    worst: float | None
    diversity: float
    feasible_share: float
    front_size: int | None
    hypervolume: float | None


@dataclass(frozen=True)
class Fleet:
    """A session's workers, as far as its leases and waiting asks show them.

    Attributes:
        busy: Workers that hold candidates.
        idle: Workers whose ask is waiting.
        idle_share: The share of the workers' time so far that they were idle, from 0 to 1.
        expiries: How often a candidate's lease has expired.
        backups: How many second copies were handed out.
        batch_size: How many workers the open batch can fill; 0 without one, or if asynchronous.
        surplus: The workers beyond that.
        advice: What to do about them, if anything.
    """

    busy: int
    idle: int
    idle_share: float
    expiries: int
    backups: int
    batch_size: int
    surplus: int
    advice: str | None = None


@dataclass(frozen=True)
class Status:
    """Where a session stands. `state` is "running", "paused", "finished" or "failed".

    With several objectives `best` is None. `front_size` then counts the points of the front, and
    `hypervolume` is measured from the point `reference`.
    """

    name: str
    state: str
    stop_reason: str | None
    failure: str | None
    warnings: list[str]
    seed: int
    algorithm: str
    evaluations: int
    budget: int | None
    failed: int
    generations: int
    candidates_out: int
    fleet: Fleet
    run_seconds: float
    best: Evaluation | None
    feasible: bool  # Whether any evaluation so far is.
    front_size: int | None
    hypervolume: float | None
    reference: dict[str, float] | None
    needs_newer_server: bool = False  # In a listing; `warnings` says why.
    parallelism: int | None = None  # The workers that new batches are made to fill.
    resizable: bool = False  # Whether `resume(parallelism=)` and `ask(round=)` change its batches.


@dataclass(frozen=True, eq=False)
class Result(Mapping[str, Any]):
    """The answer so far. As with SciPy's, `result.x` is also `result["x"]`.

    With several objectives `x` and `fun` have a row, and `params` an entry, for each point of the
    front, best in the first objective first.

    Attributes:
        x: The best point, as a row of `Batch.x`. It is all NaN while no evaluation has succeeded.
        fun: Its objective.
        nfev: The evaluations, failed ones included.
        nit: The complete generations after the initial population.
        success: Whether the session is finished and the best is feasible.
        message: Why it ended.
        params: The best point by name; None while there is none.
        feasible: Whether it meets every constraint.
        stop_reason: The stop rule that was met, or "stopped", "stalled" or "exhausted".
        best: The best evaluation, with its id and constraint values.
        front: With several objectives, the front's evaluations in place of `best`.
        hypervolume: With two or three, the volume that the front dominates.
        status: The rest of what is known about the session, such as its seed.
    """

    x: Floats
    fun: Any
    nfev: int
    nit: int
    success: bool
    message: str
    params: Any
    feasible: bool
    stop_reason: str | None
    best: Evaluation | None = field(repr=False)
    front: list[Evaluation] | None = field(repr=False)
    hypervolume: float | None
    status: Status = field(repr=False)

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return (one.name for one in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


def short_name(enum: Any, number: int) -> str:
    """STOP_REASON_TARGET is "target". A value of a newer server is its number."""
    if number not in enum.values():
        return str(number)
    return str(enum.Name(number)).removeprefix(enum.Name(0).removesuffix("UNSPECIFIED")).lower()


def read_evaluation(
    message: session_pb2.Evaluation, layout: Layout | None, chromosome: str = ""
) -> Evaluation:
    """Names come in spec order if there is a `layout`."""
    variables = [v.name for v in layout.variables] if layout else sorted(message.params)
    return Evaluation(
        id=message.id,
        generation=message.generation,
        params={name: _read_value(message.params[name]) for name in variables},
        objectives=_in_spec_order(message.objectives, layout),
        constraints=_in_spec_order(message.constraints, layout),
        feasible=message.feasible,
        failure=message.failure if message.HasField("failure") else None,
        metadata=dict(message.metadata),
        chromosome=chromosome or None,
    )


def read_generation(message: session_pb2.GenerationStats) -> Generation:
    def read(name: Any) -> Any:
        unset = message.DESCRIPTOR.fields_by_name[name].has_presence and not message.HasField(name)
        return None if unset else getattr(message, name)

    return Generation(*(read(one.name) for one in fields(Generation)))


def read_status(message: session_pb2.Session, layout: Layout | None = None) -> Status:
    reason = message.stop_reason
    front = message.front
    return Status(
        name=message.name,
        state=short_name(session_pb2.State, message.state),
        stop_reason=short_name(session_pb2.StopReason, reason) if reason else None,
        failure=message.failure or None,
        warnings=list(message.warnings),
        seed=message.seed,
        algorithm=message.algorithm,
        evaluations=message.evaluations,
        budget=message.stop.evaluations or None,
        failed=message.failed,
        generations=message.generations,
        candidates_out=message.candidates_out,
        fleet=_read_fleet(message),
        run_seconds=message.run_time.ToNanoseconds() / 1e9,
        best=read_evaluation(message.best, layout) if message.HasField("best") else None,
        feasible=message.best.feasible or front.feasible,
        front_size=front.size if message.HasField("front") else None,
        hypervolume=front.hypervolume if front.HasField("hypervolume") else None,
        reference=_in_spec_order(front.reference, layout) or None,
        needs_newer_server=message.needs_newer_server,
        parallelism=message.parallelism or None,
        resizable=message.resizable,
    )


def read_result(pages: list[optimizer_pb2.GetResultResponse], layout: Layout) -> Result:
    status = read_status(pages[0].session, layout)
    x = _matrix([page.packed.candidates.values for page in pages], layout.width)
    results = _matrix([page.packed.results for page in pages], len(layout.measures))
    found = len(x) > 0
    fun: Any = results[:, : len(layout.objectives)]
    front = None
    params: Any = None
    if status.front_size is not None:
        front = [read_evaluation(point, layout) for page in pages for point in page.front]
        params = [point.params for point in front]
    elif status.best:
        x, fun, params = x[0], float(fun[0, 0]), status.best.params
    else:
        x, fun = np.full(layout.width, np.nan), np.nan
    return Result(
        x=x,
        fun=fun,
        nfev=status.evaluations,
        nit=status.generations,
        success=status.feasible and status.state == "finished",
        message=_message(status, found=found, feasible=status.feasible),
        params=params,
        feasible=status.feasible,
        stop_reason=status.stop_reason,
        best=status.best,
        front=front,
        hypervolume=status.hypervolume,
        status=status,
    )


def _read_fleet(session: session_pb2.Session) -> Fleet:
    fleet = session.fleet
    bounded = session.state == session_pb2.STATE_RUNNING and fleet.batch_size > 0
    return Fleet(
        busy=fleet.busy,
        idle=fleet.idle,
        idle_share=fleet.idle_share,
        expiries=fleet.expiries,
        backups=fleet.backups,
        batch_size=fleet.batch_size,
        surplus=max(0, fleet.busy + fleet.idle - fleet.batch_size) if bounded else 0,
        advice=fleet.advice or None,
    )


def _matrix(parts: list[bytes], columns: int) -> Floats:
    return np.frombuffer(b"".join(parts), "<f8").reshape(-1, columns).copy()


def _message(status: Status, *, found: bool, feasible: bool) -> str:
    if status.state == "failed":
        return f"Evaluations kept failing: {status.failure}"
    text = _STOP_MESSAGES.get(status.stop_reason or "", f"The session is {status.state}.")
    if not found:
        return f"{text} No evaluation has succeeded."
    return text if feasible else f"{text} No candidate meets every constraint."


def _in_spec_order(values: Mapping[str, float], layout: Layout | None) -> dict[str, float]:
    names = layout.measures if layout else sorted(values)
    return {name: values[name] for name in names if name in values}


def _read_value(value: spec_pb2.Value) -> Any:
    kind = value.WhichOneof("kind") or "real"
    return (
        [_read_value(one) for one in value.list.values] if kind == "list" else getattr(value, kind)
    )
