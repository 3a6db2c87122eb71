"""Alias tables of binomial laws, from which `counts.draw_counts` draws multinomial counts."""

from __future__ import annotations

import threading

import numpy as np

from oht_bench.kernels.arrays import Floats, Indices, Keys
from oht_bench.kernels.draws.counts import ALIAS_BITS, DIGIT_BITS, pack_tables
from oht_bench.kernels.jit import compiled, set_ups

_MOST_ENTRIES = 6_000_000
_MOST_KEPT = 32
_KEPT_BYTES = 128 << 20  # a family of three on a hundred symbols fits, with room to grow


class _Kept(threading.local):
    """The tables of the latest laws, since a search and a timing pass go round several settings."""

    def __init__(self) -> None:
        self.by_laws: dict[bytes, _AliasTables] = {}


_kept = _Kept()


def multinomial_tables(laws: Floats, samples: int) -> tuple[Keys, Keys] | None:
    """The entries of all tables and an index to them, or None if they would be too large.

    The index holds a packed word for each law, symbol and number of samples. It is valid until
    this thread calls again.
    """
    kept, key = _kept.by_laws, laws.tobytes()
    tables = kept[key] = kept.pop(key) if key in kept else _AliasTables(laws)
    if samples not in tables.firsts:
        tables.firsts[samples] = tables.build(samples)
        _make_room(0)
    first = tables.firsts[samples]
    if first is None:
        return None
    tables.index[:, :1, :1] = first
    return tables.entries, tables.index


def _make_room(needed: int) -> None:
    """Drop the tables that were used longest ago, until so many more bytes fit."""
    kept = _kept.by_laws
    sizes = [each.entries.nbytes + each.index.nbytes for each in kept.values()]
    while len(sizes) > _MOST_KEPT or (sizes and sum(sizes) + needed > _KEPT_BYTES):
        del kept[next(iter(kept))], sizes[0]


class _AliasTables:
    """The tables of some laws, for all numbers of samples that were asked for.

    The first symbol sees all samples. A later one sees those that are left, split into base-64
    digits, since binomials add: so 64 tables for each digit serve any remainder.

    Attributes:
        firsts: For each number of samples, the index of the first symbol's tables.
    """

    def __init__(self, laws: Floats) -> None:
        left = np.cumsum(laws[:, ::-1], axis=1)[:, :0:-1]
        share = np.divide(laws[:, :-1], left, out=np.zeros_like(left), where=left > 0)
        self._chances = np.minimum(share, 1)[..., None]
        self._used = 0
        self._built = np.zeros(0, bool)  # for each number of draws of the later symbols
        self.firsts: dict[int, Keys | None] = {}
        self.entries = np.empty(0, np.uint64)
        self.index = np.empty((*share.shape, 0), np.uint64)

    def build(self, samples: int) -> Keys | None:
        """Add the tables that these samples lack, if all fit. Returns the first symbol's."""
        places = -(-samples.bit_length() // DIGIT_BITS) if self._chances.shape[1] > 1 else 0
        digits = np.arange(1 << DIGIT_BITS)
        parts = (digits << DIGIT_BITS * np.arange(places)[:, None]).ravel()
        if self._chances.size * len(parts) > _MOST_ENTRIES / 4:
            return None
        parts = parts if places else digits[:1]
        draws = np.tile(parts * (parts <= samples), self._chances.shape)
        draws[:, 0] = 0
        draws[:, 0, 0] = samples
        if _supports(draws, self._chances)[1].sum() > _MOST_ENTRIES:
            return None

        if (more := len(parts) - len(self._built)) > 0:
            self.index = np.pad(self.index, [(0, 0), (0, 0), (0, more)])
            self._built = np.pad(self._built, (0, more))
        new = np.flatnonzero((parts <= samples) & ~self._built[: len(parts)])
        if len(new):
            set_ups.note()
            self.index[:, 1:, new] = self._append(draws[:, 1:, new], self._chances[:, 1:])
            self._built[new] = True
        return self._append(draws[:, :1, :1], self._chances[:, :1])

    def _append(self, draws: Indices, chances: Floats) -> Keys:
        """Write these tables behind the others, and return their index."""
        chances = np.broadcast_to(chances, draws.shape)
        lowest, sizes = _supports(draws, chances)
        starts = self._used + np.cumsum(sizes).reshape(sizes.shape) - sizes
        end = self._used + int(sizes.sum())
        if end > len(self.entries):
            length = end + end // 8
            _make_room((length - len(self.entries)) * self.entries.itemsize)
            self.entries.resize(length, refcheck=False)  # a copy would double the memory
        layout = np.column_stack([each.ravel() for each in (starts, sizes, lowest, draws)])
        _fill(self.entries, layout, chances.flatten())
        self._used = end
        return pack_tables(starts, np.log2(sizes).round(), lowest)


def _supports(draws: Indices, chance: Floats) -> tuple[Indices, Indices]:
    """Each table's lowest value and size. Bernstein's inequality leaves under 1e-19 outside."""
    reach = 15 + np.sqrt(225 + 90 * draws * chance * (1 - chance))
    lowest = np.maximum(draws * chance - reach, 0).astype(np.int64)
    highest = np.minimum(draws * chance + reach, draws).astype(np.int64)
    return lowest, 1 << np.ceil(np.log2(highest - lowest + 1)).astype(np.int64)


@compiled
def _fill(entries: Keys, layout: Indices, chances: Floats) -> None:
    """Write each table, for the binomial law of its draws and chance."""
    for table in range(len(layout)):
        start, size, lowest = layout[table, 0], layout[table, 1], layout[table, 2]
        n, p = layout[table, 3], chances[table]
        mass = np.zeros(size)
        mode = min(int((n + 1) * p), n)
        mass[mode - lowest] = whole = 1.0
        for k in range(mode, min(n, lowest + size - 1)):
            mass[k + 1 - lowest] = mass[k - lowest] * (n - k) * p / ((k + 1) * (1 - p))
            whole += mass[k + 1 - lowest]
        for k in range(mode, lowest, -1):
            mass[k - 1 - lowest] = mass[k - lowest] * k * (1 - p) / ((n - k + 1) * p)
            whole += mass[k - 1 - lowest]

        # Vose's method: each light column is topped up from a heavy one.
        stack = np.empty(size, np.int64)
        light = 0
        heavy = size
        for column in range(size):
            mass[column] *= size / whole
            entries[start + column] = column
            if mass[column] < 1:
                stack[light] = column
                light += 1
            else:
                heavy -= 1
                stack[heavy] = column
        while light > 0 and heavy < size:
            column, donor = stack[light - 1], stack[heavy]
            cut = np.uint64(max(mass[column], 0.0) * 2.0 ** (64 - ALIAS_BITS))
            entries[start + column] = (cut << np.uint64(ALIAS_BITS)) | np.uint64(donor)
            mass[donor] -= 1 - mass[column]
            if mass[donor] < 1:
                stack[light - 1] = donor
                heavy += 1
            else:
                light -= 1
