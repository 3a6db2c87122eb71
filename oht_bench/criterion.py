"""The one definition of error: when an answer is wrong, and what a test's overall error is."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from oht_bench.intervals import Estimate
from oht_bench.kernels.arrays import Array, Mask
from oht_bench.kernels.mistakes import count_mistakes


class Outcome(IntEnum):
    """How a trial ends. Every outcome but `CORRECT` is an error."""

    CORRECT = 0
    MISCLASSIFICATION = 1
    FALSE_REJECT = 2
    FALSE_ALARM = 3
    UNDECIDED = 4

    @property
    def label(self) -> str:
        """The outcome's name in results and messages.

        >>> Outcome.FALSE_ALARM.label
        'false_alarm'
        """
        return self.name.lower()


ERRORS = tuple(outcome for outcome in Outcome if outcome is not Outcome.CORRECT)


def outcomes_of(named: Mask, decided: Mask, truth: Mask, outliers: int) -> Array:
    """Return the value of each trial's `Outcome`. An answer is right if it names the exact set."""
    missed, wrongly_named = count_mistakes(named, truth)
    is_right = (missed == 0) & (wrongly_named == 0)
    names_none = (missed == outliers) & (wrongly_named == 0)
    wrong_set = Outcome.MISCLASSIFICATION if outliers else Outcome.FALSE_ALARM
    outcomes = np.full(len(named), wrong_set.value, np.uint8)
    outcomes[names_none] = Outcome.FALSE_REJECT.value
    outcomes[is_right] = Outcome.CORRECT.value
    outcomes[~decided] = Outcome.UNDECIDED.value
    return outcomes


def is_error(outcomes: Array) -> Mask:
    """Return which of the trials ended in an error of any kind."""
    return np.asarray(outcomes != Outcome.CORRECT.value)


def overall_error(rates: Iterable[float]) -> float:
    """Return the largest of a test's error rates: with outliers, and without any (false alarms).

    The two are probabilities under different hypotheses, so their sum would be no probability.
    """
    return max(rates)


def overall_estimate(rates: Iterable[Estimate]) -> Estimate:
    """Return the overall error of some estimated rates, with its interval."""
    return Estimate(*map(overall_error, zip(*rates, strict=True)))
