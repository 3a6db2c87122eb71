"""Sums of importance weights, and how far they can be trusted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from oht_bench.intervals import Estimate, Z
from oht_bench.kernels.arrays import Floats

LEAST_EFFECTIVE = 50  # with fewer, the variance of skewed weights is itself a guess
LARGEST_SHARE = 0.05  # past it, a single trial moves the estimate too much


class Weights(NamedTuple):
    """The weights of the trials that erred. The sums are logarithms, which cannot underflow."""

    hits: int = 0
    total: float = -math.inf
    squares: float = -math.inf
    largest: float = -math.inf

    @classmethod
    def of(cls, logs: Floats) -> Weights:
        if not len(logs):
            return cls()
        top = float(logs.max())
        scaled = np.exp(logs - top)
        return cls(
            len(logs), top + math.log(scaled.sum()), 2 * top + math.log(scaled @ scaled), top
        )

    def plus(self, other: Weights) -> Weights:
        return Weights(
            self.hits + other.hits,
            float(np.logaddexp(self.total, other.total)),
            float(np.logaddexp(self.squares, other.squares)),
            max(self.largest, other.largest),
        )

    @property
    def effective(self) -> float:
        """The number of equal weights that would be as precise."""
        return math.exp(2 * self.total - self.squares) if self.hits else 0.0

    @property
    def largest_share(self) -> float:
        return math.exp(self.largest - self.total) if self.hits else 1.0

    @property
    def trusted(self) -> bool:
        return self.effective >= LEAST_EFFECTIVE and self.largest_share <= LARGEST_SHARE

    def relative_error(self, trials: int) -> float:
        return math.sqrt(max(1 / self.effective - 1 / trials, 0)) if self.hits else math.inf

    def estimate(self, trials: int) -> Estimate:
        """Estimate the probability. The interval is symmetric in logs, since weights are skewed."""
        value = math.exp(self.total) / trials
        factor = math.exp(Z * self.relative_error(trials))
        return Estimate(min(value, 1), min(value / factor, 1), min(value * factor, 1))
