"""How a trial ends."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from oht_bench.kernels.arrays import Array, Mask
from oht_bench.kernels.jit import compiled


class Outcome(IntEnum):
    """All but the first count as errors."""

    CORRECT = 0
    MISCLASSIFICATION = 1
    FALSE_REJECT = 2
    FALSE_ALARM = 3
    UNDECIDED = 4

    @property
    def label(self) -> str:
        """The name in results and messages.

        >>> Outcome.FALSE_ALARM.label
        'false_alarm'
        """
        return self.name.lower()


ERRORS = tuple(outcome for outcome in Outcome if outcome is not Outcome.CORRECT)


def outcomes_of(found: Mask, decided: Mask, truth: Mask, outliers: int) -> Array:
    """The value of each trial's `Outcome`."""
    return _outcomes(found.view(np.uint8), decided, truth.view(np.uint8), outliers)


@compiled
def _outcomes(named: Array, decided: Mask, right: Array, outliers: int) -> Array:
    outcomes = np.empty(len(named), np.uint8)
    for trial in range(len(named)):
        differs = names_any = np.uint8(0)
        for i in range(named.shape[1]):
            differs |= named[trial, i] ^ right[trial, i]
            names_any |= named[trial, i]
        if not decided[trial]:
            outcome = Outcome.UNDECIDED
        elif not differs:
            outcome = Outcome.CORRECT
        elif outliers == 0:
            outcome = Outcome.FALSE_ALARM
        elif names_any:
            outcome = Outcome.MISCLASSIFICATION
        else:
            outcome = Outcome.FALSE_REJECT
        outcomes[trial] = outcome.value
    return outcomes
