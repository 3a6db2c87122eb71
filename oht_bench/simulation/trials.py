"""What every kind of trial data offers to the code that runs a test on it."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys, Mask
from oht_bench.kernels.counting import running_counts


class Trials(ABC):
    """A group of trials, drawn up to their first look.

    Attributes:
        truth: Which sequences are outliers.
        counts: The counts after `seen` samples. `advance` moves both along.
        picks: The test's first random choice in each trial, where an estimator has fixed it.
    """

    keys: Keys
    truth: Mask
    counts: Counts
    seen: int
    picks: Indices | None = None

    @abstractmethod
    def advance(self, active: Indices, steps: int) -> Counts:
        """The active trials' counts after each of up to `steps` more samples, trial by trial."""

    @abstractmethod
    def values(self, trial: int, samples: int) -> Array:
        """One trial's first samples, in order."""

    @abstractmethod
    def evidence(self, looks: Counts) -> Floats:
        """The log-likelihood ratios at the latest looks. Ask at every block of looks, or never."""

    def latest(self, active: Indices, count: int, *, raw: bool) -> Array:
        """The samples of the last `advance`, or before any, all: (trials, sequences, count).

        They are the symbols that are counted, unless the `raw` values are asked for.
        """
        return np.stack([self.values(trial, self.seen)[:, -count:] for trial in active.tolist()])

    def note_stops(self, stopped: Indices, looks: Counts, last: Indices) -> None:  # noqa: B027
        """Record that these trials stopped, each at its look `looks[last]`."""

    def _append(self, active: Indices, symbols: Counts) -> Counts:
        """Add the active trials' next symbols, and return the counts after each."""
        self.seen += symbols.shape[2]
        return running_counts(self.counts, active, symbols)
