"""The loops that feed a NumPy score, and that read its table on two symbols."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Counts, Floats, Indices
from oht_bench.kernels.jit import compiled


@compiled
def types_of_rows(counts: Counts, looks: Indices, rows: Indices) -> Floats:
    """The types of the chosen sequences, with shape (symbols, looks, rows)."""
    # Symbols lie far apart in memory, because NumPy is slow to reduce a short contiguous axis.
    types = np.empty((counts.shape[2], len(looks), rows.shape[1]))
    for place, look in enumerate(looks):
        samples = 0
        for symbol in range(counts.shape[2]):
            samples += counts[look, 0, symbol]
        for column, i in enumerate(rows[min(place, len(rows) - 1)]):
            for symbol in range(counts.shape[2]):
                types[symbol, place, column] = counts[look, i, symbol] / samples
    return types


@compiled
def look_up_scores(
    table: Floats, lowest: int, counts: Counts, looks: Indices, rows: Indices, references: Indices
) -> Floats:
    """Scores from a table by both counts of the first symbol, which starts at `lowest`."""
    values = np.empty((len(looks), rows.shape[1]))
    for place in range(len(looks)):
        line = table[references[place, 0] - lowest]
        own = counts[looks[place]]
        which = rows[min(place, len(rows) - 1)]
        out = values[place]
        for column in range(len(which)):
            out[column] = line[np.uint64(own[np.uint64(which[column]), 0] - lowest)]
    return values


@compiled
def square_maxima(table: Floats) -> Floats:
    """Entry (a, b) is the largest value over the square [a, b] × [a, b]."""
    ceilings = table.copy()
    for a in range(len(table) - 2, -1, -1):
        for b in range(a + 1, len(table)):
            ceilings[a, b] = max(table[a, b], table[b, a], ceilings[a + 1, b], ceilings[a, b - 1])
    return ceilings


@compiled
def first_symbol_range(counts: Counts) -> tuple[int, int]:
    """The lowest and the highest count of the first of two symbols."""
    flat = counts.reshape(-1)
    lowest = highest = flat[0]
    for i in range(len(flat) // 2):
        lowest, highest = min(lowest, flat[2 * i]), max(highest, flat[2 * i])
    return lowest, highest
