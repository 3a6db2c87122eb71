"""The best sets on any alphabet, by branch and bound.

A set's score is concave in the sum of its members' counts. So with r members still to choose,
any choice scores at least the mean, over those members, of what r copies of that member would
score. The mean of the r lowest such scores bounds the whole branch.
"""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import TIE, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled, inlined
from oht_bench.kernels.xlogx import xlogx


@inlined
def _score(
    own: Counts, i: int, copies: int, inside: Indices, totals: Indices, both: bool, table: Floats
) -> float:
    """The part of the score that depends on the sums, with copies of sequence i added."""
    score = 0.0
    for symbol in range(len(totals)):
        count = inside[symbol] + copies * own[i, symbol]
        # Copies can take more than there is; x·log x stays convex on whole numbers if cut at 0.
        score -= xlogx(table, max(totals[symbol] - count, 0))
        score -= xlogx(table, count) if both else 0.0
    return score


@inlined
def _sort(scores: Floats, who: Indices, start: int, stop: int) -> None:
    """Shell's sort, which compiles in a fraction of the time of the built-in one."""
    gap = stop - start
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for i in range(start + gap, stop):
            score, sequence = scores[i], who[i]
            while i >= start + gap and scores[i - gap] > score:
                scores[i], who[i] = scores[i - gap], who[i - gap]
                i -= gap
            scores[i], who[i] = score, sequence


@compiled
def branch_and_bound(
    counts: Counts,
    smallest: int,
    largest: int,
    both: bool,
    second_to: float,
    ceiling: float,
    floor: float,
    max_work: int,
    table: Floats,
) -> tuple[Mask, Floats, Floats, Indices]:
    """The best set, the two best scores, and the work, which passes `max_work` if cut short."""
    looks, m, symbols = counts.shape
    members = np.zeros((looks, m), np.bool_)
    work = np.zeros(looks, np.int64)
    bests, seconds = np.empty(looks), np.empty(looks)
    room = min(largest * m, max(max_work, largest * (largest + 4)) + 2 * m)
    scores, who = np.empty(room), np.empty(room, np.int64)
    # For each depth: its candidates in `who`, the next to try, and the sums over the members.
    ends, nexts = np.empty(largest, np.int64), np.empty(largest, np.int64)
    inside = np.zeros((largest, symbols), np.int64)
    bases = np.empty(largest)
    chosen = np.empty(largest, np.int64)
    totals = np.empty(symbols, np.int64)
    spreads = np.empty(m)
    for look in range(looks):
        own = counts[look]
        n = 0
        whole = 0.0
        totals[:] = 0
        for symbol in range(symbols):
            n += own[0, symbol]
        for i in range(m):
            spreads[i] = -xlogx(table, n)
            for symbol in range(symbols):
                totals[symbol] += own[i, symbol]
                spreads[i] += xlogx(table, own[i, symbol])
            whole += spreads[i]
        best = np.inf
        second = np.inf
        best_size = 0
        tie = TIE * n
        # A quick dive for each size comes first, so that the full searches have a score to beat.
        sizes = largest - smallest + 1
        for step in range(2 * sizes):
            size = smallest + step % sizes
            dive = step < sizes
            bases[0] = whole + xlogx(table, (m - size) * n) + both * xlogx(table, size * n)
            for i in range(m):
                who[i] = i
            depth = 0
            nexts[0] = 0
            ends[0] = m
            fresh = True
            while depth >= 0 and second > floor * n and (dive or work[look] <= max_work):
                start = nexts[depth]
                stop = ends[depth]
                left = size - depth
                if fresh:
                    for place in range(start, stop):
                        i = who[place]
                        scores[place] = bases[depth] - (0.0 if both else left * spreads[i])
                        scores[place] += _score(own, i, left, inside[depth], totals, both, table)
                    work[look] += stop - start
                    _sort(scores, who, start, stop)
                cut = min(second - tie, max(best + tie, second_to * n))
                cut = min(cut, ceiling * n + tie) if best < np.inf else cut
                others = 0.0
                for place in range(start, min(start + left - 1, stop)):
                    others += scores[place]
                while stop - start >= left and others + scores[stop - 1] > left * cut:
                    stop -= 1  # no set with this candidate can be good enough
                if stop - start < left:
                    depth = -1 if dive else depth - 1
                    fresh = False
                    continue
                chosen[depth] = who[start]
                nexts[depth] = start + 1
                ends[depth] = stop
                fresh = left > 1
                if left > 1:
                    i = who[start]
                    depth += 1
                    nexts[depth] = stop
                    ends[depth] = 2 * stop - start - 1
                    if dive:
                        ends[depth] = min(ends[depth], stop + left + 3)
                    for place in range(nexts[depth], ends[depth]):
                        who[place] = who[place - stop + start + 1]
                    bases[depth] = bases[depth - 1] - (0.0 if both else spreads[i])
                    for symbol in range(symbols):
                        inside[depth, symbol] = inside[depth - 1, symbol] + own[i, symbol]
                    continue
                known = size == best_size
                for d in range(size):
                    known &= members[look, chosen[d]]
                if scores[start] < best - tie and not known:
                    best, second = scores[start], best
                    best_size = size
                    members[look] = False
                    for d in range(size):
                        members[look, chosen[d]] = True
                elif not known:
                    second = min(second, scores[start])
        bests[look] = best / n
        seconds[look] = second / n
    return members, bests, seconds, work
