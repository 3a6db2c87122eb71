"""From the rounds of a timing pass to a row's runtime: medians, with 95% intervals."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from functools import cache

from oht_bench.intervals import LEVEL, Estimate, within_factor

_LEAST_FOR_RANKS = 6  # with fewer, even the least and the largest miss the median too often
_LEAST_SERIES = 6  # from which a round's effect can be told from one series' noise
_SINGLE = 2.0  # the factor within which a single measurement is taken to lie
_LEAST_SECONDS = 1e-12  # keeps the logarithm finite


def median_interval(values: Sequence[float]) -> Estimate:
    """The median of two or more values, between order statistics; for a few, Student's interval.

    >>> median_interval(range(1, 22))
    Estimate(value=11, low=6, high=16)
    """
    size, ordered, median = len(values), sorted(values), statistics.median(values)
    if size < _LEAST_FOR_RANKS:
        from scipy.special import stdtrit

        mean = statistics.fmean(values)
        variance = math.fsum((value - mean) ** 2 for value in values) / (size - 1)
        margin = float(stdtrit(size - 1, (1 + LEVEL) / 2)) * math.sqrt(variance / size)
        return Estimate(median, min(mean - margin, median), max(mean + margin, median))
    rank = _outer_rank(size)
    return Estimate(median, ordered[rank], ordered[-1 - rank])


@cache
def _outer_rank(size: int) -> int:
    """Return how many of so many values lie below the median's interval."""
    rank = 0
    while sum(math.comb(size, k) for k in range(rank + 2)) <= (1 - LEVEL) / 2 * 2**size:
        rank += 1
    return rank


def median_time(seconds: Sequence[float]) -> Estimate:
    """Return the median of some times, with an interval that is found on a log scale."""
    if len(seconds) == 1:
        return within_factor(seconds[0], _SINGLE)
    return Estimate(*map(math.exp, median_interval(_logs(seconds))))


def round_effects(series: list[list[float]]) -> list[float]:
    """Median polish: the factor by which each round was slower than usual, over all series.

    A series may end early. A round with too few series keeps the effect of the one before.
    """
    logs = list(map(_logs, series))
    effects = [0.0] * max(map(len, logs), default=0)
    for _ in range(2):
        levels = [
            statistics.median(x - e for x, e in zip(own, effects, strict=False)) for own in logs
        ]
        for number in range(len(effects)):
            pairs = zip(logs, levels, strict=True)
            residuals = [own[number] - level for own, level in pairs if number < len(own)]
            if len(residuals) >= _LEAST_SERIES:
                effects[number] = statistics.median(residuals)
            elif number:
                effects[number] = effects[number - 1]
    middle = statistics.median(effects or [0.0])
    return [math.exp(effect - middle) for effect in effects]


def _logs(seconds: Sequence[float]) -> list[float]:
    return [math.log(max(each, _LEAST_SECONDS)) for each in seconds]
