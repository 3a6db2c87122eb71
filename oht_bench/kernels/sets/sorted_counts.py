"""The best sets on two symbols, where sorting the counts leaves only a few candidates."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import TIE, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled, inlined
from oht_bench.kernels.xlogx import xlogx, xlogx_table

_INDEX_BITS = 24


def best_of_sorted(
    counts: Counts, smallest: int, largest: int, both: bool
) -> tuple[Mask, Floats, Floats, int]:
    """The best set, the two best scores, and the sets scored. One side alone has no second."""
    # The index rides in the low bits, since sorting is many times faster than argsort.
    packed = counts[:, :, 0].astype(np.int64)
    packed <<= _INDEX_BITS
    packed |= np.arange(counts.shape[1])
    packed.sort(axis=1)
    samples = (counts[:, 0, 0] + counts[:, 0, 1]).astype(np.int64)
    sizes = range(smallest, largest + 1)
    scored = sum(4 if both else size + 1 for size in sizes)
    return *_best(packed, samples, smallest, largest, both, xlogx_table()), scored


@inlined
def _pooled(table: Floats, first: int, total: int) -> float:
    """Return `total` times the negative entropy of two symbols, of which `first` counts one."""
    return xlogx(table, first) + xlogx(table, total - first) - xlogx(table, total)


@compiled
def _best(
    packed: Indices, lengths: Indices, smallest: int, largest: int, both: bool, table: Floats
) -> tuple[Mask, Floats, Floats]:
    looks, m = packed.shape
    members = np.zeros((looks, m), np.bool_)
    bests, seconds = np.empty(looks), np.empty(looks)
    sums, owns = np.zeros(m + 1, np.int64), np.zeros(m + 1)
    for look in range(looks):
        n = lengths[look]
        total = 0
        own = 0.0
        for i in range(m):
            total += packed[look, i] >> _INDEX_BITS
            own += _pooled(table, packed[look, i] >> _INDEX_BITS, n)
            sums[i + 1], owns[i + 1] = total, own
        best = np.inf
        second = np.inf
        below = 0
        above = 0
        for size in range(smallest, largest + 1):
            for choice in range(4 if both else size + 1):
                if both:
                    # The score is concave in the members' sum, so the two best lie at the ends:
                    # the lowest, the highest, and each with its innermost member swapped.
                    lowest = size * (1 - choice % 2)
                    swap = choice // 2
                    if lowest:
                        inside = sums[size - 1] + sums[size + swap] - sums[size - 1 + swap]
                    else:
                        edge = m - size
                        inside = total - sums[edge + 1] + sums[edge + 1 - swap] - sums[edge - swap]
                    score = own - _pooled(table, inside, size * n)
                    score -= _pooled(table, total - inside, (m - size) * n)
                else:
                    # The sequences that are most alike form a window.
                    lowest = choice
                    end = choice + m - size
                    score = owns[end] - owns[choice]
                    score -= _pooled(table, sums[end] - sums[choice], (m - size) * n)
                if score < best - TIE * n:
                    best, second = score, best
                    below, above = lowest, size - lowest
                else:
                    second = min(second, score)
        for place in range(-above, below):
            members[look, packed[look, place] & ((1 << _INDEX_BITS) - 1)] = True
        bests[look] = best / n
        seconds[look] = second / n if both else np.nan
    return members, bests, seconds
