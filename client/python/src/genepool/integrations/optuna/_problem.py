"""What a study's trials show of its problem, and their translation to and from a spec."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from genepool._batch import Batch
from genepool._client import Session
from genepool.integrations._labels import Labels
from genepool.integrations.optuna._distributions import as_kind
from genepool.integrations.optuna._space import Condition, Point, Space

_MOST_STEPS = 10_000


@dataclass(frozen=True)
class Problem:
    """While it stays equal, the same session serves."""

    space: Space
    directions: tuple[StudyDirection, ...]
    constraints: tuple[str, ...]
    steps: int  # Of the longest curve, once a trial with a curve has been pruned; until then 0.

    @classmethod
    def learn(
        cls,
        directions: Sequence[StudyDirection],
        trials: Sequence[FrozenTrial],
        held: dict[str, Any],
    ) -> Problem:
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        constraints = sorted({key for trial in complete for key in _constraints(trial)})
        steps = max(map(_steps_needed, trials)) if any(map(_was_stopped, trials)) else 0
        return cls(Space.learn(trials, held), tuple(directions), tuple(constraints), steps)

    def foresaw(self, trial: FrozenTrial) -> bool:
        """Whether there is nothing to learn from it."""
        has_steps = _steps_needed(trial) <= self.steps or not (self.steps or _was_stopped(trial))
        has_constraints = _constraints(trial).keys() <= set(self.constraints)
        return has_steps and has_constraints and self.space.foresaw(trial)

    def spec(self) -> dict[str, Any]:
        labels = Labels()
        for variable in self._variables.values():
            labels.new(variable["name"])
        several = len(self.directions) > 1
        return {
            "variables": [
                variable | self._when(self.space.parameters[name].condition)
                for name, variable in self._variables.items()
            ],
            "objectives": [
                {"name": labels.new(f"values_{i}" if several else "value"), "goal": goal.name}
                for i, goal in enumerate(self.directions)
            ],
            "constraints": [{"name": labels.new(key), "max": 0} for key in self.constraints],
        } | ({"early_stopping": {"steps": self.steps}} if self.steps else {})

    def row(self, point: Point) -> dict[str, Any]:
        """As `Session.add` takes it."""
        params = {self._variables[name]["name"]: self._spell(name, point[name]) for name in point}
        return {"params": params}

    def point(self, batch: Batch) -> Point:
        """Of its first candidate."""
        places = zip(self._variables.items(), batch.x[0].tolist(), strict=True)
        return {name: place for (name, one), place in places if one["name"] in batch.params[0]}

    def tell(self, session: Session, trials: dict[int, FrozenTrial]) -> None:
        """Tells finished trials, by the ids of their candidates."""
        objectives: list[Any] = []
        constraints: list[Any] = []
        failures, curves = {}, {}
        for candidate, trial in trials.items():
            complete, measured = trial.state == TrialState.COMPLETE, _constraints(trial)
            objectives.append(trial.values if complete else None)
            # To Optuna a constraint that a trial has not set is met.
            constraints.append(
                [measured.get(k, 0.0) for k in self.constraints] if complete else None
            )
            if not complete and not (self.steps and _was_stopped(trial)):
                failures[candidate] = f"trial {trial.number} ended as {trial.state.name}"
            elif self.steps:
                curves[candidate] = _curve(trial)[: self.steps if complete else self.steps - 1]
        session.tell(
            list(trials),
            objectives,
            constraints if self.constraints else None,
            failures=failures,
            curves=curves or None,
            metadata=[{"trial": trial.number} for trial in trials.values()],
        )

    @cached_property
    def _variables(self) -> dict[str, dict[str, Any]]:
        """By parameter, without their conditions."""
        labels = Labels()
        return {
            name: {"name": labels.new(name), **as_kind(parameter.distribution)}
            for name, parameter in self.space.parameters.items()
        }

    def _spell(self, name: str, place: float) -> Any:
        categorical = self._variables[name].get("categorical")
        return categorical["choices"][int(place)] if categorical else place

    def _when(self, condition: Condition | None) -> dict[str, str]:
        if condition is None:
            return {}
        if condition.excluded:
            test = f"not in {[self._spell(condition.parent, one) for one in condition.excluded]}"
        else:
            test = f"> {condition.above}" if condition.above > -math.inf else f"< {condition.below}"
        return {"when": f"`{self._variables[condition.parent]['name']}` {test}"}


def _constraints(trial: FrozenTrial) -> dict[str, float]:
    if hasattr(trial, "constraints"):
        return trial.constraints
    values = trial.system_attrs.get("constraints") or ()  # Before Optuna 5.
    return {str(i): value for i, value in enumerate(values)}


def _curve(trial: FrozenTrial) -> list[float]:
    """Optuna's steps are any numbers, so only their order counts. With a NaN there is none."""
    curve = [value for _, value in sorted(trial.intermediate_values.items())]
    return [] if any(map(math.isnan, curve)) else curve


def _was_stopped(trial: FrozenTrial) -> bool:
    return trial.state == TrialState.PRUNED and bool(_curve(trial))


def _steps_needed(trial: FrozenTrial) -> int:
    """A curve counts as stopped only if it is shorter than the spec's."""
    return min(len(trial.intermediate_values) + (trial.state == TrialState.PRUNED), _MOST_STEPS)
