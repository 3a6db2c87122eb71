"""A table of a score on two symbols, in which a batch looks its scores up."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from oht_bench.kernels.arrays import TIE, Array, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import set_ups
from oht_bench.kernels.order_statistics import RANK
from oht_bench.kernels.score_tables import look_up_all, look_up_scores, square_maxima

if TYPE_CHECKING:
    from oht_bench.core.scoring import Scorer


class PairTable:
    """A table of a score on two symbols, over all pairs of counts in a range."""

    def __init__(self, scorer: Scorer, samples: int, lowest: int, highest: int) -> None:
        set_ups.note()
        self.samples = samples
        self.lowest, self.highest = lowest, highest
        first = np.arange(lowest, highest + 1)
        types = np.stack([first, samples - first], axis=-1) / samples
        parts = np.array_split(types, 1 + len(types) // 128)
        self._values = np.concatenate(
            [scorer.unchecked(types[None], q[:, None], samples, samples) for q in parts]
        )
        self._refuse_nan = scorer.refuse_nan if np.isnan(self._values).any() else None
        self._ceilings: Floats | None = None

    def lookup(self, counts: Counts, looks: Indices, rows: Indices, references: Indices) -> Floats:
        """Look up the scores of some sequences against references among the tabulated counts."""
        values = look_up_scores(self._values, self.lowest, counts, looks, rows, references)
        return self._refuse_nan(values) if self._refuse_nan else values

    def against(self, counts: Counts, looks: Indices, reference: Indices) -> Floats:
        """The score of every sequence against each look's reference."""
        values = look_up_all(self._values, self.lowest, counts, looks, reference)
        return self._refuse_nan(values) if self._refuse_nan else values

    def ranks_against(self, counts: Counts, looks: Indices, reference: Indices) -> Array:
        """Return small whole numbers in the order of the scores against each look's reference."""
        if self._refuse_nan:
            return self.against(counts, looks, reference)
        return look_up_all(self._ranks, self.lowest, counts, looks, reference)

    @cached_property
    def _ranks(self) -> Array:
        set_ups.note()
        order = np.argsort(self._values)
        ordered = np.take_along_axis(self._values, order, axis=1)
        ranks = np.zeros(order.shape, RANK)
        steps = np.cumsum(ordered[:, 1:] > ordered[:, :-1] + TIE, axis=1)
        np.put_along_axis(ranks, order[:, 1:], steps, axis=1)
        return ranks

    def stays_below(self, lowest: Array, highest: Array, bar: float) -> Mask:
        """Whether no pair of counts between the two scores above `bar`."""
        if self._ceilings is None:
            set_ups.note()
            self._ceilings = square_maxima(np.where(np.isnan(self._values), np.inf, self._values))
        return np.asarray(self._ceilings[lowest - self.lowest, highest - self.lowest] <= bar)
