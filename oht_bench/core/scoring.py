"""A score bound to its options, evaluated on counts in the fastest form that it allows."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from oht_bench.core.pair_table import PairTable
from oht_bench.core.plugins import Score
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices
from oht_bench.kernels.score_tables import types_of_rows
from oht_bench.source_places import defined_at, describe_with_place

Sizes = float | Array
"""The samples behind each distribution, with a last axis of one place."""

_REMEMBERED_BYTES, _ENTRY_BYTES = 64 << 20, 120  # for the pairs of a score of one pair
_USUAL_PAIRS = 9
_USUAL_POWERS = 13  # of two, on either side of 1
_WIDEST_TABLE = 1536
_LEAST_TABULATED = 200_000  # scores in a batch; a search, with its many small ones, gains nothing
_CELLS_PER_CALL = 1 << 19
_CELLS_OF_PAIRS = 1 << 17


class Scorer:
    """Calls a plugin's score, checks what comes back, and keeps its table for two symbols."""

    def __init__(self, score: Score, options: Mapping[str, Any] | None = None) -> None:
        self.score = score
        self._options = dict(options or {})
        self._function = partial(score.function, **self._options)
        self._known: dict[bytes, float] = {}  # the pairs that a score of one pair has seen
        self._checked_shapes: set[tuple[tuple[int, ...], ...]] = set()
        self._units: dict[int, float] = {}
        self._table: PairTable | None = None

    def __call__(self, p: Array, q: Array, n_p: Sizes = np.inf, n_q: Sizes = np.inf) -> Floats:
        return self.refuse_nan(self.unchecked(p, q, n_p, n_q), p, q)

    def in_trial(self, p: Array, q: Array, samples: int) -> Floats:
        """Score two arrays of types. The caller has silenced NumPy.

        A test passes the same shapes again and again, so the answer's is checked only once.
        """
        p, q = np.asarray(p, float), np.asarray(q, float)
        if (p.shape, q.shape) in self._checked_shapes:
            values = np.asarray(self._function(p, q), float)
        else:
            values = self._values(p, q, samples, samples)
            if self.score.vectorized and not self.score.sizes:
                self._checked_shapes.add((p.shape, q.shape))
        has_nan = values.size and math.isnan(values.item(values.argmax()))  # faster than max()
        return self.refuse_nan(values, p, q) if has_nan else values

    def unchecked(self, p: Array, q: Array, n_p: Sizes = np.inf, n_q: Sizes = np.inf) -> Floats:
        """Return the plugin's values, of the right shape but perhaps NaN."""
        p, q = np.asarray(p, float).view(), np.asarray(q, float).view()
        p.flags.writeable = q.flags.writeable = False
        with np.errstate(all="ignore"):
            return self._values(p, q, n_p, n_q)

    def _values(self, p: Floats, q: Floats, n_p: Sizes, n_q: Sizes) -> Floats:
        expected = np.broadcast(p, q).shape[:-1]
        sizes = {}
        if self.score.sizes:
            for name, types, size in (("n_p", p, n_p), ("n_q", q, n_q)):
                sizes[name] = np.broadcast_to(np.asarray(size, float), (*types.shape[:-1], 1))
        if not self.score.vectorized:
            return self._pair_by_pair(p, q, sizes, expected)
        try:
            values = np.asarray(self._function(p, q, **sizes), float)
        except (ValueError, TypeError, IndexError) as error:
            if expected and self._takes_one_pair(p, q, sizes):
                raise self._not_vectorized(f"raised {describe_with_place(error)}", p, q) from error
            raise
        if values.shape != expected:
            raise self._not_vectorized(f"returned shape {values.shape}, not {expected},", p, q)
        return values

    def _pair_by_pair(
        self, p: Floats, q: Floats, sizes: dict[str, Floats], shape: tuple[int, ...]
    ) -> Floats:
        """Call the function once for each distinct pair, on vectors of its own."""
        symbols = p.shape[-1]
        parts = [np.broadcast_to(each, (*shape, symbols)) for each in (p, q)]
        parts += [np.broadcast_to(each, (*shape, 1)) for each in sizes.values()]
        rows = np.concatenate(parts, axis=-1).reshape(-1, 2 * symbols + len(sizes))
        keys = np.ascontiguousarray(rows).view(f"V{rows[:1].nbytes or 1}").ravel().tolist()
        if len(self._known) * (rows[:1].nbytes + _ENTRY_BYTES) > _REMEMBERED_BYTES:
            self._known.clear()
        for key in set(keys).difference(self._known):
            row = np.frombuffer(key).copy()
            own = dict(zip(sizes, row[2 * symbols :], strict=True))
            self._known[key] = self._number(row[:symbols], row[symbols : 2 * symbols], own)
        return np.fromiter(map(self._known.__getitem__, keys), float, len(keys)).reshape(shape)

    def _number(self, p: Floats, q: Floats, sizes: dict[str, Any]) -> float:
        value = np.asarray(self._function(p, q, **sizes), float)
        if value.size != 1:
            raise PluginError(
                f"score {self.score.name!r} returned shape {value.shape} for one pair. Return one "
                f"number{defined_at(self.score.function)}"
            )
        return float(value.item())

    def _takes_one_pair(self, p: Floats, q: Floats, sizes: dict[str, Floats]) -> bool:
        first_p, first_q = (each[(0,) * (each.ndim - 1)].copy() for each in (p, q))
        try:
            self._number(first_p, first_q, {name: each.flat[0] for name, each in sizes.items()})
        except (ValueError, TypeError, IndexError, PluginError):
            return False
        return True

    def _not_vectorized(self, fault: str, p: Floats, q: Floats) -> PluginError:
        return PluginError(
            f"score {self.score.name!r} {fault} for inputs {p.shape} and {q.shape}. If it takes "
            "one pair at a time, register it with vectorized=False; or else reduce over the last "
            f"axis alone{defined_at(self.score.function)}"
        )

    def refuse_nan(self, values: Floats, *arguments: Array) -> Floats:
        """Refuse NaN among the values. With the two arguments, the error shows its pair."""
        if not values.size or not np.isnan(values.max()):
            return values
        example, cure = "", "Look for 0/0, and for the root or logarithm of a rounding below 0"
        if arguments:
            place = tuple(np.argwhere(np.isnan(values))[0])
            p, q = (each[place] for each in np.broadcast_arrays(*arguments))
            with np.printoptions(precision=4, threshold=8, linewidth=200):
                example = f" for {p} and {q}"
            if min(p.min(), q.min()) == 0:
                cure = "Handle zero probabilities"
        raise PluginError(
            f"score {self.score.name!r} returned NaN{example}. {cure}"
            + defined_at(self.score.function)
        )

    def unit_on(self, symbols: int) -> float:
        """Return the power of two near the score's usual size, if that is far from 1; else 1."""
        if symbols not in self._units:
            laws = np.random.default_rng(0).dirichlet(np.full(symbols, 4), (2, _USUAL_PAIRS))
            values = abs(self.unchecked(*laws))
            usual = np.median(values[(values > 0) & (values < np.inf)].tolist() or [1])
            power = round(math.log2(usual))
            self._units[symbols] = 2.0**power if abs(power) > _USUAL_POWERS else 1.0
        return self._units[symbols]

    def in_units_of(self, unit: float) -> Scorer:
        """Return a scorer of the score divided by a unit, so that `TIE` suits it."""
        if unit == 1:
            return self

        def divided(function: Callable[..., Any]) -> Callable[..., Any]:
            return lambda *arguments, **keys: np.asarray(function(*arguments, **keys), float) / unit

        score = self.score
        kernel = score.kernel and divided(score.kernel)
        return Scorer(
            replace(score, function=divided(score.function), kernel=kernel), self._options
        )

    def takes_all_pairs(self, sequences: int, symbols: int) -> bool:
        """Whether one NumPy call for all pairs beats a call for each reference."""
        is_plain = self.score.kernel is None and self.score.vectorized
        return is_plain and sequences**2 * symbols <= _CELLS_OF_PAIRS

    def largest_of_pairs(self, counts: Counts) -> tuple[Floats, int]:
        """Return each look's largest score between two of its types, and the number of pairs."""
        looks, sequences, symbols = counts.shape
        first, second = _pairs(sequences, self.score.symmetric)
        largest = np.empty(looks)
        step = _CELLS_OF_PAIRS // (len(first) * symbols)
        for start in range(0, looks, step):
            part = np.ascontiguousarray(counts[start : start + step].T)
            sizes = part.sum(axis=0, keepdims=True)
            sides = [
                each.take(side, axis=1).T
                for each in (part / sizes, sizes)
                for side in (first, second)
            ]
            largest[start : start + step] = self(*sides).max(axis=1)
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
            chosen = rows[part] if len(rows) > 1 else rows
            own = types_of_rows(counts, looks[part], chosen)
            totals = references[part].sum(axis=1, keepdims=True)
            laws = references[part] / totals
            # In the same layout and written out, NumPy takes a sixth of the time of a broadcast.
            beside = np.repeat(laws.T, own.shape[2], axis=1).reshape(own.shape)
            sizes = []
            if self.score.sizes:
                sizes = [
                    counts[looks[part, None], chosen].sum(axis=2)[..., None],
                    totals[..., None],
                ]
            values[part] = self(own.transpose(1, 2, 0), beside.transpose(1, 2, 0), *sizes)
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
        if highest - lowest >= _WIDEST_TABLE or not self.score.vectorized:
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


@cache
def _pairs(sequences: int, symmetric: bool) -> tuple[Indices, ...]:
    """The first and the second sequence of each pair; for a symmetric score, in one order."""
    wanted = np.ones((sequences, sequences), bool)
    return np.nonzero(np.tril(wanted) if symmetric else wanted)
