"""Set scores by enumeration.

The spread of a group is the summed KL divergence of its members from their mean type. A set's
score is the spread of the other sequences, plus its own where both sides count.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oht_bench.core.arrays import TIE, Counts, Floats, Indices, Mask
from oht_bench.core.jit import compiled
from oht_bench.core.xlogx import xlogx


class BestSets(NamedTuple):
    """For each look: the best set, its score, and the second-best and worst scores."""

    members: Mask
    best: Floats
    second: Floats
    worst: Floats


@lru_cache(maxsize=256)
def count_sets(sequences: int, smallest: int, largest: int) -> int:
    """The number of sets with a size in this range.

    >>> f"{count_sets(100, 1, 20):.2e}"
    '7.07e+20'
    """
    total, sets = 0, math.comb(sequences, smallest)
    for size in range(smallest, largest + 1):
        total += sets
        sets = sets * (sequences - size) // (size + 1)
    return total


@compiled
def enumerate_sets(
    counts: Counts, looks: Indices, smallest: int, largest: int, both: bool, table: Floats
) -> tuple[Mask, Floats, Floats, Floats]:
    """Score every set with a size in the range. Ties go to the smaller, then the earlier set."""
    _, sequences, symbols = counts.shape
    members = np.zeros((len(looks), sequences), np.bool_)
    bests, seconds, worsts = np.empty(len(looks)), np.empty(len(looks)), np.empty(len(looks))
    chosen, winner = np.empty(largest, np.int64), np.empty(largest, np.int64)
    own, columns = np.empty(sequences), np.empty((symbols, sequences), np.int64)
    totals = np.empty(symbols, np.int64)
    # Row d holds sums over the first d members, so that a new set costs one member's work.
    sums, owns = np.zeros((largest, symbols), np.int64), np.zeros(largest)
    for place in range(len(looks)):
        look, samples, all_own = looks[place], 0, 0.0
        own[:] = 0
        for symbol in range(symbols):
            totals[symbol] = 0
            samples += counts[look, 0, symbol]
            for i in range(sequences):
                count = columns[symbol, i] = counts[look, i, symbol]
                totals[symbol] += count
                own[i] += xlogx(table, count)
        for i in range(sequences):
            own[i] -= xlogx(table, samples)
            all_own += own[i]
        best, second, worst, best_size, tie = np.inf, np.inf, -np.inf, 0, TIE * samples
        for size in range(smallest, largest + 1):
            base = all_own + xlogx(table, (sequences - size) * samples)
            base += xlogx(table, size * samples) if both else 0.0
            last, depth, chosen[0] = size - 1, 0, 0
            while depth >= 0:
                for d in range(depth, last):
                    chosen[d + 1] = chosen[d] + 1
                    owns[d + 1] = owns[d] + own[chosen[d]]
                    for symbol in range(symbols):
                        sums[d + 1, symbol] = sums[d, symbol] + columns[symbol, chosen[d]]
                for i in range(np.uint64(chosen[last]), np.uint64(sequences)):
                    score = base if both else base - owns[last] - own[i]
                    for symbol in range(symbols):
                        inside = sums[last, symbol] + columns[symbol, i]
                        score -= xlogx(table, totals[symbol] - inside)
                        if both:
                            score -= xlogx(table, inside)
                    worst = max(worst, score)
                    if score < second:
                        if score < best - tie:
                            best, second, best_size, winner[last] = score, best, size, i
                            for d in range(last):
                                winner[d] = chosen[d]
                        else:
                            second = score
                depth = last - 1
                while depth >= 0 and chosen[depth] == sequences - size + depth:
                    depth -= 1
                if depth >= 0:
                    chosen[depth] += 1
        for d in range(best_size):
            members[place, winner[d]] = True
        bests[place], seconds[place] = best / samples, second / samples
        worsts[place] = worst / samples
    return members, bests, seconds, worsts
