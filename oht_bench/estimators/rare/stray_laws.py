"""The laws that a sequence may follow in place of its own."""

from __future__ import annotations

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.kernels.arrays import Array, Floats, Indices
from oht_bench.theory.problem import divergence, logs, normalised

# Distances from the true law, in standard deviations of a type.
_STEPS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9.5, 11, 13, 15, 18, 21, 25, 30, 36])
_SINGLE_STEPS = np.array([2.5, 4.5, 6.5])
_MOST_SINGLES = 12
_WIDENINGS = np.array([3.0, 8.0, 24.0])  # of a type's variance
_TILTS = np.geomspace(1e-6, 60, 300)


class StrayLaws:
    """A numbered list of laws for each group, of which number 0 is the true one.

    They lie toward the other group, away from it, and along single symbols. The last few are
    Dirichlet around the true law, and so reach every direction.

    Attributes:
        toward: The numbers of those that lie toward the other group, with their distances.
        apart: The other group's distance.
        broad: A weight for each, for when nothing is known.
    """

    def __init__(self, source: Laws, samples: int) -> None:
        self._true = np.stack([source.nominal, source.anomalous])
        self._samples = samples
        symbols = source.symbols
        self._laws = np.stack([self._tilted(*self._true), self._tilted(*self._true[::-1])])
        self._concentrations = samples / (_WIDENINGS - 1) if symbols > 2 else np.empty(0)
        self.toward = dict(enumerate(_STEPS.tolist(), 1))
        self.apart = float(np.sqrt(4 * samples * (np.diff(np.sqrt(self._true), axis=0) ** 2).sum()))
        reach = np.minimum(1, (max(8, self.apart) / _STEPS) ** 3)
        singles = self._laws.shape[1] - 1 - 2 * len(_STEPS)
        parts = [np.r_[reach, 0.6 * reach], np.ones(singles), np.ones(len(self._concentrations))]
        broad = np.concatenate([[0], *(part / part.sum() for part in parts if len(part))])
        self.broad: Floats = broad / broad.sum()

    def _tilted(self, own: Floats, other: Floats) -> Floats:
        """The true law, then its tilts: toward the other, away from it, and by single symbols."""
        ratio = np.clip(logs(other) - logs(own), -8, 8)
        if np.ptp(ratio[own > 0]) < 1e-9:
            ratio = np.eye(len(own))[own.argmax()]
        ratio /= max(np.ptp(ratio[own > 0]), 1e-9)
        lines = [(ratio, _STEPS), (-ratio, _STEPS)]
        if len(own) > 2:
            rarest = np.argsort(np.where(own > 0, own, 2))[:_MOST_SINGLES]
            for symbol in rarest:
                single = np.zeros(len(own))
                single[symbol] = 1.0
                lines += [(single, _SINGLE_STEPS), (-single, _SINGLE_STEPS)]
        laws = [own[None]]
        for direction, steps in lines:
            line = normalised(logs(own) + _TILTS[:, None] * direction)
            costs = np.maximum.accumulate(divergence(line, own).clip(min=0))
            tilts = np.interp(steps, np.sqrt(2 * self._samples * costs), _TILTS)
            laws.append(normalised(logs(own) + tilts[:, None] * direction))
        return np.concatenate(laws)

    def farther(self, mix: Floats) -> Floats:
        """Weights moved half a step outward, as strays must at a larger sample size."""
        mix = mix.copy()
        for start in (1, 1 + len(_STEPS)):
            moved = mix[:, start : start + len(_STEPS) - 1] / 2
            mix[:, start : start + len(_STEPS) - 1] -= moved
            mix[:, start + 1 : start + len(_STEPS)] += moved
        return mix

    def draw(self, rng: np.random.Generator, group: Indices, number: Indices) -> Floats:
        """The laws of sequences in these groups that follow these numbers."""
        fixed = self._laws.shape[1]
        laws = self._laws[group, np.minimum(number, fixed - 1)]
        for which, own in enumerate(self._true):
            for place, concentration in enumerate(self._concentrations, fixed):
                rows = np.flatnonzero((group == which) & (number == place))
                laws[np.ix_(rows, own > 0)] = rng.dirichlet(concentration * own[own > 0], len(rows))
        return np.asarray(laws)

    def log_ratios(self, group: int, counts: Array) -> Floats:
        """For each row of counts and each law: the path's likelihood over that of the true law."""
        from scipy.special import gammaln

        own = self._true[group]
        possible = own > 0
        counts = counts[:, possible]
        laws = self._laws[group][:, possible]
        own = own[possible]
        columns = [counts @ logs(laws).T]
        for concentration in self._concentrations:
            rising = (gammaln(counts + concentration * own) - gammaln(concentration * own)).sum(1)
            rising -= gammaln(counts.sum(axis=1) + concentration) - gammaln(concentration)
            columns.append(rising[:, None])
        return np.asarray(np.concatenate(columns, axis=1) - (counts @ np.log(own))[:, None])
