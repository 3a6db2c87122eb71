"""Set scores by enumeration.

The spread of a group is the summed KL divergence of its members from their mean type. A set's
score is the spread of the other sequences, plus its own where both sides count.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import TIE, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled
from oht_bench.kernels.xlogx import xlogx, xlogx_table

_BLOCK = 128


class BestSets(NamedTuple):
    """Each look's best set, its score, and the second-best score.

    Attributes:
        all_within: Tells for each look whether no set scores above a bar.
    """

    members: Mask
    best: Floats
    second: Floats
    all_within: Callable[[float], Mask]


@lru_cache(maxsize=256)
def count_sets(sequences: int, smallest: int, largest: int) -> int:
    """The number of sets with a size in this range.

    >>> f"{count_sets(100, 1, 20):.2e}"
    '7.07e+20'
    """
    total = 0
    sets = math.comb(sequences, smallest)
    for size in range(smallest, largest + 1):
        total += sets
        sets = sets * (sequences - size) // (size + 1)
    return total


@compiled
def total_spread(counts: Counts, looks: Indices, table: Floats) -> tuple[Floats, Indices]:
    """Return each look's spread of all sequences, and the number of symbols that occur."""
    _, sequences, symbols = counts.shape
    spreads, seen = np.empty(len(looks)), np.zeros(len(looks), np.int64)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        spread = 0.0
        whole = 0
        for symbol in range(symbols):
            total = 0
            for i in range(sequences):
                total += counts[look, i, symbol]
                spread += xlogx(table, counts[look, i, symbol])
            spread -= xlogx(table, total)
            seen[place] += total > 0
            whole += total
        samples = whole // sequences
        spreads[place] = (
            spread + xlogx(table, whole) - sequences * xlogx(table, samples)
        ) / samples
    return spreads, seen


def enumerate_sets(
    counts: Counts, looks: Indices, smallest: int, largest: int, both: bool
) -> BestSets:
    """Score every set with a size in the range. Ties go to the smaller, then the earlier set."""
    parts = [
        _enumerate(counts, looks[start : start + _BLOCK], smallest, largest, both, xlogx_table())
        for start in range(0, max(len(looks), 1), _BLOCK)
    ]
    members, best, second, worst = map(np.concatenate, zip(*parts, strict=True))
    return BestSets(members, best, second, lambda bar: worst <= bar + TIE)


@compiled
def _enumerate(
    counts: Counts, looks: Indices, smallest: int, largest: int, both: bool, table: Floats
) -> tuple[Mask, Floats, Floats, Floats]:
    # The innermost loops run over the looks, which share the cost of stepping from set to set.
    width = len(looks)
    _, sequences, symbols = counts.shape
    columns = np.empty((sequences, symbols, width), np.int64)
    totals = np.zeros((symbols, width))
    own = np.zeros((sequences, width))
    samples = np.zeros(width, np.int64)
    for b in range(width):
        for i in range(sequences):
            for symbol in range(symbols):
                count = columns[i, symbol, b] = counts[looks[b], i, symbol]
                totals[symbol, b] += count
                samples[b] += count if i == 0 else 0
                own[i, b] += xlogx(table, count)
            own[i, b] -= xlogx(table, samples[b])

    chosen = np.empty(largest, np.int64)
    leaders = np.zeros((largest, width), np.int64)  # the best set's members; 0 past its size
    better, ties = np.empty(width, np.int64), np.empty(width)
    best, second, worst = np.empty(width), np.empty(width), np.empty(width)
    for b in range(width):  # np.full and slices are slow to compile
        best[b], second[b], worst[b] = np.inf, np.inf, -np.inf
        ties[b] = TIE * samples[b]
    # Row d holds sums over the first d members, so that a new set costs one member's work.
    inside = np.empty((largest, symbols, width), np.int64)
    outside = np.empty((largest, symbols, width), np.int64)
    base = np.empty((largest, width))
    scores = np.empty(width)
    for size in range(smallest, largest + 1):
        for b in range(width):
            base[0, b] = xlogx(table, (sequences - size) * samples[b])
            base[0, b] += xlogx(table, size * samples[b]) if both else 0.0
            for i in range(sequences):
                base[0, b] += own[i, b]
            for symbol in range(symbols):
                inside[0, symbol, b], outside[0, symbol, b] = 0, totals[symbol, b]
        depth = chosen[0] = 0
        while depth >= 0:
            last = size - 1
            for d in range(depth, last):
                i = chosen[d] = chosen[depth] + d - depth
                for b in range(width):
                    base[d + 1, b] = base[d, b] if both else base[d, b] - own[i, b]
                for symbol in range(symbols):
                    for b in range(width):
                        inside[d + 1, symbol, b] = inside[d, symbol, b] + columns[i, symbol, b]
                        outside[d + 1, symbol, b] = outside[d, symbol, b] - columns[i, symbol, b]
            i = chosen[last] = chosen[depth] + last - depth  # whose sums no other set builds on
            for b in range(width):
                scores[b] = base[last, b] if both else base[last, b] - own[i, b]
            for symbol in range(symbols):
                for b in range(width):
                    scores[b] -= xlogx(table, outside[last, symbol, b] - columns[i, symbol, b])
                for b in range(width if both else 0):
                    scores[b] -= xlogx(table, inside[last, symbol, b] + columns[i, symbol, b])
            for b in range(width):  # with no branch, so that several looks share an instruction
                score, least, next_least = scores[b], best[b], second[b]
                leads = score < least - ties[b]
                worst[b] = score if score > worst[b] else worst[b]
                second[b] = least if leads else score if score < next_least else next_least
                best[b] = score if leads else least
                better[b] = -1 if leads else 0
            for d in range(size):
                member = chosen[d]
                for b in range(width):
                    leaders[d, b] ^= better[b] & (member ^ leaders[d, b])
            depth = last
            while depth >= 0 and chosen[depth] == sequences - size + depth:
                depth -= 1
            chosen[depth] += 1
    members = np.zeros((width, sequences), np.bool_)
    for b in range(width):
        for d in range(largest):
            members[b, leaders[d, b]] |= d == 0 or leaders[d, b] > 0  # they rise
        best[b], second[b] = best[b] / samples[b], second[b] / samples[b]
        worst[b] /= samples[b]
    return members, best, second, worst
