"""Optuna's interface, and the life of the server and the session behind it."""

from __future__ import annotations

import contextlib
import copy
import numbers
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.samplers._base import _process_constraints_after_trial
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from genepool._client import Client
from genepool._errors import InvalidArgumentError, NotFoundError
from genepool._transport.addresses import Addresses
from genepool.integrations._hosts import open_client
from genepool.integrations.optuna._distributions import Range, nearest, value_at
from genepool.integrations.optuna._mirror import Mirror, Options
from genepool.integrations.optuna._problem import Problem
from genepool.integrations.optuna._space import held_values

_PLANNED_TRIALS = 100


class GenepoolSampler(BaseSampler):
    """Chooses all of a trial's parameters together, from the study's trials so far.

    The study stays the only record, so a sampler may join it at any time, in any number of
    processes, and may be pickled. A parameter is drawn at random until a finished trial has had it.

    Args:
        seed: Decides the search, if trials run one at a time. Default: chosen at random.
        n_trials: How many trials the study will have in all. The search plans for that many, and
            goes on if there are more. Default: 100.
        n_startup_trials: Trials are drawn at random until this many have finished. The search has
            a start of its own, so it needs none.
        constraints_func: As in Optuna's samplers: takes a trial, and returns values that are at
            most 0 where it is feasible. `Trial.set_constraint` works without it.
        noisy: Whether the same parameters can give clearly different values.
        algorithm: As in `genepool.minimize`; one that can run asynchronously. Default: chosen
            from the space and `n_trials`.
        server: An address or several, as in `genepool.connect`. Default: a private server, which
            starts when it is first needed and ends with the sampler.
    """

    _client: Client | None
    _mirror: Mirror | None

    def __init__(
        self,
        seed: int | None = None,
        *,
        n_trials: int | None = None,
        n_startup_trials: int = 0,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        noisy: bool = False,
        algorithm: str | Mapping[str, Any] | None = None,
        server: Addresses | None = None,
    ) -> None:
        planned = _whole_number("n_trials", _PLANNED_TRIALS if n_trials is None else n_trials, 1)
        if constraints_func is not None and not callable(constraints_func):
            raise InvalidArgumentError(
                f"constraints_func is {constraints_func!r}, but must be a function of a trial"
            )
        self._options = Options(planned, algorithm, noisy, server)
        self._n_startup_trials = _whole_number("n_startup_trials", n_startup_trials, 0)
        self._constraints_func = constraints_func
        self._seed(None if seed is None else _whole_number("seed", seed, 0))
        self._start_afresh()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        with self._locked():
            problem = self._learn(study, _all_trials(study))
        return {name: one.distribution for name, one in problem.space.parameters.items()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._locked():
            try:
                proposal = self._propose(study, trial, search_space)
            except NotFoundError:  # The session was deleted, or a private server was killed.
                self._mirror = None
                proposal = self._propose(study, trial, search_space)
            self._proposals[trial.number] = proposal
        return {name: value for name, value in proposal.items() if name in search_space}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        with self._locked():
            proposed = self._proposals.get(trial.number, {}).get(param_name)
            if isinstance(param_distribution, Range) and isinstance(proposed, int | float):
                return nearest(param_distribution, proposed)  # This trial has a narrower range.
            return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)
        with self._locked():
            if self._proposals.pop(trial.number, None) is None or self._mirror is None:
                return
            # The next proposal would tell it too, but the last trial has none.
            trials = _all_trials(study)
            finished = copy.copy(trials[trial.number])
            finished.state, finished.values = state, values
            if _identity(study, trials) == self._study and self._mirror.problem.foresaw(finished):
                with contextlib.suppress(NotFoundError):
                    self._mirror.follow([finished])

    def reseed_rng(self) -> None:
        with self._locked():
            self._seed(None)

    def close(self) -> None:
        """Disconnects now, and ends a private server. Further trials connect again."""
        with self._locked():
            if self._client is not None:
                self._client.close()
            self._client = self._mirror = None

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_n_startup_trials", "_constraints_func", "_generator", "_random")
        return {name: getattr(self, name) for name in kept} | {"_options": vars(self._options)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _options=Options(**state["_options"]))
        self._start_afresh()

    def _seed(self, seed: int | None) -> None:
        self._generator = np.random.default_rng(seed)
        self._random = RandomSampler(int(self._generator.integers(2**32)))

    def _start_afresh(self) -> None:
        self._process = os.getpid()
        self._lock = threading.Lock()
        self._client = None
        self._turn_to(None)

    def _turn_to(self, study: object) -> None:
        self._study = study
        self._problem: Problem | None = None
        self._learnt: set[int] = set()
        self._mirror = None
        self._proposals: dict[int, dict[str, Any]] = {}  # By running trial.

    def _locked(self) -> threading.Lock:
        if self._process != os.getpid():  # After a fork, the session is the parent's.
            self._start_afresh()
            self._seed(None)
        return self._lock

    def _learn(self, study: Study, trials: list[FrozenTrial]) -> Problem:
        if (identity := _identity(study, trials)) != self._study:
            self._turn_to(identity)
        finished = [trial for trial in trials if trial.state.is_finished()]
        news = [trial for trial in finished if trial.number not in self._learnt]
        if self._problem is None or not all(map(self._problem.foresaw, news)):
            self._problem = Problem.learn(study.directions, finished, held={})
        self._learnt.update(trial.number for trial in news)
        return self._problem

    def _propose(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        """Optuna asks `sample_independent` for what this leaves out."""
        trials = _all_trials(study)
        problem = self._learn(study, trials)
        # PartialFixedSampler takes its parameters out of the search space.
        finished = [one for one in trials if one.state.is_finished()]
        if held := held_values(problem.space.parameters.keys() - search_space.keys(), finished):
            problem = Problem.learn(study.directions, finished, held)
        if not problem.space.parameters or len(self._learnt) < self._n_startup_trials:
            return {}
        mirror = self._mirror_of(problem, study.study_name)
        mirror.follow([one for one in trials if one.number != trial.number])
        parameters = problem.space.parameters
        if (point := mirror.ask(trial)) is None:
            return {
                name: self._random.sample_independent(study, trial, name, one.distribution)
                for name, one in parameters.items()
            }
        return {name: value_at(parameters[name].distribution, point[name]) for name in point}

    def _mirror_of(self, problem: Problem, study_name: str) -> Mirror:
        if self._mirror is not None and self._mirror.problem == problem:
            return self._mirror
        outgrown, self._mirror = self._mirror, None
        if outgrown is not None:
            outgrown.delete()
        if self._client is None:
            self._client = open_client(self._options.server)
        seed = int(self._generator.integers(2**63))
        finished = len(self._learnt)
        self._mirror = Mirror(self._client, study_name, problem, self._options, seed, finished)
        return self._mirror


def _all_trials(study: Study) -> list[FrozenTrial]:
    """By number. Hyperband hands over a subclass that would give only those of one bracket."""
    return Study.get_trials(study, deepcopy=False)


def _identity(study: Study, trials: list[FrozenTrial]) -> object:
    """Studies in different storages can have one name."""
    return study.study_name, trials[0].datetime_start if trials else None


def _whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InvalidArgumentError(f"{name} is {value!r}, but must be a whole number from {least}")
    return int(value)
