"""The true state of a simulated point, from which gaps and bounds are computed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oht_bench.core.sources import Source
from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Floats
from oht_bench.kernels.counting import quantile_edges

_QUANTILES = 2000


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the author of a scenario knows, and a running test does not.

    A test's `gap` and `sets` receive one.

    Attributes:
        sequences: The number of sequences.
        outliers: The scenario's number, also in the rows that measure false alarms.
        max_outliers: The most that a test for an unknown number expects.
        source: What the generator returned.
        score: The score with its options filled in, or None for a test that uses none.
        samples: Infinite, but where a search asks for the gap at its n. A `gap` may then add
            what sampling noise adds to the test's statistic.

    Example:
        >>> def gap(setting):
        ...     return float(abs(setting.nominal - setting.anomalous).max())
    """

    sequences: int
    outliers: int
    max_outliers: int
    source: Source
    score: Callable[..., Floats] | None = None
    samples: float = math.inf

    @property
    def nominal(self) -> Floats:
        """The nominal mass function; for real values, over the pooled quantile bins."""
        return self._laws[0]

    @property
    def anomalous(self) -> Floats:
        """The anomalous mass function; for real values, over the pooled quantile bins."""
        return self._laws[1]

    def quantiles(self) -> tuple[Floats, Floats, Floats]:
        """Return evenly spaced nominal, anomalous and pooled quantiles of real values."""
        self._need_laws()
        levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        nominal, anomalous = self.source.nominal.ppf(levels), self.source.anomalous.ppf(levels)  # type: ignore[union-attr]
        weights = np.repeat([self.sequences - self.outliers, self.outliers], _QUANTILES)
        both = np.concatenate([nominal, anomalous])
        return nominal, anomalous, np.quantile(both, levels, weights=weights, method="inverted_cdf")

    @cached_property
    def _laws(self) -> tuple[Floats, Floats]:
        self._need_laws()
        if not self.source.real:
            return np.asarray(self.source.nominal, float), np.asarray(self.source.anomalous, float)
        *groups, pooled = self.quantiles()
        bins = self.source.symbols
        edges = np.quantile(pooled, np.arange(1, bins) / bins)
        if len(np.unique(pooled)) < len(pooled):  # a discrete law, which needs care with ties
            edges = quantile_edges(pooled, bins)
        nominal, anomalous = (
            np.bincount(np.searchsorted(edges, group), minlength=bins) / _QUANTILES
            for group in groups
        )
        return nominal, anomalous

    def _need_laws(self) -> None:
        if self.source.nominal is None or self.source.anomalous is None:
            raise InputError("the generator states no distributions, so there is no gap")
