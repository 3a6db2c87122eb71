"""Data that exists already, in the form in which the harness runs a test."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys
from oht_bench.kernels.draws import random_numbers
from oht_bench.readers.symbols import counts_of
from oht_bench.simulation.trials import Trials


def keys_of(seed: int, numbers: Indices) -> Keys:
    return random_numbers.trial_keys(np.uint64(seed % (1 << 64)), numbers)


class RecordedTrials(Trials):
    """Trials with given counts. One trial can go on through its `symbols`."""

    def __init__(
        self,
        seed: int,
        numbers: Indices,
        counts: Array,
        raw: Callable[[int], Array] | None = None,
        symbols: Array | None = None,
    ) -> None:
        self.keys = keys_of(seed, numbers)
        self.counts = np.ascontiguousarray(counts, np.int32)
        self.seen = int(counts[0, 0].sum())
        self.truth = np.zeros(counts.shape[:2], bool)
        self._raw = raw
        self._symbols = symbols

    @classmethod
    def in_order(
        cls, seed: int, symbols: Array, size: int, first: int, raw: Array
    ) -> RecordedTrials:
        """One trial, after the `first` of its symbols, which are below `size`."""
        counts = counts_of(symbols[:, :first], size)
        return cls(seed, np.zeros(1, np.int64), counts[None], lambda _: raw, symbols)

    def advance(self, active: Indices, steps: int) -> Counts:
        assert self._symbols is not None
        later = self._symbols[None, :, self.seen : self.seen + steps]
        return self._append(active, np.ascontiguousarray(later, np.int32))

    def values(self, trial: int, samples: int) -> Array:
        if self._raw is None:
            raise InputError("--test: it reads raw samples. Register it with real=True.")
        return self._raw(trial)[:, :samples]

    def latest(self, active: Indices, count: int, *, raw: bool) -> Array:
        samples = super().latest(active, count, raw=raw)
        return samples if raw else samples.astype(np.int32)

    def evidence(self, looks: Counts) -> Floats:
        raise InputError("--test: an oracle needs the true distributions. Choose another test.")
