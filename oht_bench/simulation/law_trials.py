"""Trials of independent symbols, of which only counts are drawn."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from oht_bench.core.batch_random import BatchRandom
from oht_bench.core.sources import Laws
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys, Mask
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.alias_tables import multinomial_tables
from oht_bench.kernels.draws.counts import draw_counts, edges_of, hold_back_last, walk
from oht_bench.kernels.draws.variates import multinomials
from oht_bench.simulation.trials import Trials


class LawTrials(Trials):
    """Trials of independent symbols, in which sequence i follows `laws[law[trial, i]]`."""

    def __init__(
        self, source: Laws, keys: Keys, truth: Mask, samples: int, counts: Counts | None = None
    ) -> None:
        """Draw the counts of `samples` samples, unless they are given."""
        self.source = source
        self.keys = keys
        self.truth = truth
        self.seen = samples
        self._last: Counts | None = None
        self._law: Array = truth.view(np.uint8)
        self._laws = np.stack([source.nominal, source.anomalous]).astype(float)
        if source.vary is not None:
            self.counts = self._draw_varied()
        elif counts is None:
            self.counts = self._draw()
        else:
            self.counts = counts
        self._drawn = self.counts
        self._samples = samples

    def hold_back_last(self) -> None:
        """Go back by one sample, to where a sequential test first looks."""
        self.counts, self._last = hold_back_last(self.keys, self.counts, self.seen)
        self.seen -= 1

    def advance(self, active: Indices, steps: int) -> Counts:
        if self.counts is self._drawn:
            self.counts = self.counts.copy()
        if self._last is not None and self.seen < self._samples:
            return self._append(active, self._last[active].reshape(len(active), -1, 1))
        seen = self.seen
        self.seen += steps
        return walk(self.keys, self.counts, active, self._law, self._edges, seen, steps)

    def values(self, trial: int, samples: int) -> Array:
        one = slice(trial, trial + 1)
        parts = [self._in_order(one)[0]]
        steps = samples - self._samples
        if steps > 0:
            start = self._drawn[one]
            only = np.zeros(1, np.int64)
            later = walk(
                self.keys[one],
                start.copy(),
                only,
                self._law[one],
                self._edges,
                self._samples,
                steps,
            )
            parts.append(np.diff(later, axis=0, prepend=start).argmax(axis=2).T)
        return np.concatenate(parts, axis=1, dtype=np.int64)[:, :samples]

    def latest(self, active: Indices, count: int, *, raw: bool) -> Array:
        """Return the samples in order. Symbols have no raw values, so only a first look asks."""
        return self._in_order(slice(None))[..., :count]

    def _in_order(self, trials: slice) -> Counts:
        """The samples whose counts were drawn. Independent ones are as likely in any order."""
        keys = self.keys[trials]
        before, last = hold_back_last(keys, self._drawn[trials], self._samples)
        symbols = np.indices(before.shape, np.int32)[2]
        ordered = np.repeat(symbols.ravel(), before.ravel()).reshape(*last.shape, self._samples - 1)
        if self._samples > 2:
            for key, own in zip(keys, ordered, strict=True):
                random_numbers.generator(key, random_numbers.LAST).permuted(own, axis=1, out=own)
        return np.concatenate([ordered, last[..., None]], axis=2)

    def evidence(self, looks: Counts) -> Floats:
        assert self.source.evidence is not None
        return self.source.evidence(looks)

    @cached_property
    def _edges(self) -> Indices:
        return edges_of(self._laws)

    def _draw(self) -> Counts:
        if tables := multinomial_tables(self._laws, self.seen):
            return draw_counts(self.keys, self._law, self.seen, *tables)
        counts = []
        for key, law in zip(self.keys, self._law, strict=True):
            rng = random_numbers.generator(key, random_numbers.SOURCE)
            counts.append(rng.multinomial(self.seen, self._laws[law]))
        return np.array(counts, np.int32)

    def _draw_varied(self) -> Counts:
        """Counts from laws that the generator draws anew for each trial."""
        vary = self.source.vary
        assert vary is not None
        shape = (*self.truth.shape, self.source.symbols)
        if self.source.batch:
            laws = _checked(vary(BatchRandom(self.keys), self.truth.copy()), shape)
            counts = multinomials(self.keys, laws, self.seen)
        else:
            laws = np.empty(shape)
            counts = np.empty(shape, np.int32)
            for trial, key in enumerate(self.keys):
                rng = random_numbers.generator(key, random_numbers.SOURCE)
                own = _checked(vary(rng, self.truth[trial].copy()), shape[1:])
                laws[trial] = own / own.sum(axis=1, keepdims=True)
                counts[trial] = rng.multinomial(self.seen, laws[trial])
        self._laws = laws.reshape(-1, shape[2])
        self._law = np.arange(self.truth.size).reshape(self.truth.shape)
        return counts


def _checked(returned: Array, shape: tuple[int, ...]) -> Floats:
    laws = np.require(returned, float, ["C", "W"])
    if laws.shape == shape and laws.min() >= 0:
        totals = laws.reshape(-1, shape[-1]) @ np.ones(shape[-1])  # faster than a short sum
        if 1 - 1e-6 < totals.min() <= totals.max() < 1 + 1e-6:
            return np.asarray(laws)
    raise PluginError(
        f"the generator must return distributions of shape {shape} that each sum to 1"
    )
