"""Algorithms 1 and 3, refined with pooled references, after Bu, Zou and Veeravalli."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from oht_bench import (
    TIE,
    Batch,
    Positive,
    Standing,
    Test,
    Threshold,
    count_rows,
    hookimpl,
    largest,
    smaller_cluster,
)
from oht_bench.builtin.fixed import first_cluster, fixed_known, nearer
from oht_bench.kernels.arrays import Mask

_ROUNDS = Positive(10)
_DOUBTFUL = 0.8  # of the threshold: a near miss, that a person should look at


def pooled_known(batch: Batch, *, rounds: int) -> Mask:
    """The sequences farthest from the mean type of the others."""

    def farthest(part: Batch, outliers: Mask) -> Mask:
        return largest(part.against_mean(~outliers), part.outliers)

    return _until_stable(batch, fixed_known(batch), farthest, rounds)


def pooled_unknown(batch: Batch, *, threshold: float, rounds: int) -> Mask:
    """Name the smaller of two clusters around their mean types, if any pair is far apart."""

    def reassign(part: Batch, first: Mask) -> Mask:
        return nearer(part.against_mean(first), part.against_mean(~first))

    found = np.zeros((len(batch), batch.sequences), bool)
    alarm = batch.any_pair_above(threshold)
    part = batch[alarm]
    found[alarm] = smaller_cluster(_until_stable(part, first_cluster(part), reassign, rounds))
    return found


def pooled_threshold(batch: Batch, *, threshold: float, rounds: int) -> Mask:
    """Name at most T sequences that score above the threshold against the others' mean type."""

    def far(part: Batch, outliers: Mask) -> Mask:
        scores = part.against_mean(~outliers)
        return largest(scores, part.max_outliers) & (scores > threshold + TIE)

    nobody = np.zeros((len(batch), batch.sequences), bool)
    return _until_stable(batch, far(batch, nobody), far, rounds)


def threshold_standing(batch: Batch, found: Mask, *, threshold: float, rounds: int) -> Standing:
    scores = batch.against_mean(~found)
    missed = ~found & (scores > _DOUBTFUL * threshold)
    return Standing(scores, bar=np.full(len(batch), threshold), doubtful=missed)


def _until_stable(
    batch: Batch, group: Mask, improve: Callable[[Batch, Mask], Mask], rounds: int
) -> Mask:
    """Improve each look's group in place until it stays the same, for at most `rounds`."""
    moving, latest = np.arange(len(batch)), group
    for _ in range(rounds):
        # A group that holds no sequence, or all, leaves one side without a mean.
        both_sides = count_rows(latest) % batch.sequences > 0
        if not both_sides.all():
            moving, latest = moving[both_sides], latest[both_sides]
        if not len(moving):
            break
        after = improve(batch[moving], latest)
        changed = count_rows(after != latest) > 0
        moving, latest = moving[changed], after[changed]
        group[moving] = latest
    return group


@hookimpl
def oht_tests() -> list[Test]:
    pooled_test = partial(Test, scored=True, batch=True, compiled=True)
    return [
        pooled_test(
            "pooled-known",
            pooled_known,
            options={"rounds": _ROUNDS},
            description="Trimmed k-means with one centre, after Bu, Zou and Veeravalli: names "
            "those farthest from the others' mean",
        ),
        pooled_test(
            "pooled-unknown",
            pooled_unknown,
            known=False,
            options={"threshold": Threshold(0.4, monotone=True), "rounds": _ROUNDS},
            description="Two-means clustering, after Bu, Zou and Veeravalli: Algorithm 3, with "
            "the clusters' means as centres",
        ),
        pooled_test(
            "pooled-threshold",
            pooled_threshold,
            known=False,
            options={"threshold": Threshold(0.25), "rounds": _ROUNDS},
            standing=threshold_standing,
            description="Iterative trimming: names all that are far from the others' mean",
        ),
    ]
