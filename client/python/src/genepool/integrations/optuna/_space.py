"""Learns a study's space from its trials, since an objective declares it only as it runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from genepool.integrations.optuna._distributions import count_values, covering, middle, position

# By parameter, the positions of the active ones.
Point = dict[str, float]

# An integer with more values is not taken for a list of cases.
_MOST_CASES = 16
# A parameter that this many trials in a row have, and none before them, was added to the objective.
_TRIALS_TO_BE_NEW = 5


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

    @classmethod
    def learn(cls, trials: Sequence[FrozenTrial]) -> Space:
        used: dict[str, list[BaseDistribution]] = {}
        for trial in trials:
            for name, distribution in trial.distributions.items():
                used.setdefault(name, []).append(distribution)
        space = cls({})
        points: list[Point] = [{} for _ in trials]
        for name, distributions in used.items():
            if (distribution := covering(distributions)).single():
                continue
            space.parameters[name] = space._explain(name, distribution, trials, points)
            for trial, point in zip(trials, points, strict=True):
                if (place := _position_in(trial, name, distribution)) is not None:
                    point[name] = place
        return space

    def foresaw(self, trial: FrozenTrial) -> bool:
        """Whether there is nothing to learn from it."""
        asked = {name: one for name, one in trial.distributions.items() if not one.single()}
        active = self.point_of(trial) or {}
        return asked == {name: self.parameters[name].distribution for name in active} and not any(
            parameter.optional for parameter in self.parameters.values()
        )

    def point_of(self, trial: FrozenTrial) -> Point | None:
        """None if the trial is outside the space, or has not asked for all that it needs."""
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

    def is_within(self, most: int) -> bool:
        """Whether it has no more points than that."""
        return self._count_points({}, most) <= most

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


def _position_in(trial: FrozenTrial, name: str, distribution: BaseDistribution) -> float | None:
    return position(distribution, trial.params[name]) if name in trial.params else None
