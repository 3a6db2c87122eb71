"""The built-in scores."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.core.arrays import Counts, Floats, Indices
from oht_bench.core.hooks import hookimpl
from oht_bench.core.jit import compiled
from oht_bench.core.plugins import Positive, Score
from oht_bench.core.xlogx import xlogx, xlogx_near, xlogx_table


def kl(p: Floats, q: Floats) -> Floats:
    """The Kullback-Leibler divergence D(p‖q)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = np.where(p > 0, p * np.log(p / q), 0)
    return np.asarray(np.maximum(np.einsum("...i->...", terms), 0))  # faster than a short sum


def gjs(p: Floats, q: Floats) -> Floats:
    """The generalised Jensen-Shannon divergence: twice the usual one."""
    mean = (p + q) / 2
    return kl(p, mean) + kl(q, mean)


def total_variation(p: Floats, q: Floats) -> Floats:
    return np.asarray(abs(p - q).sum(axis=-1) / 2)


def chi_square(p: Floats, q: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.where(p == q, 0, (p - q) ** 2 / q).sum(axis=-1))


def renyi(p: Floats, q: Floats, *, order: float) -> Floats:
    """The Rényi divergence. It is summed in logarithms, since a high order would overflow."""
    if order == 1:
        return kl(p, q)
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = np.where(p > 0, order * np.log(p) + (1 - order) * np.log(q), -np.inf)
        top = terms.max(axis=-1)
        total = top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))
        return np.where(np.isinf(top), np.inf, np.maximum(total / (order - 1), 0))


@compiled
def _kl_on_counts(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats
) -> Floats:
    symbols = counts.shape[2]
    values, logs = np.empty((len(looks), rows.shape[1])), np.empty(symbols)
    for place in range(len(looks)):
        own, which = counts[looks[place]], rows[min(place, len(rows) - 1)]
        samples = total = 0
        for symbol in range(symbols):
            samples += own[0, symbol]
            total += references[place, symbol]
        for symbol in range(symbols):
            # A huge finite stand-in for log 0 keeps 0·log 0 at zero without a branch.
            count = references[place, symbol]
            logs[symbol] = math.log(count * (samples / total)) if count else -1e290
        for column in range(len(which)):
            i, value = np.uint64(which[column]), 0.0
            for symbol in range(symbols):
                value += xlogx(table, own[i, symbol]) - own[i, symbol] * logs[symbol]
            values[place, column] = np.inf if value > 1e280 else max(value / samples, 0.0)
    return values


@compiled
def _gjs_on_counts(
    counts: Counts, looks: Indices, rows: Indices, references: Indices, table: Floats
) -> Floats:
    symbols = counts.shape[2]
    values = np.empty((len(looks), rows.shape[1]))
    joint, terms = np.empty(rows.shape[1]), np.empty(rows.shape[1])
    for place in range(len(looks)):
        own, which = counts[looks[place]], rows[min(place, len(rows) - 1)]
        reference, out = references[place], values[place]
        samples, total, base = 0, 0, 0.0
        for symbol in range(symbols):
            samples += own[0, symbol]
            total += reference[symbol]
            base += xlogx(table, reference[symbol])
        scale, unit = samples / total, 1 / samples
        base = scale * base + samples * (math.log(4.0) + (math.log(scale) if scale != 1 else 0.0))
        if total == samples and 2 * samples < len(table) and symbols == 2:
            n, other = np.uint64(samples), np.uint64(reference[0])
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
            offset, tabulated = scale * reference[symbol] - whole, 2 * samples < len(table)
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


@hookimpl
def oht_scores() -> list[Score]:
    return [
        Score(
            "kl",
            kl,
            convex=True,
            kernel=lambda *arrays: _kl_on_counts(*arrays, xlogx_table()),  # type: ignore[call-arg]
            description="Kullback-Leibler divergence",
        ),
        Score(
            "gjs",
            gjs,
            convex=True,
            symmetric=True,
            kernel=lambda *arrays: _gjs_on_counts(*arrays, xlogx_table()),  # type: ignore[call-arg]
            description="Generalised Jensen-Shannon divergence",
        ),
        Score("tv", total_variation, convex=True, symmetric=True, description="Total variation"),
        Score("chi2", chi_square, convex=True, description="Pearson's chi-square divergence"),
        Score("renyi", renyi, options={"order": Positive(0.5)}, description="Rényi divergence"),
    ]
