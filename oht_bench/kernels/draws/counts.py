"""The outliers' places and the sequences' counts, at a first look and after further samples."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys, Mask
from oht_bench.kernels.draws.random_numbers import (
    COUNTS,
    LAST,
    POSITIONS,
    STEPS,
    random_bits,
    random_uniform,
)
from oht_bench.kernels.jit import compiled, inlined

# Layout of an alias table's entry: a cut in the high bits, the alias in the low ones.
ALIAS_BITS = 18
_ALIAS = np.uint64((1 << ALIAS_BITS) - 1)
DIGIT_BITS = 6


@compiled
def place_outliers(keys: Keys, sequences: int, outliers: int) -> Mask:
    """A uniformly random set of positions for each trial."""
    truth = np.zeros((len(keys), sequences), np.bool_)
    for trial in range(len(keys)):
        key = random_bits(keys[trial], POSITIONS)
        placed = 0
        counter = 0
        while placed < outliers:
            position = np.uint64(random_uniform(key, counter) * sequences)
            placed += not truth[trial, position]
            truth[trial, position] = True
            counter += 1
    return truth


@inlined
def _alias(bits: np.uint64, entries: Keys, start: int, mask: int) -> int:
    """One draw from the alias table at `start`, whose size is `mask` + 1."""
    column = bits & np.uint64(mask)
    entry = entries[np.uint64(start) + column]
    return np.int64(column if (bits | _ALIAS) < entry else entry & _ALIAS)  # type: ignore[return-value]


@compiled
def draw_counts(keys: Keys, law: Array, samples: int, entries: Keys, tables: Indices) -> Counts:
    """Multinomial counts, symbol by symbol, each binomial in the samples that are left.

    `law` is each sequence's row in `tables`, which `alias_tables.multinomial_tables` lays out.
    """
    trials, sequences = law.shape
    last = tables.shape[1]
    counts = np.empty((trials, sequences, last + 1), np.int32)
    first = tables[:, 0, 0].copy()
    for trial in range(trials):
        key = random_bits(keys[trial], COUNTS)
        out = counts[trial]
        laws = law[trial]
        for i in range(sequences):
            row = laws[i]
            count = first[row, 2] + _alias(
                random_bits(key, i), entries, first[row, 0], first[row, 1]
            )
            out[i, 0] = count
            out[i, last] = samples - count
        for symbol in range(1, last):
            for place in range((tables.shape[2] >> DIGIT_BITS) + 1):
                if samples >> (DIGIT_BITS * place) == 0:
                    break
                key = random_bits(key, sequences)
                for i in range(sequences):
                    digit = (out[i, last] >> (DIGIT_BITS * place)) & ((1 << DIGIT_BITS) - 1)
                    row = laws[i]
                    at = np.uint64((place << DIGIT_BITS) + digit)
                    start, mask = tables[row, symbol, at, 0], tables[row, symbol, at, 1]
                    count = tables[row, symbol, at, 2] + _alias(
                        random_bits(key, i), entries, start, mask
                    )
                    out[i, symbol] = out[i, symbol] + count if place else count
            for i in range(sequences):
                out[i, last] -= out[i, symbol]
    return counts


@compiled
def hold_back_last(keys: Keys, counts: Counts, samples: int) -> tuple[Counts, Counts]:
    """The counts before the last sample, and that sample.

    Independent samples are exchangeable, so the last is a uniform choice among them. This lets
    sequential tests, which start one sample earlier, share the fixed-length tests' data.
    """
    trials, sequences, symbols = counts.shape
    before = counts.copy()
    last = np.empty((trials, sequences), np.int32)
    for trial in range(trials):
        key = random_bits(keys[trial], LAST)
        for i in range(sequences):
            rank = np.int64(random_uniform(key, i) * samples) - counts[trial, i, 0]
            symbol = np.int64(rank >= 0)
            for further in range(1, symbols - 1):
                rank -= counts[trial, i, further]
                symbol += rank >= 0
            last[trial, i] = symbol
            before[trial, i, np.uint64(symbol)] -= 1
    return before, last


def edges_of(laws: Floats) -> Indices:
    """Cumulative laws on the scale of `walk`'s random bits, exact where a mass is zero."""
    cumulative = np.cumsum(laws, axis=-1)
    return np.ascontiguousarray(cumulative[..., :-1] / cumulative[..., -1:] * 2.0**62, np.int64)


@compiled
def walk(
    keys: Keys, counts: Counts, active: Indices, law: Array, edges: Indices, seen: int, steps: int
) -> Counts:
    """The active trials' counts after each of `steps` further samples. `counts` moves along."""
    _, sequences, symbols = counts.shape
    looks = np.empty((len(active) * steps, sequences, symbols), np.int32)
    flat = looks.reshape(-1)
    size = sequences * symbols
    bars = np.empty(sequences, np.int64)
    ones = np.empty(sequences, np.int32)
    for place, trial in enumerate(active):
        key = random_bits(keys[trial], STEPS)
        now = counts[trial].reshape(-1)
        laws = law[trial]
        if symbols == 2:  # laid out so that the loop over the sequences runs in vector registers
            for i in range(sequences):
                bars[i] = edges[laws[i], 0]
                ones[i] = now[2 * i + 1]
            for step in range(steps):
                counter = (seen + step) * sequences
                out = flat[(place * steps + step) * size :]
                for i in range(sequences):
                    ones[i] += np.int64(random_bits(key, counter + i) >> np.uint64(2)) >= bars[i]
                for i in range(sequences):
                    out[2 * i], out[2 * i + 1] = seen + step + 1 - ones[i], ones[i]
            for i in range(sequences):
                now[2 * i], now[2 * i + 1] = seen + steps - ones[i], ones[i]
            continue
        for step in range(steps):
            counter = (seen + step) * sequences
            for i in range(sequences):
                bits = np.int64(random_bits(key, counter + i) >> np.uint64(2))
                symbol = 0
                for edge in range(symbols - 1):
                    symbol += bits >= edges[laws[i], edge]
                now[i * symbols + symbol] += 1
            start = np.uint64((place * steps + step) * size)
            for cell in range(size):
                flat[start + np.uint64(cell)] = now[cell]
    return looks
