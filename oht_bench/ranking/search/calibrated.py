"""Find the n of a fixed-length test whose threshold is calibrated to the false alarms at each n.

Where a higher threshold only turns answers into "no outlier", the least one that keeps the false
alarms at their target is the best. So no option is left to tune, and the root is in n alone.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

from oht_bench.estimators.rates import Rate
from oht_bench.intervals import Estimate, Z
from oht_bench.ranking.search.evaluation import Evaluation, Target
from oht_bench.ranking.search.evaluator import Effort, Evaluator
from oht_bench.ranking.search.line_search import SampleSizeLine
from oht_bench.ranking.search.root_finding import Root, RootFinder, bracket

ALARMS_AIM = 0.9
"""The share of the target to which false alarms are calibrated, to meet it on other trials."""

_NEAR = 0.7  # the |log(rate / target)| at which a rough search ends
_HOPELESS = 1.0  # the same at the limit of samples, past which it is not measured again
_GUESS = 0.95  # of the predicted threshold
_MOST_GUESS = 1000  # times the first threshold; a higher one comes from infinite scores
_CALIBRATION_NOISE = 1.2  # by which it widens the interval of the root, on a log scale


class CalibratedSearch:
    """A search in n, from `start` samples and a guess in `options` at the threshold `name`.

    Attributes:
        taken: Every evaluation of the error.
    """

    def __init__(
        self, evaluator: Evaluator, target: Target, options: dict[str, Any], name: str, start: int
    ) -> None:
        self._evaluator = evaluator
        self._target = Target(target.error, None)
        self._rate = ALARMS_AIM * (target.false_alarm or 1)
        self._options, self._name, self._start = options, name, start
        self._scale = options[name] * start  # a threshold falls about as 1/n
        self.taken: list[Evaluation] = []

    def rough_root(self, effort: Effort) -> Evaluation | None:
        """The evaluation nearest to the target; None if all are far above it."""
        evaluate = partial(self._evaluate, effort)
        taken = bracket(evaluate, self._start, effort.last_look, step=3, width=1.2, near=_NEAR)
        hopeful = [each for each in taken if each.log_ratio < _HOPELESS]
        if hopeful and abs(taken[-1].log_ratio) < _NEAR:
            return taken[-1]
        return min(hopeful, key=lambda each: each.samples, default=None)

    def root(self, rough: Evaluation, effort: Effort) -> Root | None:
        """Find the root precisely. Its rates have the false alarms after each member's error."""
        steep = any(
            each.log_ratio > 3 * _NEAR and 1.2 * each.samples >= rough.samples
            for each in self.taken
        )
        root = self._at_step(rough.samples, effort) if steep else self._fitted(rough, effort)
        if root is None:
            return None
        alarms = Rate(effort.errors, effort.errors / self._rate, root.evaluation.samples, 0)
        rates = [each for error in root.evaluation.rates for each in (error, alarms)]
        return root._replace(evaluation=replace(root.evaluation, rates=rates))

    def _fitted(self, rough: Evaluation, effort: Effort) -> Root | None:
        line = SampleSizeLine(rough, partial(self._options_at, effort), 1, effort.last_look)
        halved = effort._replace(errors=effort.errors / 2)
        finder = RootFinder(self._evaluator, self._target, halved, line, by_upper_bound=False)
        root = finder.run()
        self.taken += [evaluation for _, evaluation in finder.taken]
        if root is None:
            return None
        samples = root.needed.value
        ends = (samples * (end / samples) ** _CALIBRATION_NOISE for end in root.needed)
        return root._replace(needed=Estimate(*ends))

    def _at_step(self, start: int, effort: Effort) -> Root | None:
        """Bisect where the error falls at once, as when a score ceases to be infinite."""
        evaluate = partial(self._evaluate, effort)
        taken = bracket(evaluate, start, effort.last_look, step=1.15, width=1.05, near=0)
        passed = min((e for e in taken if e.log_ratio <= 0), key=lambda e: e.samples, default=None)
        if passed is None:
            return None
        failed = max((each.samples for each in taken if each.log_ratio > 0), default=1)
        margin = math.exp(Z / math.sqrt(effort.errors) / self._target.typical_slope)
        return Root(passed, Estimate(passed.samples, failed / margin, passed.samples * margin), 0)

    def _evaluate(self, effort: Effort, samples: int) -> Evaluation:
        options = self._options_at(effort, samples)
        self.taken.append(self._evaluator.evaluate(options, samples, self._target, effort))
        return self.taken[-1]

    def _options_at(self, effort: Effort, samples: int) -> dict[str, Any]:
        options, name = self._options, self._name
        guess = options | {name: _GUESS * self._scale / samples}
        threshold = self._evaluator.threshold(guess, name, samples, self._rate, effort)
        if threshold < _MOST_GUESS * options[name]:
            self._scale = threshold * samples
        return options | {name: threshold}
