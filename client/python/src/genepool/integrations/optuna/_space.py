"""Learns a study's space from its trials, since an objective declares it only as it runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from genepool.integrations.optuna._distributions import (
    Range,
    count_values,
    covering,
    fits_a_spec,
    middle,
    nearest,
    position,
    value_at,
)

# By parameter, the positions of the active ones.
Point = dict[str, float]

# An integer with more values is not taken for a list of cases.
_MOST_CASES = 16
# A parameter that this many trials in a row have, and none before them, was added to the objective.
_TRIALS_TO_BE_NEW = 5
# Of all parameters together. Even with the longest labels, so many fit in a spec.
_MOST_CHOICES = 10_000


@dataclass(frozen=True)
class Condition:
    """Holds where `parent` is active, and its position is between the limits and not excluded."""

    parent: str
    above: float = -math.inf
    below: float = math.inf
    excluded: tuple[int, ...] = ()

    def holds(self, point: Mapping[str, float]) -> bool:
        place = point.get(self.parent)
        return place is not None and self.above < place < self.below and place not in self.excluded


@dataclass(frozen=True)
class Parameter:
    distribution: BaseDistribution
    condition: Condition | None = None
    # Some trials lack it, and no condition says which. It is always searched, and often unused.
    optional: bool = False


@dataclass(frozen=True)
class Space:
    """A parameter comes after the one that it depends on."""

    parameters: dict[str, Parameter]
    # The values of those that the sampler is not asked for. A trial with others is outside.
    held: dict[str, Any] = field(default_factory=dict)
    # Those that a spec cannot take. They are drawn at random.
    left_out: dict[str, BaseDistribution] = field(default_factory=dict, compare=False)

    @classmethod
    def learn(cls, trials: Sequence[FrozenTrial], held: dict[str, Any]) -> Space:
        space = cls({}, held)
        trials = [trial for trial in trials if space._has_held_values(trial)]
        used: dict[str, list[BaseDistribution]] = {}
        for trial in trials:
            for name, distribution in trial.distributions.items():
                used.setdefault(name, []).append(distribution)
        points: list[Point] = [{} for _ in trials]
        for name, distributions in used.items():
            if name in held or (distribution := covering(distributions)).single():
                continue
            if not space._has_room_for(distribution):
                space.left_out[name] = distribution
                continue
            space.parameters[name] = space._explain(name, distribution, trials, points)
            for trial, point in zip(trials, points, strict=True):
                if (place := _position_in(trial, name, distribution)) is not None:
                    point[name] = place
        return space

    def foresaw(self, trial: FrozenTrial) -> bool:
        """Whether there is nothing to learn from it."""
        asked = {
            name: one
            for name, one in trial.distributions.items()
            if not (name in self.held or one == self.left_out.get(name) or one.single())
        }
        active = self.point_of(trial) or {}
        return asked == {name: self.parameters[name].distribution for name in active} and not any(
            parameter.optional for parameter in self.parameters.values()
        )

    def point_of(self, trial: FrozenTrial) -> Point | None:
        """None if the trial is outside the space, or has not asked for all that it needs."""
        if not self._has_held_values(trial):
            return None
        point: Point = {}
        for name, parameter in self.parameters.items():
            if parameter.condition and not parameter.condition.holds(point):
                continue
            if parameter.optional and name not in trial.params and trial.state.is_finished():
                point[name] = middle(parameter.distribution)
            elif (place := _position_in(trial, name, parameter.distribution)) is not None:
                point[name] = place
            else:
                return None
        return point

    def ran_at(self, trial: FrozenTrial, point: Point) -> bool:
        """As far as it asked for the parameters."""
        for name in point.keys() & trial.params.keys():
            one = self.parameters[name].distribution
            if _position_in(trial, name, one) != position(one, value_at(one, point[name])):
                return False
        return self._has_held_values(trial)

    def ranges_of(self, trial: FrozenTrial) -> dict[str, Range]:
        """Those that are not the ones searched in."""
        return {
            name: one
            for name, one in trial.distributions.items()
            if name in self.parameters
            and isinstance(one, Range)
            and one != self.parameters[name].distribution
        }

    def would_repeat(self, trial: FrozenTrial, point: Point) -> bool:
        """Whether the point becomes that of the trial, once it is moved into its ranges."""
        ranges = self.ranges_of(trial)
        moved = {name: nearest(ranges[name], point[name]) for name in ranges.keys() & point.keys()}
        return self.ran_at(trial, point | moved)

    def is_within(self, most: int) -> bool:
        """Whether it has no more points than that."""
        return self._count_points({}, most) <= most

    def _has_held_values(self, trial: FrozenTrial) -> bool:
        return all(trial.params.get(name, value) == value for name, value in self.held.items())

    def _has_room_for(self, distribution: BaseDistribution) -> bool:
        if isinstance(distribution, Range):
            return fits_a_spec(distribution)
        together = [distribution, *(one.distribution for one in self.parameters.values())]
        choices = sum(count_values(one) for one in together if not isinstance(one, Range))
        return choices <= _MOST_CHOICES

    def _count_points(self, point: Point, most: int) -> float:
        """Below one value of a parent, or with {} in all. Beyond `most` the count is rough."""
        total = 1.0
        for name, parameter in self.parameters.items():
            condition, distribution = parameter.condition, parameter.distribution
            if not (condition.holds(point) if condition else not point):
                continue
            count = count_values(distribution)
            if count > most or total > most:
                return math.inf
            first, step = getattr(distribution, "low", 0), getattr(distribution, "step", 1)
            places = (first + i * step for i in range(int(count)))
            total *= sum(self._count_points({name: place}, most) for place in places)
        return total

    def _explain(
        self,
        name: str,
        distribution: BaseDistribution,
        trials: Sequence[FrozenTrial],
        points: Sequence[Point],
    ) -> Parameter:
        """Looks for the reason that some trials lack it, among the parameters so far."""
        having = [i for i, trial in enumerate(trials) if name in trial.params]
        # Any other trial may have ended before it came to this parameter.
        complete = (i for i, trial in enumerate(trials) if trial.state == TrialState.COMPLETE)
        lacking = [i for i in complete if name not in trials[i].params]
        if not lacking:
            return Parameter(distribution)
        # The fewer values a parent has, the less likely it is to fit by chance.
        for parent in sorted(self.parameters, key=self._count_values):
            if self.parameters[parent].optional:
                continue
            with_it = {points[i].get(parent) for i in having}
            without = {points[i].get(parent) for i in lacking}
            if condition := self._separate(parent, with_it, without):
                return Parameter(distribution, condition)
        is_new = lacking[-1] < having[0] and len(having) >= _TRIALS_TO_BE_NEW
        return Parameter(distribution, optional=not is_new)

    def _separate(self, parent: str, with_it: set[Any], without: set[Any]) -> Condition | None:
        """Values that no trial has had are taken to activate it. None is an inactive parent."""
        without = without - {None}
        if None in with_it or not without or with_it & without:
            return None
        distribution = self.parameters[parent].distribution
        if isinstance(distribution, IntDistribution):
            if max(without) < min(with_it):
                return Condition(parent, above=max(without))
            if max(with_it) < min(without):
                return Condition(parent, below=min(without))
        if isinstance(distribution, CategoricalDistribution) or (
            isinstance(distribution, IntDistribution) and count_values(distribution) <= _MOST_CASES
        ):
            return Condition(parent, excluded=tuple(sorted(map(int, without))))
        return None

    def _count_values(self, name: str) -> float:
        return count_values(self.parameters[name].distribution)


def held_values(names: Iterable[str], trials: Sequence[FrozenTrial]) -> dict[str, Any]:
    """Of the parameters that had the same value in the last two trials with them."""
    held = {}
    for name in names:
        values = [trial.params[name] for trial in trials if name in trial.params]
        if len(values) > 1 and values[-1] == values[-2]:
            held[name] = values[-1]
    return held


def _position_in(trial: FrozenTrial, name: str, distribution: BaseDistribution) -> float | None:
    return position(distribution, trial.params[name]) if name in trial.params else None
