"""Alias tables of binomial laws, from which `counts.draw_counts` draws multinomial counts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Floats, Indices, Keys
from oht_bench.kernels.draws.counts import ALIAS_BITS, DIGIT_BITS, pack_tables
from oht_bench.kernels.jit import compiled

_MOST_ENTRIES = 6_000_000
_MOST_KEPT = 64
_KEPT_BYTES = 64 << 20


class _AliasTables(NamedTuple):
    """`layout` has each table's start, last column, lowest value and number of draws."""

    entries: Keys
    packed: Keys
    layout: Indices


# By laws and number of samples. A search and a timing pass both go round several settings.
_kept: dict[tuple[bytes, int], _AliasTables | None] = {}


def multinomial_tables(laws: Floats, samples: int) -> tuple[Keys, Keys] | None:
    """The entries of all tables and an index to them, or None if they would be too large.

    The index holds a packed word for each law, symbol and number of samples.
    """
    key = (laws.tobytes(), samples)
    if key not in _kept:
        _kept[key] = _build(laws, samples)
        sizes = [sum(part.nbytes for part in tables or ()) for tables in _kept.values()]
        while len(sizes) > _MOST_KEPT or (len(sizes) > 1 and sum(sizes) > _KEPT_BYTES):
            del _kept[next(iter(_kept))], sizes[0]
    tables = _kept[key]
    return (tables.entries, tables.packed) if tables else None


def _build(laws: Floats, samples: int) -> _AliasTables | None:
    """The tables for one number of samples.

    The first symbol sees all samples. A later one sees those that are left, split into base-64
    digits, since binomials add: so 64 tables for each digit serve any remainder.
    """
    remaining = np.cumsum(laws[:, ::-1], axis=1)[:, :0:-1]
    share = np.divide(laws[:, :-1], remaining, out=np.zeros_like(remaining), where=remaining > 0)
    places = -(-samples.bit_length() // DIGIT_BITS) if laws.shape[1] > 2 else 0
    parts = [d << (DIGIT_BITS * place) for place in range(places) for d in range(1 << DIGIT_BITS)]
    if share.size * len(parts) > _MOST_ENTRIES / 4:
        return None
    draws = np.tile([part * (part <= samples) for part in parts] or [0], (*share.shape, 1))
    draws[:, 0] = 0
    draws[:, 0, 0] = samples
    chance = np.broadcast_to(np.minimum(share, 1)[..., None], draws.shape)
    lowest, sizes = _supports(draws, chance)
    if sizes.sum() > _MOST_ENTRIES:
        return None
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    layout = np.stack([starts, sizes - 1, lowest, draws], axis=-1).reshape(-1, 4)
    before, known = np.full_like(layout, -1), np.empty(0, np.uint64)
    for (kept_laws, _), kept in _kept.items():  # a search moves n, which changes few tables
        if kept and kept.layout.shape == layout.shape and kept_laws == laws.tobytes():
            before, known = kept.layout, kept.entries
    entries = _fill(layout, chance.flatten(), int(sizes.sum()), before, known)
    return _AliasTables(entries, pack_tables(starts, np.log2(sizes).round(), lowest), layout)


def _supports(draws: Indices, chance: Floats) -> tuple[Indices, Indices]:
    """Each table's lowest value and size. Bernstein's inequality leaves under 1e-19 outside."""
    reach = 15 + np.sqrt(225 + 90 * draws * chance * (1 - chance))
    lowest = np.maximum(draws * chance - reach, 0).astype(np.int64)
    highest = np.minimum(draws * chance + reach, draws).astype(np.int64)
    return lowest, 1 << np.ceil(np.log2(highest - lowest + 1)).astype(np.int64)


@compiled
def _fill(tables: Indices, chances: Floats, total: int, before: Indices, known: Keys) -> Keys:
    """The entries of all tables, each for the binomial law of its draws and chance.

    A table that had as many draws `before` is copied from the `known` entries.
    """
    entries = np.empty(total, np.uint64)
    for table in range(len(tables)):
        start = tables[table, 0]
        size = tables[table, 1] + 1
        lowest = tables[table, 2]
        n, p = tables[table, 3], chances[table]
        if before[table, 3] == n:
            for column in range(size):
                entries[start + column] = known[before[table, 0] + column]
            continue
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
    return entries
