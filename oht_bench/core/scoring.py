"""A score bound to its options, evaluated on counts in the fastest form that it allows."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np

from oht_bench.core.plugins import Score
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import TIE, Array, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import set_ups
from oht_bench.kernels.order_statistics import RANK
from oht_bench.kernels.score_tables import look_up_all, look_up_scores, square_maxima, types_of_rows
from oht_bench.source_places import defined_at

_WIDEST_TABLE = 1536
_LEAST_TABULATED = 200_000  # scores in a batch; a search, with its many small ones, gains nothing
_CELLS_PER_CALL = 1 << 19
_CELLS_OF_PAIRS = 1 << 17


class Scorer:
    """Calls a plugin's score, checks what comes back, and keeps its table for two symbols."""

    def __init__(self, score: Score, options: Mapping[str, Any] | None = None) -> None:
        self.score = score
        self._options = dict(options or {})
        self._table: PairTable | None = None

    def __call__(self, p: Array, q: Array) -> Floats:
        return self.refuse_nan(self.unchecked(p, q))

    def unchecked(self, p: Array, q: Array) -> Floats:
        """The plugin's values, of the right shape but perhaps NaN."""
        p, q = np.asarray(p, float).view(), np.asarray(q, float).view()
        p.flags.writeable = q.flags.writeable = False
        with np.errstate(all="ignore"):
            values = np.asarray(self.score.function(p, q, **self._options), dtype=float)
        expected = np.broadcast_shapes(p.shape, q.shape)[:-1]
        if values.shape != expected:
            raise PluginError(
                f"score {self.score.name!r} returned shape {values.shape} for inputs {p.shape} and "
                f"{q.shape}; expected {expected}. Reduce over the last axis alone."
                + defined_at(self.score.function)
            )
        return values

    def refuse_nan(self, values: Floats) -> Floats:
        if values.size and np.isnan(values.max()):
            raise PluginError(
                f"score {self.score.name!r} returned NaN. Handle zero probabilities."
                + defined_at(self.score.function)
            )
        return values

    def takes_all_pairs(self, sequences: int, symbols: int) -> bool:
        """Whether one NumPy call for all pairs beats a call for each reference."""
        return self.score.kernel is None and sequences**2 * symbols <= _CELLS_OF_PAIRS

    def largest_of_pairs(self, types: Floats) -> tuple[Floats, int]:
        """Return each look's largest score between two of its types, and the number of pairs."""
        looks, sequences, symbols = types.shape
        first, second = _pairs(sequences, self.score.symmetric)
        largest = np.empty(looks)
        step = _CELLS_OF_PAIRS // (len(first) * symbols)
        for start in range(0, looks, step):
            part = np.ascontiguousarray(types[start : start + step].T)
            scores = self(part.take(first, axis=1).T, part.take(second, axis=1).T)
            largest[start : start + step] = scores.max(axis=1)
        return largest, len(first)

    def on_counts(
        self, counts: Counts, looks: Indices, rows: Indices, references: Indices
    ) -> Floats:
        """The scores of sequences `rows` in each of `looks` against that look's reference counts.

        `rows` has a row for each look, or one row for all.
        """
        if self.score.kernel is not None:
            values = self.score.kernel(counts, looks, rows, references, **self._options)
            return self.refuse_nan(values)
        values = np.empty((len(looks), rows.shape[1]))
        step = max(1, _CELLS_PER_CALL // (rows.shape[1] * counts.shape[2]))
        for start in range(0, len(looks), step):
            part = slice(start, start + step)
            own = types_of_rows(counts, looks[part], rows[part] if len(rows) > 1 else rows)
            laws = references[part] / references[part].sum(axis=1, keepdims=True)
            # In the same layout and written out, NumPy takes a sixth of the time of a broadcast.
            beside = np.repeat(laws.T, own.shape[2], axis=1).reshape(own.shape)
            values[part] = self(own.transpose(1, 2, 0), beside.transpose(1, 2, 0))
        return values

    def table(self, samples: int, lowest: int, highest: int, scores: int) -> PairTable | None:
        """A table that covers these counts of the first of two symbols, if one pays.

        A score with a kernel gets one only for a batch with more `scores` than the table has.
        """
        table = self._table
        if (
            table
            and table.samples == samples
            and table.lowest <= lowest <= highest <= table.highest
        ):
            return table
        margin = 8 + int(samples**0.5)
        lowest, highest = max(lowest - margin, 0), min(highest + margin, samples)
        if highest - lowest >= _WIDEST_TABLE:
            return None
        if self.score.kernel and scores < max((highest - lowest) ** 2, _LEAST_TABULATED):
            return None
        self._table = PairTable(self, samples, lowest, highest)
        return self._table

    @property
    def table_bytes(self) -> int:
        return 8 * (self._table.highest - self._table.lowest + 1) ** 2 if self._table else 0

    def drop_table(self) -> None:
        self._table = None


class PairTable:
    """A table of a score on two symbols, over all pairs of counts in a range."""

    def __init__(self, scorer: Scorer, samples: int, lowest: int, highest: int) -> None:
        set_ups.note()
        self.samples = samples
        self.lowest, self.highest = lowest, highest
        first = np.arange(lowest, highest + 1)
        types = np.stack([first, samples - first], axis=-1) / samples
        parts = np.array_split(types, 1 + len(types) // 128)
        self._values = np.concatenate([scorer.unchecked(types[None], p[:, None]) for p in parts])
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


@cache
def _pairs(sequences: int, symmetric: bool) -> tuple[Indices, ...]:
    """The first and the second sequence of each pair; for a symmetric score, in one order."""
    wanted = np.ones((sequences, sequences), bool)
    return np.nonzero(np.tril(wanted) if symmetric else wanted)
