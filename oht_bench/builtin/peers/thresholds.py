"""From a threshold to the sequences that are named. Its constants are empirical, not derived."""

from __future__ import annotations

import math

import numpy as np

from oht_bench import largest
from oht_bench.kernels.arrays import Floats, Mask

SERIES_THRESHOLD, TYPE_THRESHOLD = 2.9, 2.65
"""The defaults, at the usual rate and number of sequences. docs/own-data.md has their figures."""

REAL_TYPE_MARGIN = 0.65
"""Added for a user's symbols, which have wilder peers. Scores within it are only doubtful."""

USUAL_RATE = 0.01
_USUAL_SEQUENCES = 50  # or fewer, as in every task on which the thresholds were chosen
_HIGHEST_RATE = 0.5  # at which a guard works, however low the threshold

# The upper tail of nominal scores is taken as exponential, so the threshold follows logarithms.
_PER_LOG_RATE = 0.25
_PER_LOG_SEQUENCES = 0.3

# Several high scores are rarer than one, so k of them need only pass the threshold over k^power.
_GROUP_POWER = 0.2
_LARGEST_GROUP = 5  # past this the critical value stays, at 0.72 of the threshold
_CLOSE = 2 / 3  # of the weakest named score: outliers of one kind score alike


def for_rate(usual: float, rate: float) -> float:
    """The threshold for a rate of false alarms, from that for the usual rate."""
    return usual + _PER_LOG_RATE * math.log(USUAL_RATE / rate)


def rate_of(threshold: float, usual: float) -> float:
    """The inverse of `for_rate`."""
    return min(USUAL_RATE * math.exp((usual - threshold) / _PER_LOG_RATE), _HIGHEST_RATE)


def for_size(threshold: float, sequences: int) -> float:
    """Among many sequences, the highest score of a nominal one is higher."""
    return threshold + _PER_LOG_SEQUENCES * max(math.log(sequences / _USUAL_SEQUENCES), 0)


def critical_value_of(scores: Floats, threshold: float, most: int) -> Floats:
    """Return each look's score above which sequences are named, with a last axis of one place.

    One alone must pass the threshold, and several together a little less. Once some have passed,
    those that come close to the weakest of them join.
    """
    highest = -np.sort(-scores)[:, :most]
    sizes = np.minimum(np.arange(1, highest.shape[1] + 1), _LARGEST_GROUP)
    passed = np.where(highest > threshold / sizes**_GROUP_POWER, highest, np.inf)
    weakest = passed.min(axis=1, keepdims=True)
    return np.where(
        np.isinf(weakest), threshold, np.clip(_CLOSE * weakest, _CLOSE * threshold, threshold)
    )


def standing_out(scores: Floats, critical_value: Floats, most: int) -> Mask:
    return largest(scores, most) & (scores > critical_value)
