"""The KL and GJS scores on integer counts."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.kernels.arrays import Counts, Floats, Indices
from oht_bench.kernels.jit import compiled
from oht_bench.kernels.xlogx import xlogx, xlogx_near


@compiled
def kl_on_counts(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats
) -> Floats:
    symbols = counts.shape[2]
    values = np.empty((len(looks), rows.shape[1]))
    logs = np.empty(symbols)
    for place in range(len(looks)):
        own = counts[looks[place]]
        which = rows[min(place, len(rows) - 1)]
        samples = total = 0
        for symbol in range(symbols):
            samples += own[0, symbol]
            total += references[place, symbol]
        for symbol in range(symbols):
            # A huge finite stand-in for log 0 keeps 0·log 0 at zero without a branch.
            count = references[place, symbol]
            logs[symbol] = math.log(count * (samples / total)) if count else -1e290
        for column in range(len(which)):
            i = np.uint64(which[column])
            value = 0.0
            for symbol in range(symbols):
                value += xlogx(table, own[i, symbol]) - own[i, symbol] * logs[symbol]
            values[place, column] = np.inf if value > 1e280 else max(value / samples, 0.0)
    return values


@compiled
def gjs_on_counts(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats
) -> Floats:
    symbols = counts.shape[2]
    values = np.empty((len(looks), rows.shape[1]))
    joint, terms = np.empty(rows.shape[1]), np.empty(rows.shape[1])
    for place in range(len(looks)):
        own = counts[looks[place]]
        which = rows[min(place, len(rows) - 1)]
        reference = references[place]
        out = values[place]
        samples = 0
        total = 0
        base = 0.0
        for symbol in range(symbols):
            samples += own[0, symbol]
            total += reference[symbol]
            base += xlogx(table, reference[symbol])
        scale = samples / total
        unit = 1 / samples
        base = scale * base + samples * (math.log(4.0) + (math.log(scale) if scale != 1 else 0.0))
        if total == samples and 2 * samples < len(table) and symbols == 2:
            n = np.uint64(samples)
            other = np.uint64(reference[0])
            for column in range(len(which)):
                first = np.uint64(own[np.uint64(which[column]), 0])
                value = table[first] + table[n - first] + base
                value -= table[first + other] + table[n + n - first - other]
                out[column] = max(value * unit, 0.0)
            continue
        for column in range(len(which)):
            out[column] = base
        for symbol in range(symbols):
            # The reference's count, scaled to the sequences' length, need not be whole.
            whole = np.uint64(scale * reference[symbol] + 0.5)
            offset = scale * reference[symbol] - whole
            tabulated = 2 * samples < len(table)
            if tabulated and offset == 0:
                for column in range(len(which)):
                    count = np.uint64(own[np.uint64(which[column]), symbol])
                    out[column] += table[count] - table[count + whole]
            elif tabulated and whole >= 64:
                for column in range(len(which)):
                    count = np.uint64(own[np.uint64(which[column]), symbol])
                    out[column] += table[count]
                    joint[column], terms[column] = count + whole, table[count + whole]
                for column in range(len(which)):  # apart, so that it runs in vector registers
                    out[column] -= xlogx_near(terms[column], joint[column], offset)
            else:
                for column in range(len(which)):
                    alone = own[np.uint64(which[column]), symbol]
                    both = alone + scale * reference[symbol]
                    out[column] += xlogx(table, alone) - both * math.log(both + 1e-300)
        for column in range(len(which)):
            out[column] = max(out[column] * unit, 0.0)
    return values
