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
_START_SHIFT, _LOWEST_SHIFT = np.uint64(37), np.uint64(5)
_LOWEST = np.uint64((1 << 32) - 1)
_DRAWN_AT_ONCE = 512  # sequences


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


def pack_tables(starts: Indices, size_bits: Indices, lowest: Indices) -> Keys:
    """Pack each alias table into one word: where it starts, its size, and its lowest value."""
    start, bits, low = (each.astype(np.uint64) for each in (starts, size_bits, lowest))
    return np.asarray((start << _START_SHIFT) | (low << _LOWEST_SHIFT) | bits)


@inlined
def _last_column(table: np.uint64) -> np.uint64:
    return (np.uint64(1) << (table & np.uint64(31))) - np.uint64(1)


@inlined
def _drawn(bits: np.uint64, table: np.uint64, entry: np.uint64) -> np.int32:
    """The value that these bits select: their own column of the table, or its alias."""
    column = bits & _last_column(table) if (bits | _ALIAS) < entry else entry & _ALIAS
    return np.int32(column + ((table >> _LOWEST_SHIFT) & _LOWEST))


def draw_counts(keys: Keys, law: Array, samples: int, entries: Keys, tables: Keys) -> Counts:
    """Draw each sequence's counts by its row `law` in the `tables` of `multinomial_tables`."""
    draw = _draw_binary if tables.shape[1] == 1 else _draw
    return draw(keys, np.ascontiguousarray(law), samples, entries, tables)


@compiled
def _draw_binary(keys: Keys, law: Array, samples: int, entries: Keys, tables: Keys) -> Counts:
    """The same numbers as `_draw`, in half the time: there is one table for each of two laws."""
    trials, sequences = law.shape
    counts = np.empty((trials, 2 * sequences), np.int32)
    bits, entry = np.empty(sequences, np.uint64), np.empty(sequences, np.uint64)
    nominal, anomalous = tables[0, 0, 0], tables[1, 0, 0]
    for trial in range(trials):
        key = random_bits(keys[trial], COUNTS)
        for i in range(sequences):
            table = anomalous if law[trial, i] else nominal
            bits[i] = random_bits(key, i)
            entry[i] = (table >> _START_SHIFT) + (bits[i] & _last_column(table))
        for i in range(sequences):
            entry[i] = entries[entry[i]]
        for i in range(sequences):
            first = _drawn(bits[i], anomalous if law[trial, i] else nominal, entry[i])
            counts[trial, 2 * i], counts[trial, 2 * i + 1] = first, samples - first
    return counts.reshape(trials, sequences, 2)


@compiled
def _draw(keys: Keys, law: Array, samples: int, entries: Keys, tables: Keys) -> Counts:
    """Multinomial counts, symbol by symbol, each binomial in the samples that are left.

    Each step is a loop of its own over the sequences of several trials, so that none waits for
    memory or a branch. No `break` is ever taken: they keep slow vector gathers and scatters away.
    """
    trials, sequences = law.shape
    _, last, places = tables.shape
    laws, index = law.reshape(-1), tables.reshape(-1)
    counts = np.empty((len(laws), last + 1), np.int32)
    group = max(_DRAWN_AT_ONCE // sequences, 1)
    key = np.empty(group, np.uint64)
    bits, table, entry = np.empty((3, group * sequences), np.uint64)
    drawn = np.empty((last + 1, group * sequences), np.int32)  # the last row holds what is left
    for start in range(0, trials, group):
        members = min(group, trials - start)
        first, size = np.uint64(start * sequences), members * sequences
        for trial in range(members):
            key[trial] = random_bits(keys[start + trial], COUNTS)
        for i in range(size):
            drawn[last, i] = samples
        for symbol in range(last):
            for i in range(size):
                drawn[symbol, i] = 0
            # The first symbol has a table for all samples; a later one, for each digit of the rest.
            shift = 0
            while samples >> shift and (symbol or not shift):
                digits = (1 << DIGIT_BITS) - 1 if symbol else 0
                first_table = symbol * places + ((shift // DIGIT_BITS) << DIGIT_BITS)
                for trial in range(members):
                    own = key[trial] = random_bits(key[trial], sequences) if symbol else key[trial]
                    for i in range(sequences):
                        bits[np.uint64(trial * sequences + i)] = random_bits(own, i)
                for i in range(size):
                    place = first_table + ((drawn[last, i] >> shift) & digits)
                    table[i] = laws[first + np.uint64(i)] * last * places + place
                _replace_places(table, size, index)
                for i in range(size):
                    entry[i] = (table[i] >> _START_SHIFT) + (bits[i] & _last_column(table[i]))
                _replace_places(entry, size, entries)
                for i in range(size):
                    drawn[symbol, i] += _drawn(bits[i], table[i], entry[i])
                shift += DIGIT_BITS
            for i in range(size):
                drawn[last, i] -= drawn[symbol, i]
        for symbol in range(last + 1):
            for i in range(size):
                if drawn[symbol, i] < 0:
                    break
                counts[first + np.uint64(i), symbol] = drawn[symbol, i]
    return counts.reshape(trials, sequences, last + 1)


@inlined
def _replace_places(places: Keys, size: int, values: Keys) -> None:
    """Overwrite the first `size` places with the values that they point to."""
    for i in range(size):
        if places[i] >= np.uint64(len(values)):
            break
        places[i] = values[places[i]]


@compiled
def hold_back_last(keys: Keys, counts: Counts, samples: int) -> tuple[Counts, Counts]:
    """The counts before the last sample, and that sample.

    Independent samples are exchangeable, so the last is a uniform choice among them. This lets
    sequential tests, which start one sample earlier, share the fixed-length tests' data.
    """
    trials, sequences, symbols = counts.shape
    before = np.empty(counts.shape, np.int32)
    last = np.zeros((trials, sequences), np.int32)
    rank = np.empty(sequences, np.int32)
    width = sequences * symbols
    cells, cells_before = counts.reshape(trials, width), before.reshape(trials, width)
    for trial in range(trials):
        key = random_bits(keys[trial], LAST)
        for i in range(sequences):
            rank[i] = np.int32(random_uniform(key, i) * samples)
        if symbols == 2:  # a stride that the compiler knows lets it use vector registers
            for i in range(sequences):
                second = rank[i] >= cells[trial, 2 * i]
                cells_before[trial, 2 * i] = cells[trial, 2 * i] - 1 + second
                cells_before[trial, 2 * i + 1] = cells[trial, 2 * i + 1] - second
                last[trial, i] = second
            continue
        for symbol in range(symbols):
            for i in range(sequences):
                count, place = counts[trial, i, symbol], rank[i]
                before[trial, i, symbol] = count - ((place >= 0) & (place < count))
                last[trial, i] += place >= count
                rank[i] = place - count
    return before, last


def edges_of(laws: Floats) -> Indices:
    """Cumulative laws on the scale of `walk`'s random bits, exact where a mass is zero."""
    cumulative = np.cumsum(laws, axis=-1)
    return np.ascontiguousarray(cumulative[..., :-1] / cumulative[..., -1:] * 2.0**62, np.int64)


def walk(
    keys: Keys, counts: Counts, active: Indices, law: Array, edges: Indices, seen: int, steps: int
) -> Counts:
    """The active trials' counts after each of `steps` further samples. `counts` moves along."""
    walker = _walk_binary if counts.shape[2] == 2 else _walk
    return walker(keys, counts, active, law, edges, seen, steps)


@compiled
def _walk_binary(
    keys: Keys, counts: Counts, active: Indices, law: Array, edges: Indices, seen: int, steps: int
) -> Counts:
    """Laid out so that the loops over the sequences run in vector registers."""
    sequences = counts.shape[1]
    looks = np.empty((len(active) * steps, 2 * sequences), np.int32)
    bars, ones = np.empty(sequences, np.int64), np.empty(sequences, np.int32)
    for place in range(len(active)):
        trial = np.uint64(active[place])
        key = random_bits(keys[trial], STEPS)
        for i in range(sequences):
            bars[i] = edges[np.uint64(law[trial, i]), 0]
            ones[i] = counts[trial, i, 1]
        for step in range(steps):
            counter = (seen + step) * sequences
            look = np.uint64(place * steps + step)
            for i in range(sequences):
                ones[i] += np.int64(random_bits(key, counter + i) >> np.uint64(2)) >= bars[i]
            for i in range(sequences):
                looks[look, 2 * i], looks[look, 2 * i + 1] = seen + step + 1 - ones[i], ones[i]
        for i in range(sequences):
            counts[trial, i, 0], counts[trial, i, 1] = seen + steps - ones[i], ones[i]
    return looks.reshape(len(looks), sequences, 2)


@compiled
def _walk(
    keys: Keys, counts: Counts, active: Indices, law: Array, edges: Indices, seen: int, steps: int
) -> Counts:
    trials, sequences, symbols = counts.shape
    now = counts.reshape(trials, sequences * symbols)
    looks = np.empty((len(active) * steps, sequences * symbols), np.int32)
    for place in range(len(active)):
        trial = np.uint64(active[place])
        key = random_bits(keys[trial], STEPS)
        for step in range(steps):
            counter = (seen + step) * sequences
            for i in range(sequences):
                bits = np.int64(random_bits(key, counter + i) >> np.uint64(2))
                row = np.uint64(law[trial, i])
                symbol = 0
                for edge in range(symbols - 1):
                    symbol += bits >= edges[row, edge]
                now[trial, np.uint64(i * symbols + symbol)] += 1
            look = np.uint64(place * steps + step)
            for cell in range(sequences * symbols):
                looks[look, cell] = now[trial, cell]
    return looks.reshape(len(looks), sequences, symbols)
