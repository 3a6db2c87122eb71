"""Many looks at once, with the primitives from which fast tests are built."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from oht_bench.core.looks import Looks
from oht_bench.core.scoring import Scorer
from oht_bench.core.set_search import greedy_sets, search_sets
from oht_bench.errors import PluginError
from oht_bench.kernels import references
from oht_bench.kernels.arrays import TIE, Array, Counts, Floats, Indices, Mask
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.order_statistics import at_rank
from oht_bench.kernels.sets.enumeration import BestSets, count_sets, enumerate_sets, total_spread
from oht_bench.kernels.xlogx import xlogx_table

_LEAST_RANKED = 100_000  # scores; fewer do not repay sorting a table


class Batch:
    """What a test in batch form sees. Arrays have the looks on their first axis.

    A look is one trial after some number of samples. The test must judge each look on its own,
    since the harness groups them as it likes. `batch[mask]` is a part of the batch.

    Example:
        >>> from oht_bench import largest
        >>> def farthest_from_the_mean(batch):
        ...     everyone = np.ones((len(batch), batch.sequences), bool)
        ...     return largest(batch.against_mean(everyone), batch.outliers)
    """

    def __init__(self, looks: Looks, which: Indices | None = None) -> None:
        self._looks = looks
        self._whole = which is None
        self._which = np.arange(len(looks.counts)) if which is None else which

    def __len__(self) -> int:
        return len(self._which)

    def __getitem__(self, part: Array) -> Batch:
        return Batch(self._looks, self._which[part])

    @property
    def sequences(self) -> int:
        """The number of sequences, M."""
        return int(self._looks.counts.shape[1])

    @property
    def symbols(self) -> int:
        """The size of the alphabet, K."""
        return int(self._looks.counts.shape[2])

    @property
    def outliers(self) -> int:
        """The number of outliers. Only a test with `known=True` is told."""
        return self._looks.side_info.told_outliers

    @property
    def max_outliers(self) -> int:
        """The most outliers that there can be, T."""
        return self._looks.side_info.max_outliers

    @property
    def samples(self) -> Indices:
        """The length of the sequences in each look."""
        return self._looks.samples[self._which]

    @property
    def counts(self) -> Counts:
        """The count of each symbol, of shape (looks, sequences, symbols); read-only."""
        return self._looks.counts if self._whole else self._looks.counts[self._which]

    @property
    def types(self) -> Floats:
        """The empirical distributions, with the shape of `counts`."""
        if self._looks.unequal:
            return np.asarray(self.counts / self.counts.sum(axis=2, keepdims=True))
        return self.counts / self.samples[:, None, None]

    @property
    def values(self) -> Array:
        """The samples in order, of shape (looks, sequences, samples). For fixed-length tests."""
        looks = self._looks
        if looks.values is None or not looks.first:
            raise PluginError("a sequential test reads the samples through a Trial, not a Batch")
        looks.read_order = True
        return np.stack([looks.values(look) for look in self._which.tolist()])

    @property
    def series(self) -> list[Array]:
        """All samples of each sequence, as arrays of shape (looks, its length).

        `detect` hands a test with `peers=True` sequences of unequal length. This and `counts`
        then hold them whole, while `values` and `samples` stop at the shortest.
        """
        if self._looks.series is None:
            return list(self.values.swapaxes(0, 1))
        return [own[None] for own in self._looks.series] if len(self) else []

    @property
    def evidence(self) -> Floats:
        """Each sequence's log-likelihood ratio of anomalous to nominal."""
        if self._looks.evidence is None:
            raise PluginError("only a test with oracle=True is told the likelihoods")
        return self._looks.evidence[self._which]

    def score(self, p: Floats, q: Floats) -> Floats:
        """The run's score between any distributions.

        A score that takes sizes is told that both rest on their look's samples.
        """
        sizes = []
        if self._scorer.score.sizes:
            for types in map(np.asarray, (p, q)):
                has_looks = types.ndim > 1 and len(types) == len(self)
                samples = self.samples if has_looks else self.samples[:1]
                sizes.append(samples.reshape(-1, *[1] * (types.ndim - 1)))
        values = self._scorer(p, q, *sizes)
        self._looks.evaluations[self._which] += values.size // max(len(self), 1)
        return values

    def pick(self) -> Indices:
        """A random sequence for each look; a new one at every call."""
        looks = self._looks
        if looks.picks is not None and looks.choices == 0:
            looks.choices += 1
            return looks.picks[self._which]
        return (self.uniform(1)[:, 0] * self.sequences).astype(np.int64)

    def uniform(self, count: int) -> Floats:
        """Draw `count` uniform numbers for each look; new ones at every call."""
        looks = self._looks
        looks.choices += 1
        looks.unsteered = True
        counters = self.samples + (looks.choices << 32)
        return random_numbers.uniforms(
            looks.keys[self._which], random_numbers.CHOICES, counters, count
        )

    def against(self, reference: Indices) -> Floats:
        """The score of every sequence against each look's reference sequence."""
        reference = np.asarray(reference, np.int64)
        if table := self._looks.table:
            return self._looked_up(table.against, reference)
        return self._pairs(np.arange(self.sequences)[None], reference)

    def ranks_against(self, reference: Indices) -> Array:
        """Numbers in the order of `against`, for `largest` and `at_rank` alone; often faster."""
        table = self._looks.table
        if table is None or len(self) * self.sequences < _LEAST_RANKED:
            return self.against(reference)
        return self._looked_up(table.ranks_against, np.asarray(reference, np.int64))

    def against_mean(self, group: Mask) -> Floats:
        """The score of every sequence against the mean type of each look's group."""
        looks = self._looks
        group = np.ascontiguousarray(group, bool)
        if group.shape != (len(self), self.sequences):
            raise ValueError("give a group of sequences for each look")
        looks.evaluations[self._which] += self.sequences
        rows = np.arange(self.sequences)[None]
        sums = references.group_counts(looks.counts, self._which, group)
        return self._scorer.on_counts(looks.counts, self._which, rows, sums)

    def any_pair_above(self, bar: float) -> Mask:
        """Whether the largest score between two sequences exceeds `bar`."""
        bar += TIE
        if not len(self):
            return np.zeros(0, bool)
        if self.symbols == 2:
            found, unsettled = self._extremes_above(bar)
        else:
            # The sequence farthest from any one is likely to be in the widest pair.
            farthest = at_rank(self.against(np.zeros(len(self), np.int64)), 1)
            found = self.against(farthest).max(axis=1) > bar
            unsettled = np.flatnonzero(~found)
        if len(unsettled) and self._scorer.takes_all_pairs(self.sequences, self.symbols):
            largest, pairs = self._scorer.largest_of_pairs(self[unsettled].counts)
            self._looks.evaluations[self._which[unsettled]] += pairs
            found[unsettled] = largest > bar
            return found
        for reference in range(self.sequences):
            if not len(unsettled):
                break
            start = reference if self._scorer.score.symmetric else 0
            rows = np.arange(start, self.sequences)[None]
            scores = self[unsettled]._pairs(rows, np.full(len(unsettled), reference))
            found[unsettled] = True
            unsettled = unsettled[references.none_within(scores, bar, np.inf)]
            found[unsettled] = False
        return found

    def any_between(self, reference: Indices, low: float, high: float) -> Mask:
        """Whether some sequence scores from `low` to `high`, inclusive, against the reference."""
        looks, which, unsettled = self._looks, self._which, np.arange(len(self))
        counts = references.reference_counts(looks.counts, which, np.asarray(reference, np.int64))
        for rows in _stages(self.sequences):
            kept = references.none_within(self._scores(which, rows, counts), low - TIE, high + TIE)
            unsettled, which, counts = unsettled[kept], which[kept], counts.take(kept, axis=0)
            if not len(kept):
                break
        found = np.ones(len(self), bool)
        found[unsettled] = False
        return found

    def spread(self) -> tuple[Floats, Indices]:
        """The summed KL divergence of all types from their mean, and how many symbols occur."""
        return total_spread(self._looks.counts, self._which, xlogx_table())

    def best_sets(
        self,
        smallest: int,
        largest: int,
        *,
        both_sides: bool = True,
        max_work: int | None = None,
        greedy: bool = False,
        second_to: float = -np.inf,
        ceiling: float = np.inf,
        floor: float = -np.inf,
    ) -> BestSets:
        """The best of the candidate sets with a size in this range.

        A set's score is the spread of the other sequences, plus its own if both sides count.
        Without `max_work`, every set is scored. With it, a search scores at most about that many,
        and a look at which that is too few counts as unproven. The search may overstate a second
        score above both `second_to` and the best, and any score above `ceiling`. It ends once two
        sets score at most `floor`, with those as the best. A `greedy` search is quick and proves
        nothing: it may overstate both scores, unless there are two symbols and both sides count.
        """
        if not 1 <= smallest <= largest < self.sequences:
            raise ValueError(f"no sets of {smallest} to {largest} among {self.sequences}")
        if greedy:
            return greedy_sets(self._looks, self._which, (smallest, largest), both_sides)
        if max_work is not None:
            limits = (max_work, second_to, ceiling, floor)
            return search_sets(self._looks, self._which, (smallest, largest), both_sides, *limits)
        sets = min(count_sets(self.sequences, smallest, largest), 1 << 50)
        self._looks.evaluations[self._which] += sets
        return enumerate_sets(self._looks.counts, self._which, smallest, largest, both_sides)

    @property
    def _scorer(self) -> Scorer:
        return self._looks.side_info.told_scorer

    def _looked_up(self, look_up: Callable[..., Array], reference: Indices) -> Array:
        if reference.shape != self._which.shape:
            raise ValueError("give one reference for each look")
        self._looks.evaluations[self._which] += self.sequences
        return look_up(self._looks.counts, self._which, reference)

    def _pairs(self, rows: Indices, reference: Indices) -> Floats:
        counts = references.reference_counts(self._looks.counts, self._which, reference)
        return self._scores(self._which, rows, counts)

    def _scores(self, which: Indices, rows: Indices, reference_counts: Indices) -> Floats:
        looks = self._looks
        np.add.at(looks.evaluations, which, rows.shape[1])
        evaluate = looks.table.lookup if looks.table else self._scorer.on_counts
        return evaluate(looks.counts, which, rows, reference_counts)

    def _extremes_above(self, bar: float) -> tuple[Mask, Indices]:
        """Judge two symbols by the two extreme counts, and return the looks left open too."""
        lowest, highest = references.extremes(self._looks.counts, self._which)
        if self._scorer.score.symmetric:
            found = self._pairs(lowest[:, None], highest)[:, 0] > bar
        else:
            twice = Batch(self._looks, np.concatenate([self._which, self._which]))
            ends = np.concatenate([lowest, highest, lowest])
            above = twice._pairs(ends[: len(twice), None], ends[len(self) :])[:, 0] > bar
            found = above[: len(self)] | above[len(self) :]
        unsettled = np.flatnonzero(~found)
        if self._scorer.score.convex:
            return found, unsettled[:0]
        if table := self._looks.table:
            first = self._looks.counts[:, :, 0]
            fewest = first[self._which[unsettled], lowest[unsettled]]
            most = first[self._which[unsettled], highest[unsettled]]
            unsettled = unsettled[~table.stays_below(fewest, most, bar)]
        return found, unsettled


def _stages(sequences: int) -> Iterator[Indices]:
    """The sequences in growing groups, so that a search that ends early stays cheap."""
    start = 0
    while start < sequences:
        stop = min(2 * start + 6, sequences)
        yield np.arange(start, stop)[None]
        start = stop
