"""The one definition of error: when an answer is wrong, and what a test's overall error is."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from oht_bench.intervals import Estimate
from oht_bench.kernels.arrays import Array, Indices, Mask
from oht_bench.kernels.mistakes import count_mistakes

_ROUNDING = 1e-9  # or 0.29 of 100 outliers would be fewer than 29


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


@dataclass(frozen=True)
class Tolerance:
    """The mistakes with which an answer still counts as right. The default allows none.

    Attributes:
        missed, wrong: The outliers that may be missed, and the others that may be named.
        missed_share, wrong_share: The same as shares: of the outliers, and of those named.
    """

    missed: int = 0
    wrong: int = 0
    missed_share: float = 0.0
    wrong_share: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.missed or self.wrong or self.missed_share or self.wrong_share)

    def allows(self, missed: Indices, wrong: Indices, outliers: int) -> Mask:
        """Return which of the answers are right, from their numbers of mistakes."""
        most_missed = max(self.missed, int(self.missed_share * outliers + _ROUNDING))
        is_clean = wrong <= self.wrong
        if self.wrong_share:
            is_clean |= wrong <= self.wrong_share * (outliers - missed + wrong) + _ROUNDING
        return (missed <= most_missed) & is_clean


def outcomes_of(
    named: Mask, decided: Mask, truth: Mask, outliers: int, tolerance: Tolerance
) -> Array:
    """Return the value of each trial's `Outcome`."""
    missed, wrongly_named = count_mistakes(named, truth)
    is_right = tolerance.allows(missed, wrongly_named, outliers)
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
