"""Estimates with 95% intervals."""

from __future__ import annotations

import math
import statistics
from typing import NamedTuple

LEVEL = 0.95  # of every interval, and so of every finding
Z = 1.959963984540054  # the normal quantile of a two-sided interval at that level


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def binomial(events: float, trials: float, level: float = LEVEL) -> Estimate:
    """The exact (Clopper-Pearson) interval.

    >>> round(binomial(0, 100).high, 4)
    0.0362
    """
    from scipy.special import betaincinv

    tail = (1 - level) / 2
    low = betaincinv(events, trials - events + 1, tail) if events else 0
    high = betaincinv(events + 1, trials - events, 1 - tail) if events < trials else 1
    return Estimate(events / trials, float(low), float(high))


def mean_share(total: float, squares: float, trials: int) -> Estimate:
    """Return the mean of shares from 0 to 1, from their sum and the sum of their squares.

    The interval is Clopper and Pearson's for the number of binary trials that would have the same
    variance, as Korn and Graubard propose. One further trial at each end is counted in that
    variance, so that a few trials that happen to agree give no narrow interval.
    """
    mean = total / trials
    padded = (total + 1) / (trials + 2)
    variance = (squares + 1) / (trials + 2) - padded**2
    effective = trials * padded * (1 - padded) / variance
    return binomial(mean * effective, effective)._replace(value=mean)


def geometric_mean(estimates: list[Estimate]) -> Estimate:
    """Return the geometric mean of independent estimates, whose margins add as variances do."""
    value = statistics.geometric_mean(each.value for each in estimates)
    down = math.hypot(*(math.log(each.value / each.low) for each in estimates)) / len(estimates)
    up = math.hypot(*(math.log(each.high / each.value) for each in estimates)) / len(estimates)
    return Estimate(value, value * math.exp(-down), value * math.exp(up))


def within_factor(value: float, factor: float) -> Estimate:
    return Estimate(value, value / factor, value * factor)


def quotient(top: Estimate, bottom: Estimate) -> Estimate:
    """Return the ratio of two independent estimates, with its interval."""
    value = top.value / bottom.value
    down = math.hypot(math.log(top.value / top.low), math.log(bottom.high / bottom.value))
    up = math.hypot(math.log(top.high / top.value), math.log(bottom.value / bottom.low))
    return Estimate(value, value * math.exp(-down), value * math.exp(up))
