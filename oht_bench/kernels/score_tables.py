"""The loops that feed a NumPy score, and that read its table on two symbols."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices
from oht_bench.kernels.jit import compiled


@compiled
def types_of_rows(counts: Counts, looks: Indices, rows: Indices) -> Floats:
    """Return types of shape (symbols, looks, rows): NumPy is slow to reduce a short last axis."""
    types = np.empty((counts.shape[2], len(looks), rows.shape[1]))
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        line = np.uint64(min(place, len(rows) - 1))
        samples = 0
        for symbol in range(counts.shape[2]):
            samples += counts[look, 0, symbol]
        for symbol in range(counts.shape[2]):
            for column in range(rows.shape[1]):
                count = counts[look, np.uint64(rows[line, column]), symbol]
                types[symbol, place, column] = count / samples
    return types


@compiled
def look_up_scores(
    table: Floats, lowest: int, counts: Counts, looks: Indices, rows: Indices, references: Indices
) -> Floats:
    """The table's entry for each reference and sequence, by their counts of the first symbol."""
    values = np.empty((len(looks), rows.shape[1]))
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        line = np.uint64(min(place, len(rows) - 1))
        reference = np.uint64(references[place, 0] - lowest)
        for column in range(rows.shape[1]):
            first = counts[look, np.uint64(rows[line, column]), 0]
            values[place, column] = table[reference, np.uint64(first - lowest)]
    return values


@compiled
def look_up_all(
    table: Array, lowest: int, counts: Counts, looks: Indices, reference: Indices
) -> Array:
    """Look up every sequence against one of its look, in a table of scores or of ranks."""
    sequences = counts.shape[1]
    cells = counts.reshape(len(counts), 2 * sequences)
    values = np.empty((len(looks), sequences), table.dtype)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        if not 0 <= reference[place] < sequences:
            raise IndexError("a reference is not the index of a sequence")
        row = np.uint64(cells[look, np.uint64(2 * reference[place])] - lowest)
        for i in range(sequences):
            values[place, i] = table[row, np.uint64(cells[look, 2 * i] - lowest)]
    return values


def square_maxima(table: Floats) -> Floats:
    """Entry (a, b) is the largest value over the square [a, b] × [a, b]."""
    either_order = np.where(np.tri(len(table), dtype=bool).T, np.maximum(table, table.T), -np.inf)
    up_to_b = np.maximum.accumulate(either_order, axis=1)
    return np.maximum.accumulate(up_to_b[::-1])[::-1]


def first_symbol_range(counts: Counts) -> tuple[int, int]:
    """The lowest and the highest count of the first of two symbols, in sequences of one length."""
    # Two counts make one long number, whose order is that of one of them. NumPy is fastest on that.
    pairs = counts.reshape(-1).view(np.int64)
    firsts = np.array([pairs.min(), pairs.max()]).view(np.int32)[::2]
    return int(firsts.min()), int(firsts.max())
