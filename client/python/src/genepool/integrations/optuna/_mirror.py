"""A session that follows a study. The study is the record, so the session can be made anew."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from genepool._client import Client
from genepool._errors import NotFoundError
from genepool._transport.addresses import Addresses
from genepool.integrations._hosts import common_settings
from genepool.integrations._labels import Labels
from genepool.integrations.optuna._problem import Problem
from genepool.integrations.optuna._space import Point
from genepool.v1 import optimizer_pb2

# Before `auto` turns to a population method, however many trials the study had before.
_TRIALS_ON_MODELS = 300
# An addition makes a population method begin again. So beyond this many trials, those of other
# processes wait until they are a share of all.
_TRIALS_ADDED_AT_ONCE = 300
_SHARE_ADDED_LATER = 0.1
# The fewest open candidates that a session has room for.
_ROWS_IN_AN_ADDITION = 500
# A search that has stalled waits for the trials that are running, which may be waiting for it.
_SECONDS_TO_WAIT = 30.0
# Proposals that would repeat a trial, before one is drawn at random. Each costs a fit.
_MOST_REFUSALS = 20


@dataclass(frozen=True)
class Options:
    n_trials: int
    algorithm: str | Mapping[str, Any] | None
    noisy: bool
    server: Addresses | None


class Mirror:
    """Each trial is a candidate: one that the session proposed, or one that is added to it."""

    def __init__(
        self,
        client: Client,
        study_name: str,
        problem: Problem,
        options: Options,
        seed: int,
        finished_trials: int,
    ) -> None:
        algorithm = options.algorithm
        if algorithm in (None, "auto"):
            algorithm = {"auto": {"handover": {"after": finished_trials + _TRIALS_ON_MODELS}}}
        spec = problem.spec() | common_settings(options.server)
        spec |= {"algorithm": algorithm, "stop": {"evaluations": options.n_trials}}
        spec |= {"asynchronous": True, "noisy": options.noisy}
        if options.noisy:
            spec["remeasure"] = {"share": 0}  # A study's best is one trial, whatever others say.
        name = f"{Labels(taken=()).new(study_name)}.{uuid.uuid4().hex[:12]}"
        self.problem = problem
        self._session = client.create(spec, name=name, seed=seed)
        _drop_budget(client, name)
        if finished_trials > 1:
            # The first candidate was chosen when the session was made, in ignorance of them.
            self._session.withdraw(self._session.ask(1))
        self._repeats_points = options.noisy
        self._followed: set[int] = set()  # The numbers of trials that need no adding.
        self._open: dict[int, int] = {}  # By trial, the id of its candidate.
        self._proposed: dict[int, Point] = {}  # By running trial.
        self._with_own_ranges: list[FrozenTrial] = []
        self._points: set[tuple[tuple[str, float], ...]] = set()

    def follow(self, trials: Sequence[FrozenTrial]) -> None:
        self._drop_proposals_not_run(trials)
        self._tell(trials)
        waiting = []
        for trial in trials:
            if trial.number in self._followed or trial.state == TrialState.WAITING:
                continue
            if point := self.problem.space.point_of(trial):
                waiting.append((trial, point))
            elif trial.state.is_finished():
                self._followed.add(trial.number)
        known = len(self._followed)
        if known < _TRIALS_ADDED_AT_ONCE or len(waiting) >= _SHARE_ADDED_LATER * known:
            for first in range(0, len(waiting), _ROWS_IN_AN_ADDITION):
                self._add(waiting[first : first + _ROWS_IN_AN_ADDITION])

    def ask(self, trial: FrozenTrial) -> Point | None:
        """None if the search has nothing new."""
        if not self._repeats_points and self.problem.space.is_within(len(self._points)):
            return None
        refusals = 0
        # The points of running trials that were added come out first.
        while batch := self._session.ask(1, _SECONDS_TO_WAIT if self._open else None):
            if (candidate := int(batch.ids[0])) in self._open.values():
                continue
            point = self.problem.point(batch)
            if self._would_repeat(point):
                self._refuse(candidate, point, "it would be moved to a point that has run")
                if (refusals := refusals + 1) == _MOST_REFUSALS:
                    break
                continue
            if trial.system_attrs.get("fixed_params"):
                # An enqueued trial takes only a part of it, so what it really ran is added later.
                self._session.withdraw(batch)
            else:
                self._open_candidate(trial, candidate, point)
                self._proposed[trial.number] = point
            return point
        return None

    def delete(self) -> None:
        with contextlib.suppress(NotFoundError):
            self._session.delete()

    def _drop_proposals_not_run(self, trials: Sequence[FrozenTrial]) -> None:
        """Their trials are then added like any others, at the points that they ran."""
        space = self.problem.space
        for trial in trials:
            if trial.number not in self._proposed or not trial.state.is_finished():
                continue
            point = self._proposed.pop(trial.number)
            if space.ran_at(trial, point):
                continue
            candidate = self._open.pop(trial.number)
            self._followed.remove(trial.number)
            ranges = space.ranges_of(trial).items()
            if any(not one.low <= point.get(name, one.low) <= one.high for name, one in ranges):
                self._refuse(candidate, point, f"it is outside the ranges of trial {trial.number}")
            else:
                self._session.withdraw([candidate])
                self._points.discard(_key(point))

    def _would_repeat(self, point: Point) -> bool:
        return not self._repeats_points and any(
            self.problem.space.would_repeat(trial, point) for trial in self._with_own_ranges
        )

    def _refuse(self, candidate: int, point: Point, reason: str) -> None:
        """As a failure, since the search would propose a withdrawn point again."""
        self._session.tell([candidate], [None], failures={candidate: f"not run: {reason}"})
        self._points.add(_key(point))

    def _tell(self, trials: Sequence[FrozenTrial]) -> None:
        """Of these, the finished ones whose candidates are open."""
        finished = [one for one in trials if one.number in self._open and one.state.is_finished()]
        if finished:
            self.problem.tell(self._session, {self._open[one.number]: one for one in finished})
        for trial in finished:
            del self._open[trial.number]
            if self.problem.space.ranges_of(trial) and self.problem.space.point_of(trial):
                self._with_own_ranges.append(trial)

    def _add(self, rows: Sequence[tuple[FrozenTrial, Point]]) -> None:
        """As candidates, since only those can be running, or can have failed or been pruned."""
        ids = self._session.add([self.problem.row(point) for _, point in rows])
        for (trial, point), candidate in zip(rows, ids, strict=True):
            self._open_candidate(trial, candidate, point)
        self._tell([trial for trial, _ in rows])

    def _open_candidate(self, trial: FrozenTrial, candidate: int, point: Point) -> None:
        self._followed.add(trial.number)
        self._open[trial.number] = candidate
        self._points.add(_key(point))


def _key(point: Point) -> tuple[tuple[str, float], ...]:
    return tuple((name, float(f"{place:.14g}")) for name, place in point.items())


def _drop_budget(client: Client, name: str) -> None:
    """The search keeps the plan that it made for the budget, but it is Optuna that ends it."""
    request = optimizer_pb2.UpdateSessionRequest()
    request.session.name = name
    request.update_mask.paths.append("stop")
    client.call("UpdateSession", request)
