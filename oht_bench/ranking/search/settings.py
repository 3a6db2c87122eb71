"""What a search is asked for, and the effort that it spends on that."""

from __future__ import annotations

import math
import statistics
from typing import NamedTuple

from oht_bench.core.plugins import Test, Threshold
from oht_bench.estimators.rates import Rate
from oht_bench.ranking.search.evaluation import Evaluation, Target
from oht_bench.ranking.search.evaluator import LEAST_PLAIN_TARGET, Evaluator

LEAST_ERRORS = 16
"""The least effort: with fewer errors, the fit of the root is no longer unbiased."""

_FULL_EFFORT_CELLS = 600  # counts that a trial may touch; a costlier one gets fewer trials
_LEAST_SHARE, _MOST_SHARE = 1 / 2, 3  # of the effort, for the costliest trials and the cheapest
_TRIAL_WORK = 400_000  # of the longest trial on a curve: a millisecond or two
_LEAST_WAIT = 64  # looks
_EVALUATION_WORK = 2.5e7  # of one full evaluation on a curve: about a tenth of a second


class SearchSettings(NamedTuple):
    """The target and the limits of a search.

    Attributes:
        free: The options that it may tune.
        errors: Its effort: about so many errors decide the answer.
        limit: The most samples that it tries.
        rare: Whether importance sampling applies to the data.
        start: The samples that it tries first.
        by_upper_bound: Whether the upper end of the error's interval must meet the target.
        with_defaults: Whether the samples needed with default options are wanted too.
        untuned: Whether a test that takes a nominal error level is only run untuned.
        least: Whether the least samples are sought, or any that meet the target.
        bounded: Whether a costly search takes fewer errors, to bound its work.
        optional: Whether a search that is costly even then is left out.
    """

    target: Target
    free: list[str]
    errors: int
    limit: int
    rare: bool
    start: int
    by_upper_bound: bool
    with_defaults: bool
    untuned: bool
    timeout: float
    least: bool = True
    bounded: bool = False
    optional: bool = False

    @property
    def is_weighted(self) -> bool:
        """Whether its errors are measured by importance sampling."""
        return self.rare and self.target.least < LEAST_PLAIN_TARGET


def calibrated_option(test: Test, settings: SearchSettings) -> str | None:
    """The one option to tune, if it is a threshold that can be calibrated instead."""
    is_plain = settings.target.least >= LEAST_PLAIN_TARGET and not settings.by_upper_bound
    if test.known or test.sequential or len(settings.free) != 1 or not is_plain:
        return None
    option = test.options[settings.free[0]]
    return settings.free[0] if isinstance(option, Threshold) and option.monotone else None


def effort_at(
    evaluator: Evaluator, settings: SearchSettings, rates: list[Rate], samples: int
) -> float:
    """Return the errors to count. They follow the work in a trial, not the clock, and so repeat."""
    test, errors = evaluator.members[0].test, float(settings.errors)
    if settings.bounded:
        errors = min(errors, affordable_errors(evaluator, settings, rates, samples))
    elif not settings.by_upper_bound and not settings.is_weighted:
        cost = statistics.geometric_mean(rate.mean_samples for rate in rates)
        share = _FULL_EFFORT_CELLS / evaluator.cells(cost, samples)
        most = _MOST_SHARE if test.compiled or test.oracle else 1
        errors *= min(max(share, 1 if test.oracle else _LEAST_SHARE), most)
    return max(errors, LEAST_ERRORS)


def affordable_errors(
    evaluator: Evaluator, settings: SearchSettings, rates: list[Rate], samples: int
) -> float:
    """Return the errors that an evaluation can count within the bound on its work."""
    work = sum(evaluator.work_of(rate, samples) for rate in rates)
    return _EVALUATION_WORK * max(settings.target.least, LEAST_PLAIN_TARGET) / work


def affordable_wait(evaluator: Evaluator, settings: SearchSettings, trial: Evaluation) -> float:
    """Return the looks past the first that a trial like this may take, where work is bounded."""
    test = evaluator.members[0].test
    if not settings.bounded or not test.sequential or not test.batch or test.memory or test.looks:
        return math.inf
    looks = sum(max(rate.mean_samples - trial.samples + 1, 1) for rate in trial.rates)
    work = sum(evaluator.work_of(rate, trial.samples) for rate in trial.rates)
    return max(_TRIAL_WORK * looks / work, _LEAST_WAIT)
