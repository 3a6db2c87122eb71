"""The low-complexity sequential tests: Algorithms 2 and 4 of Diao, Wang and Zhou."""

from __future__ import annotations

from functools import partial

import numpy as np

from oht_bench.builtin import theorems
from oht_bench.builtin.fixed import AUTHORS, smaller_cluster
from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Test, Threshold
from oht_bench.kernels.arrays import TIE, Mask
from oht_bench.kernels.order_statistics import count_rows, largest

THRESHOLDS = {"low": Threshold(0.17), "high": Threshold(0.45, below_gap=True)}


def sequential_known(
    batch: Batch, *, low: float, high: float, strict: bool = False
) -> tuple[Mask, Mask]:
    """Stop once enough sequences are near to a random reference, and enough are far from it."""
    scores = batch.against(batch.pick())
    near, far = count_rows(scores <= low + TIE), count_rows(scores > high + TIE)
    stop = np.minimum(near, far) >= batch.outliers
    if strict:  # with just t on each side, either side may be the outliers
        stop &= np.maximum(near, far) > batch.outliers
    # With most sequences far away, the reference is an outlier, and so are the nearest to it.
    scores[far >= near] *= -1
    found = np.zeros((len(batch), batch.sequences), bool)
    found[stop] = largest(scores.compress(stop, axis=0), batch.outliers)
    return stop, found


def sequential_unknown(batch: Batch, *, low: float, high: float) -> tuple[Mask, Mask]:
    """Stop once all pairs are close, or a random reference splits the sequences cleanly."""
    reference = batch.pick()
    stop = np.zeros(len(batch), bool)
    found = np.zeros((len(batch), batch.sequences), bool)
    # One sequence strictly between the thresholds rules out both stops, and ends most looks.
    left = np.flatnonzero(~batch.any_between(reference, low + 2 * TIE, high))
    stop[left] = ~batch[left].any_pair_above(low)
    left = left[~stop[left]]
    scores = batch[left].against(reference[left])
    near, far = scores < low - TIE, scores > high + TIE
    split = (count_rows(near | far) == batch.sequences) & batch[left].any_pair_above(high)
    stop[left[split]] = True
    found[left[split]] = smaller_cluster(near[split])
    return stop, found


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "sequential-known",
            sequential_known,
            sequential=True,
            scored=True,
            batch=True,
            compiled=True,
            options=THRESHOLDS,
            ordered=("low", "high"),
            bound=theorems.sequential_known,
            authors=AUTHORS,
            description="The paper's Algorithm 2: waits until enough sequences are near a "
            "random one, and enough are far from it",
        ),
        Test(
            "sequential-known-strict",
            partial(sequential_known, strict=True),
            sequential=True,
            scored=True,
            batch=True,
            compiled=True,
            options=THRESHOLDS,
            ordered=("low", "high"),
            bound=theorems.sequential_known_strict,
            description="Algorithm 2, repaired: also waits while the two sides are equally large",
        ),
        Test(
            "sequential-unknown",
            sequential_unknown,
            known=False,
            sequential=True,
            scored=True,
            batch=True,
            compiled=True,
            options=THRESHOLDS,
            ordered=("low", "high"),
            bound=theorems.sequential_unknown,
            authors=AUTHORS,
            description="The paper's Algorithm 4: waits until every sequence is near a random one, "
            "or far from it",
        ),
    ]
