"""The low-complexity sequential tests: Algorithms 2 and 4 of Diao, Wang and Zhou.

With them stand the exponents that they guarantee. Their code uses public names alone, so a
copy of this file in `plugins/` is a start for a variant.
"""

from __future__ import annotations

from functools import partial
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from oht_bench import (
    TIE,
    Batch,
    InputError,
    Test,
    Theory,
    Threshold,
    count_rows,
    hookimpl,
    largest,
    smaller_cluster,
)
from oht_bench.builtin import one_trial

Mask = NDArray[np.bool_]

AUTHORS = "Diao, Wang and Zhou"
THRESHOLDS = {"low": Threshold(0.17), "high": Threshold(0.45, below_gap=True)}


def sequential_known(
    batch: Batch, *, low: float, high: float, strict: bool = False
) -> tuple[Mask, Mask]:
    """Stop once enough sequences are near to a random reference, and enough are far from it."""
    scores = batch.against(batch.pick())
    is_near, is_far = scores <= low + TIE, scores > high + TIE
    near, far = count_rows(is_near), count_rows(is_far)
    stop = np.minimum(near, far) >= batch.outliers
    if strict:  # with just t on each side, either side may be the outliers
        stop &= np.maximum(near, far) > batch.outliers
    # With most sequences far away, the reference is an outlier, and so are the nearest to it.
    flip = far >= near
    found = is_far
    found[flip] = is_near[flip]
    # Only a side with more than t sequences has to be sorted.
    crowded = np.flatnonzero(np.minimum(near, far) > batch.outliers)
    scores = scores.take(crowded, axis=0)
    scores[flip[crowded]] *= -1
    found[crowded] = largest(scores, batch.outliers)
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


def theorem_2(theory: Theory, *, low: float, high: float) -> dict[str, float]:
    """Theorem 2 is printed with Υ at `high`, which is false: see docs/paper.md."""
    _check_thresholds(theory, low, high)
    near = theory.omega(theory.nominal, theory.anomalous, low)
    return {"misclassification": min(near, theory.upsilon(theory.nominal, low))}


def theorem_2_as_printed(theory: Theory, *, low: float, high: float) -> dict[str, float]:
    _check_thresholds(theory, low, high)
    near = theory.omega(theory.nominal, theory.anomalous, low)
    return {"misclassification": min(near, theory.upsilon(theory.nominal, high))}


def theorem_4(theory: Theory, *, low: float, high: float) -> dict[str, float]:
    _check_thresholds(theory, low, high)
    if low <= 0:
        raise InputError("the theorem needs low above 0")
    pairs = list(permutations([theory.anomalous, theory.nominal]))
    near = [theory.omega(p, q, low) for p, q in pairs]
    far = [theory.upsilon(law, high) for law in (theory.nominal, theory.anomalous)]
    # Theorem 4 prints the larger of the two Ω. But the test also names nobody where all are near
    # its reference, which takes only one order of the score: see docs/paper.md.
    return {"misclassification": min(*near, *far), "false_reject": min(near), "false_alarm": far[0]}


def _check_thresholds(theory: Theory, low: float, high: float) -> None:
    if not low <= high < theory.gap:
        raise InputError(f"the theorem needs low ≤ high < the gap, which is {theory.gap:.4g}")


@hookimpl
def oht_tests() -> list[Test]:
    sequential_test = partial(
        Test,
        sequential=True,
        scored=True,
        batch=True,
        compiled=True,
        options=THRESHOLDS,
        ordered=("low", "high"),
    )
    return [
        sequential_test(
            "sequential-known",
            sequential_known,
            one_trial=one_trial.sequential_known,
            bound=theorem_2,
            authors=AUTHORS,
            description="The paper's Algorithm 2, a sequential distance-based test: stops once "
            "enough sequences are near a random one, and enough are far from it",
        ),
        sequential_test(
            "sequential-known-strict",
            partial(sequential_known, strict=True),
            bound=theorem_2_as_printed,
            description="Algorithm 2, repaired: a sequential distance-based test that also goes "
            "on while the two sides are equally large",
        ),
        sequential_test(
            "sequential-unknown",
            sequential_unknown,
            one_trial=one_trial.sequential_unknown,
            known=False,
            bound=theorem_4,
            authors=AUTHORS,
            description="The paper's Algorithm 4, a sequential distance-based test: stops once "
            "every sequence is near a random one, or far from it",
        ),
    ]
