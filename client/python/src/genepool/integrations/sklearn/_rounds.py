"""Cross-validates a search in many rounds, with scikit-learn's machinery that expects one."""

from __future__ import annotations

import re
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.exceptions import FitFailedWarning

Table = dict[str, Any]  # As `cv_results_`.

_ALL_FAILED = re.compile(r"\s*All the (\d+) fits failed")
_TIMES = ("mean_fit_time", "std_fit_time", "mean_score_time", "std_score_time")


@dataclass(frozen=True)
class _Failure:
    """A candidate of a round in which no fit worked. scikit-learn raises, and keeps no row."""

    row: int
    parameters: dict[str, Any]
    seconds_a_fit: float
    error: ValueError


class Rounds:
    """Every round has the same folds, and one that fails as a whole does not end the search."""

    def __init__(self, search: Any, evaluate_candidates: Callable[..., Table]) -> None:
        self._search = search
        self._evaluate_candidates = evaluate_candidates
        # The other forms of `cv` give the same folds each time.
        self._folds = _SameFolds(search.cv) if hasattr(search.cv, "split") else None
        self._table: Table = {}
        self._failures: list[_Failure] = []
        self.candidates = 0
        self.splits = 0  # Known after a round. Older versions set `n_splits_` only at the end.

    def scores(self, candidates: list[dict[str, Any]], callback_ctx: Any) -> list[float]:
        """The mean test score of each, by the scorer that steers the search."""
        first_row, started = self.candidates, time.monotonic()
        self.candidates += len(candidates)
        try:
            self._table = self._evaluate(candidates, callback_ctx)
        except ValueError as error:
            error_score = self._search.error_score
            if error_score == "raise" or not (fits := _ALL_FAILED.match(str(error))):
                raise
            self.splits = int(fits[1]) // len(candidates)
            seconds = (time.monotonic() - started) / int(fits[1])
            self._failures += [
                _Failure(row, one, seconds, error) for row, one in enumerate(candidates, first_row)
            ]
            return [error_score] * len(candidates)
        scorers = self._scorers()
        self.splits = sum(bool(re.match(r"split\d+_test_", key)) for key in self._table)
        self.splits //= len(scorers)
        steering = self._search.refit if self._search.refit in scorers else scorers[0]
        return list(self._table[f"mean_test_{steering}"][-len(candidates) :])

    def finish(self) -> None:
        """Completes the last table, which scikit-learn keeps as `cv_results_`."""
        if not self._table:
            summary = f"All the {self.candidates * self.splits} fits failed"
            raise ValueError(_ALL_FAILED.sub(summary, str(self._failures[0].error), count=1))
        if self._failures:
            details = str(self._failures[0].error).rpartition("-" * 80)[2]
            warnings.warn(
                f"Every fit failed for {len(self._failures)} of {self.candidates} candidates, "
                f"whose score is {self._search.error_score}. To debug that, set "
                f"error_score='raise'. In the first such round:{details}",
                FitFailedWarning,
                stacklevel=2,
            )
        self._table.update(self._whole_table())

    def _evaluate(self, candidates: list[dict[str, Any]], callback_ctx: Any) -> Table:
        with warnings.catch_warnings():
            # It would come again in each later round. `finish` gives it once.
            warnings.filterwarnings("ignore", r"One or more of the \w+ scores are non-finite")
            if callback_ctx is None:
                return self._evaluate_candidates(candidates, self._folds)
            context = callback_ctx.subcontext(
                task_name="round",
                max_subtasks=len(candidates) * self._search.n_splits_,
                sequential_subtasks=False,
            )
            context.call_on_fit_task_begin(estimator=self._search)
            try:
                return self._evaluate_candidates(candidates, self._folds, callback_ctx=context)
            finally:
                context.call_on_fit_task_end(estimator=self._search)

    def _scorers(self) -> list[str]:
        return [key.removeprefix("rank_test_") for key in self._table if key.startswith("rank_")]

    def _whole_table(self) -> Table:
        """With a row for each failure, in its place. scikit-learn works out the ranks."""
        parameters = list(self._table["params"])
        splits = range(self.splits)
        fits = [[self._fit(row, split) for split in splits] for row in range(len(parameters))]
        times = {key: list(self._table[key]) for key in _TIMES}
        for failure in self._failures:
            parameters.insert(failure.row, failure.parameters)
            fits.insert(failure.row, [self._fit(None, split) for split in splits])
            for key, column in times.items():
                column.insert(failure.row, failure.seconds_a_fit if key == "mean_fit_time" else 0.0)
        table: Table = self._search._format_results(
            parameters, len(splits), [fit for row in fits for fit in row]
        )
        return table | {key: np.array(column) for key, column in times.items()}

    def _fit(self, row: int | None, split: int) -> dict[str, Any]:
        """As `_format_results` takes one, without its times. No row is a failure."""
        fit: dict[str, Any] = {"fit_time": 0.0, "score_time": 0.0}
        for part in ("test", "train") if self._search.return_train_score else ("test",):
            fit[f"{part}_scores"] = {
                scorer: self._search.error_score
                if row is None
                else self._table[f"split{split}_{part}_{scorer}"][row]
                for scorer in self._scorers()
            }
        return fit


class _SameFolds:
    """A splitter that shuffles could give each round other folds, and so scores of another kind."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._folds: list[Any] | None = None

    def split(self, *data: Any, **metadata: Any) -> list[Any]:
        if self._folds is None:
            self._folds = list(self._splitter.split(*data, **metadata))
        return self._folds

    def get_n_splits(self, *data: Any, **metadata: Any) -> int:
        return len(self.split(*data, **metadata))
