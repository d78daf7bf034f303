"""The estimator, and its loop of ask and tell."""

from __future__ import annotations

import math
import numbers
import warnings
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
from joblib import effective_n_jobs
from sklearn.model_selection._search import BaseSearchCV
from sklearn.utils import check_random_state, get_tags
from sklearn.utils._param_validation import Interval

from genepool._calls.advice import warn
from genepool._client import Session
from genepool._transport.addresses import Addresses
from genepool.integrations._hosts import common_settings, open_client
from genepool.integrations._labels import Labels
from genepool.integrations.sklearn._rounds import Rounds, Table
from genepool.integrations.sklearn._space import ParameterSpace


class GenepoolSearchCV(BaseSearchCV):  # type: ignore[misc]
    """Takes the place of `RandomizedSearchCV`, and chooses each candidate by the scores so far.

    The arguments that are not listed, the methods and the fitted attributes are the same as there.

    Args:
        estimator: An estimator or a pipeline.
        param_distributions: By parameter, a SciPy distribution or a list of values; or a list of
            such dicts, among which the search chooses too.
        n_iter: How many candidates to try. A space with fewer is tried in full.
        refit: With several scorers, the search follows the one that this names, or else the first.
        random_state: Decides the search, whatever `n_jobs` is.
        algorithm: As in `genepool.minimize`. Default: chosen from the space and `n_iter`.
        parallelism: The candidates of a round, whose folds `n_jobs` shares out. Default: a
            twentieth of `n_iter`, up to 8.
        server: An address or several, as in `genepool.connect`. Default: a private server.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = {
        **BaseSearchCV._parameter_constraints,
        "param_distributions": [dict, list],
        "n_iter": [Interval(numbers.Integral, 1, None, closed="left")],
        "random_state": ["random_state"],
        "algorithm": [str, dict, None],
        "parallelism": [Interval(numbers.Integral, 1, None, closed="left"), None],
        "server": [str, list, tuple, None],
    }

    def __init__(
        self,
        estimator: Any,
        param_distributions: Mapping[str, Any] | list[Mapping[str, Any]],
        *,
        n_iter: int = 10,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[Table], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: int | np.random.RandomState | None = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
        algorithm: str | Mapping[str, Any] | None = None,
        parallelism: int | None = None,
        server: Addresses | None = None,
    ) -> None:
        super().__init__(
            estimator=estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_distributions = param_distributions
        self.n_iter = n_iter
        self.random_state = random_state
        self.algorithm = algorithm
        self.parallelism = parallelism
        self.server = server

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = get_tags(self.estimator).target_tags.multi_output
        return tags

    def _run_search(
        self, evaluate_candidates: Callable[..., Table], *, callback_ctx: Any = None
    ) -> None:
        random = check_random_state(self.random_state)
        labels = Labels()
        objective = {"name": labels.new("score"), "goal": "maximize"}
        space = ParameterSpace(self.param_distributions, labels, random)
        spec = common_settings(self.server) | {
            "variables": space.variables,
            "objectives": [objective],
            "algorithm": self.algorithm,
            "stop": {"evaluations": self.n_iter},
        }
        seed = int.from_bytes(random.bytes(8), "little")
        rounds = Rounds(self, evaluate_candidates)
        if callback_ctx is not None:
            callback_ctx = callback_ctx.subcontext(task_name="search", max_subtasks=None)
            callback_ctx.call_on_fit_task_begin(estimator=self)
        with open_client(self.server) as client:
            session = client.create(spec, seed=seed, parallelism=self.parallelism)
            while batch := session.ask():
                candidates = [space.parameters(params) for params in batch.params]
                session.tell(batch, rounds.scores(candidates, callback_ctx))
                if rounds.candidates == len(batch):
                    self._warn_of_idle_jobs(session, rounds.splits)
            result = session.result()
        rounds.finish()
        if result.stop_reason != "evaluations" and rounds.candidates < self.n_iter:
            message = f"n_iter is {self.n_iter}, but the search ended after {rounds.candidates}."
            warnings.warn(f"{message} {result.message}", UserWarning, stacklevel=2)
        if callback_ctx is not None:
            callback_ctx.call_on_fit_task_end(estimator=self)

    def _warn_of_idle_jobs(self, session: Session, splits: int) -> None:
        jobs, candidates = effective_n_jobs(self.n_jobs), session.status().parallelism
        if self.parallelism is None and candidates and jobs >= 2 * candidates * splits:
            warn(
                f"n_jobs gives {jobs} jobs, but a round has only {candidates * splits} "
                f"fits. To keep them busy, set parallelism={math.ceil(jobs / splits)}"
            )
