"""For given options: the smallest sample size, or first look, that meets the target."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from oht_bench.harness.ranking.meter import Reading, Target

_GROWTH = 4
_MOST_STEPS = 30


def typical_steepness(target: Target) -> float:
    """By how much the log error falls, near the target, as the log of the samples grows by one."""
    return 2 + 0.9 * math.log(1 / target.least)


@dataclass
class FirstLookSearch:
    """A bracket around the answer, which narrows by the secant method.

    Attributes:
        read: Measures the test at a sample size.
        margin: The standard errors by which a reading must clear the target.
    """

    read: Callable[[int], Reading]
    least: int
    most: int
    steepness: float
    margin: float = 0.0
    readings: list[Reading] = field(default_factory=list)

    def _excess(self, reading: Reading) -> float:
        return reading.excess + self.margin * reading.noise

    @property
    def passing(self) -> Reading | None:
        """The smallest size that meets the target."""
        passed = [each for each in self.readings if self._excess(each) <= 0]
        return min(passed, key=lambda each: each.samples, default=None)

    @property
    def failing(self) -> Reading | None:
        """The largest size below that."""
        limit = self.passing.samples if self.passing else math.inf
        failed = [each for each in self.readings if each.samples < limit]
        return max(failed, key=lambda each: each.samples, default=None)

    def run(
        self, start: int, precision: float, enough: Callable[[Reading], bool] | None = None
    ) -> None:
        """Until the samples used are known to this precision, or a reading is `enough`."""
        samples: int | None = min(max(start, self.least), self.most)
        while samples is not None and len(self.readings) < _MOST_STEPS:
            self.readings.append(self.read(samples))
            if enough and enough(self.readings[-1]):
                return
            samples = self._next(precision)

    def _next(self, precision: float) -> int | None:
        low, high = self.failing, self.passing
        if low and high:
            width = high.samples - low.samples
            if width <= 1 or high.used <= low.used * (1 + precision):
                return None
            share = self._excess(low) / (self._excess(low) - self._excess(high))
            step = round(width * min(max(share, 0.2), 0.8))
            return low.samples + min(max(step, 1), width - 1)
        if high:
            if high.samples <= self.least:
                return None
            factor = min(max(1 + self._excess(high) / self.steepness, 1 / _GROWTH), 1 - precision)
            # Where a test waits well past its first look, that must move far to make a difference.
            fewer = (1 - factor) * high.used * (high.used / high.samples) ** 2
            return max(high.samples - math.ceil(fewer), high.samples // 8, self.least)
        assert low
        if low.samples >= self.most:
            return None
        factor = max(1 + self._excess(low) / self.steepness, 1 + precision)
        if low.error > 0.5:
            factor = _GROWTH
        boldness = 1 + len(self.readings) // 2  # which grows as it goes on failing
        more = (min(factor**boldness, _GROWTH) - 1) * low.used
        if low.used > 2 * low.samples:
            more += 0.3 * (low.used - low.samples)
        return min(low.samples + max(math.ceil(more), 1), self.most)
