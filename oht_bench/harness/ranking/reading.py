"""What a test does on every member of a family, with one first look and one set of options."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from oht_bench.estimators.rates import Rate

_SOFTNESS = 3
"""To steer a search, a mean stop is taken as this norm of the first look and the test's wait."""

_GROSS = 0.5  # an error so high that it says nothing of how far off the test is
_HALVINGS = 24  # of the range in which a first look is sought


class Target(NamedTuple):
    """`false_alarm` is None for a test that is told the number of outliers."""

    error: float
    false_alarm: float | None

    @property
    def least(self) -> float:
        return min(self.error, self.false_alarm or 1)

    @property
    def steepness(self) -> float:
        """By how much a log error typically falls here, as the log of the samples grows by one.

        An error falls about as C exp(-nE). So that slope is log(C / error), and C is often near 7.
        """
        return 2 + 0.9 * math.log(1 / self.least)


class Check(NamedTuple):
    """One rate that must meet its target: a member's error, or without outliers its alarms."""

    member: int
    has_outliers: bool
    target: float


@dataclass(frozen=True)
class Reading:
    """A rate for each check.

    Attributes:
        rates: One with no trials was not measured, and only holds a guess at its mean stop.
        dropped: Whether it was given up early, as no match for the best so far.
    """

    samples: int
    options: dict[str, Any]
    checks: list[Check]
    rates: list[Rate]
    dropped: bool = False

    @cached_property
    def excesses(self) -> list[float]:
        """For each check, the log of its rate over its target. No error counts as half of one."""
        return [
            math.log(max(rate.errors, 0.5) / rate.trials / check.target)
            if rate.trials
            else -math.inf
            for check, rate in zip(self.checks, self.rates, strict=True)
        ]

    @cached_property
    def worst(self) -> int:
        """The place of the check that is surest to be the highest."""
        lower_ends = [
            e - 1 / math.sqrt(max(rate.errors, 1))
            for e, rate in zip(self.excesses, self.rates, strict=True)
        ]
        return lower_ends.index(max(lower_ends))

    @property
    def excess(self) -> float:
        return self.excesses[self.worst]

    @property
    def noise(self) -> float:
        return self.rates[self.worst].noise

    @property
    def is_gross(self) -> bool:
        return self.rates[self.worst].value > max(_GROSS, 1.5 * self.checks[self.worst].target)

    @cached_property
    def waits(self) -> list[Rate]:
        """For each member, the rate with the longer mean stop."""
        longest: dict[int, Rate] = {}
        for check, rate in zip(self.checks, self.rates, strict=True):
            if check.member not in longest or rate.used > longest[check.member].used:
                longest[check.member] = rate
        return list(longest.values())

    @cached_property
    def cost(self) -> float:
        """The geometric mean of the members' mean stops; rounded, so that n stays whole."""
        return round(statistics.geometric_mean(rate.used for rate in self.waits), 6)

    @property
    def cost_noise(self) -> float:
        return math.hypot(*(rate.used_se / rate.used for rate in self.waits)) / len(self.waits)

    def cost_at(self, samples: float) -> float:
        """A guess at the cost with another first look."""
        own_waits = [max(r.used**_SOFTNESS - self.samples**_SOFTNESS, 0) for r in self.waits]
        stops = [(own + samples**_SOFTNESS) ** (1 / _SOFTNESS) for own in own_waits]
        return self.cost * statistics.geometric_mean(stops) / self._modelled_cost

    @cached_property
    def _modelled_cost(self) -> float:
        return statistics.geometric_mean(max(rate.used, self.samples) for rate in self.waits)

    def samples_for(self, cost: float) -> float:
        """A guess at the first look that has this cost."""
        low, high = 0.5, 2 * cost + 2
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            if self.cost_at(middle) < cost:
                low = middle
            else:
                high = middle
        return low
