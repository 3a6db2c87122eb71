"""The proved tests, round by round: any alphabet is cut into two symbols."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled, inlined
from oht_bench.kernels.proved.bound import may_pass, passes, rules_out_more_ones
from oht_bench.kernels.proved.tables import Tables, log_choose

FEW_SYMBOLS = 3
"""Up to here every cut is one symbol against the rest, and no past samples are needed."""


class Memory(NamedTuple):
    """What is kept of each trial.

    Attributes:
        rounds: Shape (trials, symbols, sequences + 1): how many rounds had a symbol so often.
            The entry for never stays 0.
        orders: Shape (trials, symbols, sequences): the sequences as last sorted by that symbol.
        past: Shape (trials, room, sequences): all samples, on more than a few symbols.
    """

    rounds: Counts
    orders: Counts
    past: Array


class Clearing(NamedTuple):
    """The stop with no outlier.

    Attributes:
        normalisers: See `normalisers_over_none`. With one row, there is no such stop.
        patience: The samples after which a symbol that has never shown is given up.
    """

    normalisers: Floats
    log_odds: float
    log_error: float
    patience: float


@compiled
def scan(
    new: Counts,
    counts: Counts,
    samples: Indices,
    due: Mask,
    candidates: Mask,
    memory: Memory,
    tables: Tables,
    log_error: float,
    clearing: Clearing,
) -> tuple[Mask, Mask]:
    """Take in the new rounds, and judge each trial's due looks up to its first stop."""
    trials, sequences, added = new.shape
    symbols, steps = counts.shape[2], len(counts) // trials
    stop, found = np.zeros(len(counts), np.bool_), np.zeros((len(counts), sequences), np.bool_)
    histograms, orders, grid, slopes = memory.rounds, memory.orders, tables.grid, tables.slopes
    over_none = clearing.normalisers
    shown = np.zeros(symbols, np.int64)
    ones, rounds = np.empty(sequences, np.int64), np.empty(sequences + 1)
    least, most = max(tables.smallest, 1), tables.smallest + len(tables.log_sets) - 1
    log_share = log_error + _log_share(symbols, 1)
    for trial in range(trials):
        for column in range(added):
            _take_round(new, trial, column, shown, histograms)
            look = (trial + 1) * steps + column - added
            if column < added - steps or not due[look]:
                continue
            seen = samples[look]
            cleared = len(over_none) > 1
            for symbol in range(1 if symbols == 2 else 0, symbols):
                if symbols > FEW_SYMBOLS and not cleared:
                    break
                _sort_by(counts, look, symbol, orders, trial)
                for flipped in range(2):
                    _as_two_symbols(
                        counts, look, symbol, seen, histograms, orders, trial, flipped, ones, rounds
                    )
                    for size in range(least, most + 1 if symbols <= FEW_SYMBOLS else 0):
                        row = size - tables.smallest
                        if stop[look] or not may_pass(
                            grid, slopes, row, ones, rounds, size, -log_share
                        ):
                            continue
                        stop[look] = passes(tables, ones, rounds, size, log_share)
                        for rank in range(size if stop[look] else 0):
                            place = sequences - 1 - rank if flipped else rank
                            found[look, orders[trial, symbol, place]] = True
                    if cleared and seen in (rounds[0], rounds[sequences]):
                        cleared = seen >= clearing.patience
                    elif cleared:
                        cleared = rules_out_more_ones(
                            over_none, ones, rounds, clearing.log_odds, clearing.log_error
                        )
            if symbols > FEW_SYMBOLS and _a_cut_passes(
                tables, counts, candidates, look, memory.past, trial, seen, log_error
            ):
                stop[look] = True
                for i in range(sequences):
                    found[look, i] = candidates[look, i]
            stop[look] |= cleared
            if stop[look]:
                break
    return stop, found


@inlined
def _take_round(new: Counts, trial: int, column: int, shown: Indices, histograms: Counts) -> None:
    """Enter one round in the histograms. `shown` is room to count in, and is left at zero."""
    for i in range(new.shape[1]):
        shown[new[trial, i, column]] += 1
    for i in range(new.shape[1]):
        symbol = new[trial, i, column]
        if shown[symbol]:
            histograms[trial, symbol, shown[symbol]] += 1
            shown[symbol] = 0


@inlined
def _sort_by(counts: Counts, look: int, symbol: int, orders: Counts, trial: int) -> None:
    """Order the sequences by a symbol's count, the most first.

    The last order is nearly right, so insertion is quickest.
    """
    for start in range(1, counts.shape[1]):
        moved = orders[trial, symbol, start]
        count = counts[look, moved, symbol]
        place = start
        while place and counts[look, orders[trial, symbol, place - 1], symbol] < count:
            orders[trial, symbol, place] = orders[trial, symbol, place - 1]
            place -= 1
        orders[trial, symbol, place] = moved


@inlined
def _as_two_symbols(
    counts: Counts,
    look: int,
    symbol: int,
    seen: int,
    histograms: Counts,
    orders: Counts,
    trial: int,
    flipped: int,
    ones: Indices,
    rounds: Floats,
) -> None:
    """Fill in `ones` and `rounds`, with the symbol as a one; or, if flipped, all the others."""
    sequences = len(ones)
    without = seen
    for rank in range(sequences):
        count = counts[look, orders[trial, symbol, rank], symbol]
        ones[sequences - 1 - rank if flipped else rank] = seen - count if flipped else count
        having = histograms[trial, symbol, rank + 1]
        rounds[sequences - 1 - rank if flipped else rank + 1] = having
        without -= having
    rounds[sequences if flipped else 0] = without


@inlined
def _log_share(symbols: int, cut: int) -> float:
    """Return the log of a cut's share of the error. Each size of cut gets an equal part of 1."""
    twice = math.log(2) if 2 * cut == symbols else 0.0
    return twice - math.log(symbols // 2) - log_choose(symbols, cut)


@compiled
def _a_cut_passes(
    tables: Tables,
    counts: Counts,
    candidates: Mask,
    look: int,
    past: Array,
    trial: int,
    seen: int,
    log_error: float,
) -> bool:
    """Try the cuts that have the candidate's favourite symbols as ones."""
    sequences, symbols = counts.shape[1:]
    inside, totals = np.zeros(symbols), np.zeros(symbols)
    size = int(np.int64(0))  # a plain 0 would have `passes` compiled once more, for that literal
    for i in range(sequences):
        size += candidates[look, i]
        for symbol in range(symbols):
            totals[symbol] += counts[look, i, symbol]
            inside[symbol] += counts[look, i, symbol] * candidates[look, i]
    disfavour = np.empty(symbols)
    for symbol in range(symbols):
        disfavour[symbol] = -inside[symbol] / totals[symbol] if totals[symbol] else 1.0
    favourites = _rising(disfavour)
    is_one, ones = np.zeros(symbols, np.int64), np.zeros(sequences)
    ones_inside = ones_outside = 0.0
    for cut in range(1, symbols):
        symbol = favourites[cut - 1]
        is_one[symbol] = 1
        ones_inside += inside[symbol]
        ones_outside += totals[symbol] - inside[symbol]
        weakest, strongest_other = np.inf, 0.0
        for i in range(sequences):
            ones[i] += counts[look, i, symbol]
            if candidates[look, i]:
                weakest = min(weakest, ones[i])
            else:
                strongest_other = max(strongest_other, ones[i])
        if weakest <= strongest_other:
            continue
        # To count a cut's rounds is costly, so it must first lead its nearest swap by its counts.
        log_share = log_error + _log_share(symbols, cut)
        swapped = weakest - strongest_other
        lead = _fit(ones_inside, size * seen) - _fit(ones_inside - swapped, size * seen)
        outside = (sequences - size) * seen
        lead += _fit(ones_outside, outside) - _fit(ones_outside + swapped, outside)
        if lead < -log_share:
            continue
        rounds = np.zeros(sequences + 1)
        for column in range(seen):
            shown = 0
            for i in range(sequences):
                shown += is_one[past[trial, column, i]]
            rounds[shown] += 1
        rising = _rising(ones)
        falling = np.empty(sequences, np.int64)
        for rank in range(sequences):
            falling[rank] = ones[rising[sequences - 1 - rank]]
        if passes(tables, falling, rounds, size, log_share):
            return True
    return False


@inlined
def _fit(ones: float, samples: int) -> float:
    """The highest log-likelihood of so many ones among the samples of one law."""
    if ones == 0 or ones == samples:
        return 0.0
    return ones * math.log(ones / samples) + (samples - ones) * math.log(1 - ones / samples)


@compiled
def _rising(values: Floats) -> Indices:
    """A stable argsort, by Shell's method. Numba's own takes seconds to compile."""
    order = np.empty(len(values), np.int64)
    for place in range(len(values)):
        order[place] = place
    stride = len(values)
    while stride > 1:
        stride = stride // 3 + 1
        for start in range(stride, len(values)):
            moved, place = order[start], start
            while place >= stride:
                other = order[place - stride]
                if (values[other], other) < (values[moved], moved):
                    break
                order[place] = other
                place -= stride
            order[place] = moved
    return order
