"""The best sets without enumeration."""

from __future__ import annotations

import numpy as np

from oht_bench.core.looks import Looks
from oht_bench.kernels.arrays import TIE, Counts, Floats, Indices, Mask
from oht_bench.kernels.sets.branch_and_bound import branch_and_bound
from oht_bench.kernels.sets.enumeration import BestSets, count_sets, enumerate_sets, total_spread
from oht_bench.kernels.sets.sorted_counts import best_of_sorted
from oht_bench.kernels.xlogx import xlogx_table

_MIRRORED = 3  # a set of over a third of the sequences may have been taken from the wrong side


def search_sets(
    looks: Looks,
    which: Indices,
    sizes: tuple[int, int],
    both: bool,
    max_work: int,
    second_to: float,
    ceiling: float,
    floor: float,
) -> BestSets:
    """Find the best sets by a bounded search, and enter work and unproven answers in `looks`."""
    counts = looks.counts.take(which, axis=0)
    if counts.shape[2] == 2 and (both or second_to == -np.inf):
        members, best, second, scored = best_of_sorted(counts, *sizes, both)
        looks.evaluations[which] += scored
    else:
        bars = float(second_to) + TIE, float(ceiling), float(floor)
        members, best, second, work = branch_and_bound(
            counts, *sizes, both, *bars, max_work, xlogx_table()
        )
        looks.evaluations[which] += work
        looks.unproven[which] |= work > max_work

    def all_within(bar: float) -> Mask:
        """Whether no set scores above the bar. Where one does, a small set soon shows it."""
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
    found = search_sets(looks, which, sizes, both, 0, np.inf, np.inf, -np.inf)
    looks.unproven[which] = unproven
    if both and looks.counts.shape[2] > 2 and _MIRRORED * sizes[1] > looks.counts.shape[1]:
        _try_mirrors(looks, which, found)
    return found


def _try_mirrors(looks: Looks, which: Indices, found: BestSets) -> None:
    """A dive for nearly half of the sequences can end among the peers. So try the far side too."""
    sizes = found.members.sum(axis=1)
    large = np.flatnonzero(_MIRRORED * sizes > found.members.shape[1])
    counts, members = looks.counts[which[large]], found.members[large]
    inside, outside = _sides(counts, members)
    likeness = np.einsum("lik,lk->li", counts, np.log((inside + 0.5) / (outside + 0.5)))
    mirror = likeness.argsort(axis=1).argsort(axis=1) < sizes[large, None]
    gain = _fit(*_sides(counts, mirror)) - _fit(inside, outside)
    better = gain > 1  # in log-likelihood; a near tie is left to the full search
    improved = large[better]
    found.members[improved] = mirror[better]
    found.second[improved] = found.best[improved]
    found.best[improved] -= gain[better] / looks.samples[which[improved]]


def _sides(counts: Counts, members: Mask) -> tuple[Indices, Indices]:
    """The summed counts of the members, and of the others."""
    inside = np.einsum("lik,li->lk", counts, members, dtype=np.int64)
    return inside, counts.sum(axis=1) - inside


def _fit(*sides: Indices) -> Floats:
    """The highest log-likelihood, with a law for each side."""
    fits = [side * np.log(np.maximum(side, 1) / side.sum(axis=1, keepdims=True)) for side in sides]
    return np.asarray(np.sum(fits, axis=(0, 2)))
