"""The KL, GJS and total variation scores on integer counts.

These loops index the arrays whole and without sign. A view of a row would cost as much as scoring
fifty sequences, since Numba counts its references.
"""

from __future__ import annotations

import math

import numpy as np

from oht_bench.kernels.arrays import Counts, Floats, Indices
from oht_bench.kernels.jit import compiled
from oht_bench.kernels.xlogx import xlogx, xlogx_near, xlogx_table


@compiled
def kl_on_counts(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats
) -> Floats:
    symbols = counts.shape[2]
    values = np.empty((len(looks), rows.shape[1]))
    logs = np.empty(symbols)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        line = np.uint64(min(place, len(rows) - 1))
        samples = total = 0
        for symbol in range(symbols):
            samples += counts[look, 0, symbol]
            total += references[place, symbol]
        for symbol in range(symbols):
            # A huge finite stand-in for log 0 keeps 0·log 0 at zero without a branch.
            count = references[place, symbol]
            logs[symbol] = math.log(count * (samples / total)) if count else -1e290
        for column in range(rows.shape[1]):
            i = np.uint64(rows[line, column])
            value = 0.0
            for symbol in range(symbols):
                count = counts[look, i, symbol]
                value += xlogx(table, count) - count * logs[symbol]
            values[place, column] = np.inf if value > 1e280 else max(value / samples, 0.0)
    return values


@compiled
def tv_on_counts(counts: Counts, looks: Indices, rows: Indices, references: Indices) -> Floats:
    symbols = counts.shape[2]
    values = np.empty((len(looks), rows.shape[1]))
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        line = np.uint64(min(place, len(rows) - 1))
        samples = total = 0
        for symbol in range(symbols):
            samples += counts[look, 0, symbol]
            total += references[place, symbol]
        unit = 0.5 / samples / total
        for column in range(rows.shape[1]):
            i = np.uint64(rows[line, column])
            distance = 0.0
            for symbol in range(symbols):
                own = float(counts[look, i, symbol]) * total
                distance += abs(own - float(references[place, symbol]) * samples)
            values[place, column] = distance * unit
    return values


def gjs_on_counts(counts: Counts, looks: Indices, rows: Indices, references: Indices) -> Floats:
    """The form of `Score.kernel`."""
    values = np.empty((len(looks), rows.shape[1]))
    arguments = (counts, looks, rows, references, xlogx_table(), values)
    if counts.shape[2] > 2 or not _gjs_of_binary_pairs(*arguments):
        _gjs(*arguments)
    return values


@compiled
def _gjs_of_binary_pairs(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats, out: Floats
) -> bool:
    """Compute GJS on two symbols, and give up unless each reference is as long as the sequences."""
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        line = np.uint64(min(place, len(rows) - 1))
        samples = references[place, 0] + references[place, 1]
        if samples != counts[look, 0, 0] + counts[look, 0, 1] or 2 * samples >= len(table):
            return False
        n, other = np.uint64(samples), np.uint64(references[place, 0])
        base = table[other] + table[n - other] + samples * math.log(4.0)
        unit = 1 / samples
        for column in range(rows.shape[1]):
            first = np.uint64(counts[look, np.uint64(rows[line, column]), 0])
            if first > n:  # never; but it keeps the compiler from vector gathers, which are slower
                return False
            value = table[first] + table[n - first] + base
            value -= table[first + other] + table[n + n - first - other]
            out[place, column] = max(value * unit, 0.0)
    return True


@compiled
def _gjs(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats, out: Floats
) -> None:
    symbols, width = counts.shape[2], rows.shape[1]
    joint, terms = np.empty(width), np.empty(width)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        line = np.uint64(min(place, len(rows) - 1))
        samples = total = 0
        base = 0.0
        for symbol in range(symbols):
            samples += counts[look, 0, symbol]
            total += references[place, symbol]
            base += xlogx(table, references[place, symbol])
        scale = samples / total
        unit = 1 / samples
        base = scale * base + samples * (math.log(4.0) + (math.log(scale) if scale != 1 else 0.0))
        tabulated = 2 * samples < len(table)
        if tabulated and total == samples:
            for column in range(width):
                i = np.uint64(rows[line, column])
                value = base
                for symbol in range(symbols):
                    count = np.uint64(counts[look, i, symbol])
                    if count > np.uint64(samples):  # never, as above
                        break
                    value += table[count] - table[count + np.uint64(references[place, symbol])]
                out[place, column] = max(value * unit, 0.0)
            continue
        for column in range(width):
            out[place, column] = base
        for symbol in range(symbols):
            # The reference's count, scaled to the sequences' length, need not be whole.
            scaled = scale * references[place, symbol]
            whole = np.uint64(scaled + 0.5)
            if tabulated and whole >= 64:
                for column in range(width):
                    count = np.uint64(counts[look, np.uint64(rows[line, column]), symbol])
                    out[place, column] += table[count]
                    joint[column], terms[column] = count + whole, table[count + whole]
                for column in range(width):  # apart, so that it runs in vector registers
                    out[place, column] -= xlogx_near(terms[column], joint[column], scaled - whole)
            else:
                for column in range(width):
                    alone = counts[look, np.uint64(rows[line, column]), symbol]
                    both = alone + scaled
                    out[place, column] += xlogx(table, alone) - both * math.log(both + 1e-300)
        for column in range(width):
            out[place, column] = max(out[place, column] * unit, 0.0)
