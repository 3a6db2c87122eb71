"""η, γ, Ω and Υ, from which tests build their bounds."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from oht_bench.core.scoring import Scorer
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Floats
from oht_bench.theory.problem import Problem
from oht_bench.theory.solving import Minimum, solve

_Law = tuple[float, ...]


@dataclass
class Theory:
    """What a test's `bound` is given: the two laws, and the exponent functions of its score.

    Each function is a minimum over laws Q1, Q2, Q3 of a sum of KL divergences D, for the score f.

    Attributes:
        nominal: The probability of each symbol in a nominal sequence.
        anomalous: The same in an outlier.
        sequences: Their number, where the bound is drawn beside a simulation; else None.
        outliers: Their number, where the bound is drawn beside a simulation; else None.

    Example:
        >>> def bound(theory, *, threshold):
        ...     return {"false_alarm": theory.upsilon(theory.nominal, threshold)}
    """

    nominal: Floats
    anomalous: Floats
    _scorer: Scorer | None
    sequences: int | None = None
    outliers: int | None = None
    _used: list[Minimum] = field(default_factory=list)

    @property
    def gap(self) -> float:
        """The smaller score between the two laws."""
        laws = np.stack([self.nominal, self.anomalous])
        return float(self._score(laws, laws[::-1]).min())

    @property
    def best(self) -> float:
        """The exponent of the best test that knows both laws and the number of outliers."""
        overlap = float(np.sqrt(self.nominal * self.anomalous).sum())
        return max(-2 * math.log(overlap), 0.0) if overlap else math.inf

    def eta(self, p1: Floats, p2: Floats) -> float:
        """The least D(Q1‖p1) + D(Q2‖p2) + D(Q3‖p2) with f(Q1,Q2) ≤ f(Q3,Q2)."""
        return self._keep(_eta(self._score, tuple(p1), tuple(p2)))

    def gamma(self, p1: Floats, p2: Floats) -> float:
        """The least D(Q1‖p1) + D(Q2‖p1) + D(Q3‖p2) with f(Q1,Q3) ≤ f(Q1,Q2)."""
        return self._keep(_gamma(self._score, tuple(p1), tuple(p2)))

    def omega(self, p1: Floats, p2: Floats, threshold: float) -> float:
        """The least D(Q1‖p1) + D(Q2‖p2) with f(Q1,Q2) ≤ threshold."""
        return self._keep(_omega(self._score, tuple(p1), tuple(p2), float(threshold)))

    def upsilon(self, p: Floats, threshold: float) -> float:
        """The least D(Q1‖p) + D(Q2‖p) with f(Q1,Q2) ≥ threshold."""
        return self._keep(_upsilon(self._score, tuple(p), float(threshold)))

    @property
    def _score(self) -> Scorer:
        if self._scorer is None:
            raise PluginError("a bound that uses the score needs a test with scored=True")
        return self._scorer

    def _keep(self, minimum: Minimum) -> float:
        self._used.append(minimum)
        return minimum.value


def _reordered(minimum: Minimum, order: list[int]) -> Minimum:
    return minimum if minimum.laws is None else minimum._replace(laws=minimum.laws[order])


@lru_cache(maxsize=256)
def _eta(scorer: Scorer, p1: _Law, p2: _Law) -> Minimum:
    problem = Problem(scorer, np.array([p1, p2, p2]), (0, 1), (2, 1))
    return solve(problem, convex_score=scorer.score.convex, merge=(0, 2))


@lru_cache(maxsize=256)
def _gamma(scorer: Scorer, p1: _Law, p2: _Law) -> Minimum:
    if scorer.score.symmetric:
        return _reordered(_eta(scorer, p2, p1), [1, 2, 0])
    problem = Problem(scorer, np.array([p1, p1, p2]), (0, 2), (0, 1))
    return solve(problem, convex_score=scorer.score.convex, merge=(1, 2))


@lru_cache(maxsize=256)
def _omega(scorer: Scorer, p1: _Law, p2: _Law, threshold: float) -> Minimum:
    if scorer.score.symmetric and p1 > p2:
        return _reordered(_omega(scorer, p2, p1, threshold), [1, 0])
    problem = Problem(scorer, np.array([p1, p2]), (0, 1), threshold)
    return solve(problem, convex_score=scorer.score.convex, merge=(0, 1))


@lru_cache(maxsize=256)
def _upsilon(scorer: Scorer, p: _Law, threshold: float) -> Minimum:
    problem = Problem(scorer, np.array([p, p]), threshold, (0, 1))
    return solve(problem, convex_score=scorer.score.convex, merge=None)
