"""Plain Monte Carlo: trials 0, 1, 2, ... up to `max_trials` or the `max_errors`-th error."""

from __future__ import annotations

import math

from oht_bench.estimators.base import Estimand, Estimator
from oht_bench.estimators.plain_batches import BATCH_SECONDS, Sampled, sample
from oht_bench.intervals import binomial, mean_share
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.tally import KINDS, PARTS, REMEMBERED, Tally
from oht_bench.workers.tasks import Task


class Plain(Estimator):
    """Plain sampling. Its result is a prefix of the trials, however the batches were cut."""

    name = "plain"

    def __init__(self, estimand: Estimand, store: Store) -> None:
        super().__init__(estimand, store)
        self.tally = Tally()
        self._in_flight: dict[int, int] = {}
        self._per_batch: int | None = None
        self._extend()

    @property
    def complete(self) -> bool:
        return self.progress >= 1

    @property
    def progress(self) -> float:
        errors = self.tally.errors / (self.budget.max_errors or math.inf)
        return max(self.tally.trials / self.budget.max_trials, errors)

    def next_task(self) -> Task | None:
        start = self._first_open_trial()
        if start > self.tally.stop and start >= self._expected_end():
            return None
        stored = self.store.batch_starts(self.case.key, start + 1)
        ends = [self.budget.max_trials, stored]
        ends.extend(other for other in self._in_flight if other > start)
        if self._per_batch:
            ends.append(start + self._per_batch)
        stop = min(end for end in ends if end is not None)
        self._in_flight[start] = stop
        errors_left = self.budget.max_errors
        if errors_left:
            errors_left -= self.tally.errors
        remember = REMEMBERED - len(self.tally.wrong)
        first_chunk = (self._per_batch or 0) // 3
        arguments = (start, stop, errors_left, remember, first_chunk)
        return Task(sample, self.case, arguments, self.budget.timeout)

    def absorb(self, task: Task, result: Sampled) -> None:
        del self._in_flight[result.tally.start]
        self.store.add_batch(self.case.key, result.tally)
        # A little short of a batch's time, so that a batch seldom leaves a gap behind.
        if result.rate:
            self._per_batch = max(1, int(0.8 * BATCH_SECONDS * result.rate))
        self._extend()

    def fill(self, row: Row) -> None:
        tally = self.tally
        trials = tally.trials
        if not trials:
            return
        row.trials = trials
        row.unproven = tally.unproven
        row.wrong = list(tally.wrong)
        for kind, count in zip(KINDS, tally.counts, strict=True):
            setattr(row, kind, count)
            row.kinds[kind] = binomial(count, trials)
        row.error, row.error_low, row.error_high = binomial(tally.errors, trials)
        row.mean_stop = tally.mean_stop
        row.mean_stop_se = math.sqrt(tally.stop_variance / max(trials - 1, 1))
        row.scores_per_decision = tally.evaluations / trials
        if outliers := row.outliers:
            missed = mean_share(tally.missed / outliers, tally.missed_squares / outliers**2, trials)
            row.found_share = 1 - tally.missed / (trials * outliers)
            row.found_share_low, row.found_share_high = 1 - missed.high, 1 - missed.low
        wrong = mean_share(tally.wrong_parts / PARTS, tally.wrong_part_squares / PARTS**2, trials)
        row.wrong_share, row.wrong_share_low, row.wrong_share_high = wrong
        if tally.stop_counts:
            row.stop_median, row.stop_90, row.stop_99 = map(tally.stop_quantile, (0.5, 0.9, 0.99))
            row.still_running = [] if row.tuned else tally.still_running()

    def _extend(self) -> None:
        """Add stored batches for as long as one continues the prefix within the budget."""
        while not self.complete:
            stored = self.store.batches(self.case.key, self.tally.stop)
            batch = next(filter(self._fits, stored), None)
            if batch is None:
                return
            self.tally += batch

    def _fits(self, batch: Tally) -> bool:
        """Whether the whole batch lies within the budget."""
        left = (self.budget.max_errors or math.inf) - self.tally.errors
        ends_on_error = batch.last_wrong == batch.stop - 1
        within = batch.errors < left or (batch.errors == left and ends_on_error)
        return within and batch.stop <= self.budget.max_trials

    def _first_open_trial(self) -> int:
        """The first trial past the prefix that is neither in flight nor stored for later."""
        start = self.tally.stop
        while True:
            if start in self._in_flight:
                start = self._in_flight[start]
                continue
            if start <= self.tally.stop:
                return start
            stored = self.store.batches(self.case.key, start)
            if not stored:
                return start
            start = stored[0].stop

    def _expected_end(self) -> float:
        """How far ahead of the prefix it pays to work."""
        if not self._per_batch:
            return 0
        return min(self.budget.max_trials, self.tally.trials / max(self.progress, 1e-18))
