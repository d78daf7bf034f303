"""What a session reports, as plain Python values."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timezone
from typing import Any, ClassVar, TypeVar

import numpy as np
from google.protobuf.timestamp_pb2 import Timestamp

from genepool._layout import Floats, Layout, Params, Variable
from genepool.v1 import optimizer_pb2, session_pb2, spec_pb2

T = TypeVar("T")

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


class FieldsByName(Mapping[str, Any]):
    """Lets a dataclass be read as a dict too."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return (one.name for one in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


@dataclass(frozen=True, eq=False)
class Estimate(FieldsByName):
    """What is believed of a noisy value. `estimate.mean` is also `estimate["mean"]`."""

    mean: float
    error: float | None  # The standard error; None for a single measurement.


@dataclass(frozen=True)
class Evaluation:
    """A candidate with its result. One that failed or was stopped has no values.

    One that breaks a constraint may have no objectives.

    Attributes:
        params: The active variables.
        chromosome: Of a member of a genetic algorithm's population.
        metrics: Those that came with the result.
        curve: With `early_stopping`, the objective step by step.
        stopped_at: The step at which it was stopped early.
        repeats: In the answer of a noisy session, how often this point was measured.
        estimate: Beside `repeats`, by objective and constraint.
        end_time: When its result came. This and the next two need `evaluations(metadata=True)`.
        duration: How many seconds it took.
        worker: Who evaluated it, if the tell said.
        amended: Whether it was corrected. `Session.amendments` has what it was before.
        retry_of: The id of the withdrawn evaluation whose point this is.
        left_out: Why it can never be the best: it is outside the space, or lacks a needed value.
    """

    id: int
    generation: int
    params: Params
    objectives: dict[str, float]
    constraints: dict[str, float]
    feasible: bool
    failure: str | None
    metadata: dict[str, Any]
    chromosome: str | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    curve: list[float] = field(default_factory=list)
    stopped_at: int | None = None
    repeats: int | None = None
    estimate: dict[str, Estimate] = field(default_factory=dict)
    end_time: datetime | None = None
    duration: float | None = None
    worker: str | None = None
    amended: bool = False
    retry_of: int | None = None
    left_out: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of release 1 lacks these, and the class has no default for them.
        vars(self).update({"metrics": {}, "curve": [], "estimate": {}, **state})


@dataclass(frozen=True)
class Matches:
    """What `Session.query` found."""

    evaluations: list[Evaluation]  # With `end_time`, `duration` and `worker`.
    total: int  # How many match, whatever the offset and the limit.


@dataclass(frozen=True)
class Amendment:
    """One row of a change to the history.

    Attributes:
        kind: "add", "amend", "withdraw" or "retry".
        before: The row as it was; None for an addition. An open one has only its id and params.
        after: The row as it became; None for a withdrawal. For a retry it has the new id.
        time: When the change was made.
        caller: The login name of who made it, or else their role.
        request_id: The same for all rows of one change.
    """

    kind: str
    before: Evaluation | None
    after: Evaluation | None
    time: datetime
    caller: str
    request_id: str


@dataclass(frozen=True)
class Generation:
    """The population at a generation's end. Objective values are of its feasible members.

    With several objectives they are of the first, and `front_size` and `hypervolume` describe the
    best front so far. A `partial` generation is not complete, and its own evaluations stand for
    the members.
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
    partial: bool = False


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
    known: int = 0  # Results beside `evaluations` that cost no budget: given, added or copied.


@dataclass(frozen=True, eq=False)
class Result(FieldsByName):
    """The answer so far. As with SciPy's, `result.x` is also `result["x"]`.

    With several objectives `x` and `fun` have a row, and `params` an entry, for each point of the
    front, best in the first objective first.

    Attributes:
        x: The best point, as a row of `Batch.x`. It is all NaN while no evaluation has succeeded.
        fun: Its objective; in a noisy session, the mean of its estimate. NaN if it has none.
        nfev: The evaluations, failed ones included.
        nit: The complete generations after the initial population.
        success: Whether the session is finished and the best is feasible.
        message: Why it ended.
        params: Its active variables by name; None while there is none.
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


def short_name(enum: Any, number: int) -> str:
    """STOP_REASON_TARGET is "target". A value of a newer server is its number."""
    if number not in enum.values():
        return str(number)
    return str(enum.Name(number)).removeprefix(enum.Name(0).removesuffix("UNSPECIFIED")).lower()


def read_evaluation(
    message: session_pb2.Evaluation, layout: Layout | None, chromosome: str = ""
) -> Evaluation:
    """Names come in spec order if there is a `layout`."""
    has = message.HasField
    return Evaluation(
        id=message.id,
        generation=message.generation,
        params=_read_params(message.params, layout),
        objectives=_in_spec_order(message.objectives, layout),
        constraints=_in_spec_order(message.constraints, layout),
        feasible=message.feasible,
        failure=message.failure if has("failure") else None,
        metadata=_read_metadata(message),
        chromosome=chromosome or None,
        metrics=_in_spec_order(message.metrics, layout),
        curve=list(message.curve),
        stopped_at=message.stopped_at or None,
        repeats=message.repeats or None,
        estimate={
            name: Estimate(one.mean, one.error if one.HasField("error") else None)
            for name, one in _in_spec_order(message.estimate, layout).items()
        },
        end_time=_read_time(message.end_time) if has("end_time") else None,
        duration=message.duration.ToNanoseconds() / 1e9 if has("duration") else None,
        worker=message.worker or None,
        amended=message.amended,
        retry_of=message.retry_of or None,
        left_out=message.left_out or None,
    )


def read_amendment(message: session_pb2.Amendment, layout: Layout) -> Amendment:
    return Amendment(
        kind=short_name(session_pb2.Amendment.Kind, message.kind),
        before=read_evaluation(message.before, layout) if message.HasField("before") else None,
        after=read_evaluation(message.after, layout) if message.HasField("after") else None,
        time=_read_time(message.time),
        caller=message.caller,
        request_id=message.request_id,
    )


def believed_objectives(evaluation: Evaluation, count: int = 1) -> list[float]:
    """The means of its estimate, or else what was measured. `count` NaNs if it has none."""
    if not evaluation.objectives:
        return [np.nan] * count
    estimate = evaluation.estimate
    return [
        estimate[name].mean if name in estimate else measured
        for name, measured in evaluation.objectives.items()
    ]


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
        known=message.known,
    )


def read_result(pages: list[optimizer_pb2.GetResultResponse], layout: Layout) -> Result:
    status = read_status(pages[0].session, layout)
    x = _matrix([page.packed.candidates.values for page in pages], layout.width)
    found = len(x) > 0
    fun: Any
    front = None
    params: Any = None
    if status.front_size is not None:
        front = [read_evaluation(point, layout) for page in pages for point in page.front]
        params = [point.params for point in front]
        count = len(layout.objectives)
        fun = np.reshape([believed_objectives(one, count) for one in front], (-1, count))
    elif status.best:
        x, fun, params = x[0], believed_objectives(status.best)[0], status.best.params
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


def _in_spec_order(values: Mapping[str, T], layout: Layout | None) -> dict[str, T]:
    if not values:
        return {}
    names = layout.measures + layout.metrics if layout else sorted(values)
    return {name: values[name] for name in names if name in values}


def _read_params(params: Mapping[str, spec_pb2.Value], layout: Layout | None) -> Params:
    if layout is None:
        return {name: read_value(params[name], None) for name in sorted(params)}
    return {v.name: read_value(params[v.name], v) for v in layout.variables if v.name in params}


def read_value(value: spec_pb2.Value, variable: Variable | None) -> Any:
    kind = value.WhichOneof("kind") or "real"
    if kind == "list":
        return [read_value(one, variable) for one in value.list.values]
    if kind == "choice" and value.json:
        return variable.json_choice(value.choice) if variable else json.loads(value.choice)
    return getattr(value, kind)


def _read_metadata(message: session_pb2.Evaluation) -> dict[str, Any]:
    decoded = {key: json.loads(text) for key, text in message.json_metadata.items()}
    return dict(message.metadata) | decoded


def _read_time(time: Timestamp) -> datetime:
    return time.ToDatetime().replace(tzinfo=timezone.utc)
