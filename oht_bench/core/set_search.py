"""The best sets without enumeration."""

from __future__ import annotations

import numpy as np

from oht_bench.core.looks import Looks
from oht_bench.kernels.arrays import TIE, Indices, Mask
from oht_bench.kernels.sets.branch_and_bound import branch_and_bound
from oht_bench.kernels.sets.enumeration import BestSets, count_sets, enumerate_sets, total_spread
from oht_bench.kernels.sets.sorted_counts import best_of_sorted
from oht_bench.kernels.xlogx import xlogx_table


def search_sets(
    looks: Looks,
    which: Indices,
    sizes: tuple[int, int],
    both: bool,
    max_work: int,
    second_to: float,
    ceiling: float,
) -> BestSets:
    """See `Batch.best_sets`. Work and unproven answers are entered in `looks`."""
    counts = looks.counts.take(which, axis=0)
    if counts.shape[2] == 2 and (both or second_to == -np.inf):
        members, best, second, scored = best_of_sorted(counts, *sizes, both)
        looks.evaluations[which] += scored
    else:
        members, best, second, work = branch_and_bound(
            counts, *sizes, both, float(second_to) + TIE, float(ceiling), max_work, xlogx_table()
        )
        looks.evaluations[which] += work
        looks.unproven[which] |= work > max_work

    def all_within(bar: float) -> Mask:
        """No set scores above the spread of all; failing that, small sets soon show one above."""
        within = best <= bar + TIE
        left = np.flatnonzero(within)
        left = left[total_spread(counts, left, xlogx_table())[0] > bar + TIE]
        for size in range(sizes[0], sizes[1] + 1):
            if not len(left) or count_sets(counts.shape[1], sizes[0], size) > max_work:
                looks.unproven[which[left]] = True
                within[left] = False
                break
            looks.evaluations[which[left]] += count_sets(counts.shape[1], size, size)
            within[left] = enumerate_sets(looks.counts, which[left], size, size, both).all_within(
                bar
            )
            left = left[within[left]]
        return within

    return BestSets(members, best, second, all_within)


def greedy_sets(looks: Looks, which: Indices, sizes: tuple[int, int], both: bool) -> BestSets:
    """The search's first dive alone, which is not held against the look as unproven."""
    unproven = looks.unproven[which]
    found = search_sets(looks, which, sizes, both, 0, np.inf, np.inf)
    looks.unproven[which] = unproven
    return found
