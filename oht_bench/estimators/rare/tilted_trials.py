"""Trials in which some sequences follow other laws, up to a horizon."""

from __future__ import annotations

import numpy as np

from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.simulation.law_trials import LawTrials


class TiltedTrials(LawTrials):
    """Trials whose sequences stray only up to a horizon, so that a sequential test stops.

    Attributes:
        weighed: The counts at the stop or the horizon, whichever comes first. They decide a
            trial's weight.
    """

    def tilt(self, rng: np.random.Generator, strays: Mask, laws: Floats, horizon: int) -> None:
        """Redraw the counts of the sequences in `strays`, each from its row of `laws`."""
        self.counts[strays] = rng.multinomial(self.seen, laws)
        self.weighed = self.counts.copy()
        self._horizon = horizon
        if horizon > self.seen:
            self._law = self.truth.astype(np.int64)
            self._law[strays] = 2 + np.arange(len(laws))  # after the two true laws
            self._laws = np.concatenate([self._laws, laws])

    def advance(self, active: Indices, steps: int) -> Counts:
        if self.seen >= self._horizon:
            self._law = self.truth.view(np.uint8)
            return super().advance(active, steps)
        looks = super().advance(active, min(steps, self._horizon - self.seen))
        self.weighed[active] = self.counts[active]
        return looks

    def note_stops(self, stopped: Indices, looks: Counts, last: Indices) -> None:
        if self.seen <= self._horizon:
            self.weighed[stopped] = looks[last]

    def values(self, trial: int, samples: int) -> Array:
        if self.seen > self._horizon > self._samples:
            raise PluginError('a sequential test that reads raw samples needs estimator = "plain"')
        return super().values(trial, samples)
