"""The result of simulating a test with one n and one set of options: its error rates and its cost.

The search minimises the cost, which is the expected sample size, subject to one constraint for
each error rate of each member of the family. n is a test's length, or its first look.
"""

from __future__ import annotations

import enum
import math
import statistics
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from oht_bench.estimators.rates import Rate

_SOFTNESS = 3
"""The expected sample size is modelled as this p-norm of n and the test's own stopping time."""

_SATURATED = 0.5  # an error so high that it says nothing of how far off the test is
_MISSED = 2.5  # standard deviations above the target; one in 160 sound rates lies so high
_HALVINGS = 24  # of the range in which a first look is sought


class Target(NamedTuple):
    """The highest error and false-alarm rate allowed; the second is None for a known number."""

    error: float
    false_alarm: float | None

    @property
    def least(self) -> float:
        return min(self.error, self.false_alarm or 1)

    @property
    def typical_slope(self) -> float:
        """The typical -d log(error) / d log(n) at the target.

        An error falls about as C exp(-nE). So that slope is log(C / error), and C is often near 7.
        """
        return 2 + 0.9 * math.log(1 / self.least)


class Constraint(NamedTuple):
    """One rate that must meet its target: a member's error, or its false-alarm rate."""

    member: int
    has_outliers: bool
    target: float


class Fault(enum.Enum):
    """A way to miss the target. Options that meet it often lie between two different ways."""

    LIBERAL = enum.auto()  # it names too many, or the wrong ones
    CONSERVATIVE = enum.auto()
    UNDECIDED = enum.auto()
    NEVER_QUIET = enum.auto()  # it is undecided without outliers


@dataclass(frozen=True)
class Evaluation:
    """A Monte Carlo estimate of the rate of each constraint.

    Attributes:
        samples: n: a fixed-length test's length, or a sequential test's first look.
        rates: One with no trials was not measured, and only holds a guess at its sample size.
        dropped: Whether it was stopped early, since it cannot beat the best candidate so far.
    """

    samples: int
    options: dict[str, Any]
    constraints: list[Constraint]
    rates: list[Rate]
    dropped: bool = False

    @cached_property
    def log_ratios(self) -> list[float]:
        """log(rate / target) for each constraint. No error counts as half of one."""
        return [
            math.log(max(rate.errors, 0.5) / rate.trials / constraint.target)
            if rate.trials
            else -math.inf
            for constraint, rate in zip(self.constraints, self.rates, strict=True)
        ]

    @cached_property
    def worst(self) -> int:
        """The index of the binding constraint: the one with the highest lower confidence bound."""
        lower_ends = [
            e - 1 / math.sqrt(max(rate.errors, 1))
            for e, rate in zip(self.log_ratios, self.rates, strict=True)
        ]
        return lower_ends.index(max(lower_ends))

    @property
    def log_ratio(self) -> float:
        return self.log_ratios[self.worst]

    @property
    def noise(self) -> float:
        return self.rates[self.worst].noise

    @property
    def is_saturated(self) -> bool:
        return self.rates[self.worst].value > max(
            _SATURATED, 1.5 * self.constraints[self.worst].target
        )

    @property
    def fault(self) -> Fault:
        """How the test mostly errs, where it does so most."""
        rate = self.rates[self.worst]
        if rate.undecided > rate.value / 2:
            has_outliers = self.constraints[self.worst].has_outliers
            return Fault.UNDECIDED if has_outliers else Fault.NEVER_QUIET
        return Fault.LIBERAL if rate.surplus >= 0 else Fault.CONSERVATIVE

    @property
    def longest_stop(self) -> float:
        """The largest expected sample size of any member, with outliers or without."""
        return max(rate.mean_samples for rate in self.rates)

    @cached_property
    def longest_rates(self) -> list[Rate]:
        """The rate of each member, with outliers or without, whose trials took more samples."""
        longest: dict[int, Rate] = {}
        for constraint, rate in zip(self.constraints, self.rates, strict=True):
            if (
                constraint.member not in longest
                or rate.mean_samples > longest[constraint.member].mean_samples
            ):
                longest[constraint.member] = rate
        return list(longest.values())

    @cached_property
    def cost(self) -> float:
        """The geometric mean of the members' expected sample sizes, rounded to keep n whole."""
        return round(statistics.geometric_mean(rate.mean_samples for rate in self.longest_rates), 6)

    @property
    def cost_noise(self) -> float:
        return math.hypot(
            *(rate.mean_samples_se / rate.mean_samples for rate in self.longest_rates)
        ) / len(self.longest_rates)

    def cost_at(self, samples: float) -> float:
        """Predict the cost at another n."""
        own_waits = [
            max(r.mean_samples**_SOFTNESS - self.samples**_SOFTNESS, 0) for r in self.longest_rates
        ]
        stops = [(own + samples**_SOFTNESS) ** (1 / _SOFTNESS) for own in own_waits]
        return self.cost * statistics.geometric_mean(stops) / self._modelled_cost

    @cached_property
    def _modelled_cost(self) -> float:
        return statistics.geometric_mean(
            max(rate.mean_samples, self.samples) for rate in self.longest_rates
        )

    def samples_for(self, cost: float) -> float:
        """Invert `cost_at` by bisection."""
        low, high = 0.5, 2 * cost + 2
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            if self.cost_at(middle) < cost:
                low = middle
            else:
                high = middle
        return low


def misses(rate: Rate, target: float) -> bool:
    """Whether the rate is significantly above the target."""
    return rate.deviations_above(target) > _MISSED
