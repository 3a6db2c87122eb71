"""The low-complexity fixed-length tests: Algorithms 1 and 3 of Diao, Wang and Zhou.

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
    Test,
    Theory,
    Threshold,
    at_rank,
    hookimpl,
    largest,
    smaller_cluster,
)
from oht_bench.builtin import one_trial

Mask = NDArray[np.bool_]

AUTHORS = "Diao, Wang and Zhou"


def fixed_known(batch: Batch) -> Mask:
    """The sequence at the median score from a random one is taken as nominal."""
    nominal = at_rank(batch.ranks_against(batch.pick()), (batch.sequences + 1) // 2)
    return largest(batch.ranks_against(nominal), batch.outliers)


def fixed_unknown(batch: Batch, *, threshold: float) -> Mask:
    """Name the smaller of two clusters, if any pair of sequences is far apart."""
    found = np.zeros((len(batch), batch.sequences), bool)
    alarm = batch.any_pair_above(threshold)
    found[alarm] = smaller_cluster(first_cluster(batch[alarm]))
    return found


def first_cluster(batch: Batch) -> Mask:
    """Mark the sequences that are nearer to a random one than to the one farthest from it."""
    to_first = batch.against(batch.pick())
    return nearer(to_first, batch.against(at_rank(to_first, 1)))


def nearer(to_first: NDArray[np.float64], to_second: NDArray[np.float64]) -> Mask:
    """Ties go to the first. `to_second` is overwritten, since a new array would cost more."""
    to_second += TIE
    return to_first <= to_second


def theorem_1(theory: Theory) -> dict[str, float]:
    pairs = list(permutations([theory.anomalous, theory.nominal]))
    return {"misclassification": min(theory.eta(*pair) for pair in pairs)}


def theorem_3(theory: Theory, *, threshold: float) -> dict[str, float]:
    pairs = list(permutations([theory.anomalous, theory.nominal]))
    etas = [theory.eta(*pair) for pair in pairs]
    gammas = [theory.gamma(*pair) for pair in pairs]
    return {
        "misclassification": min(*etas, *gammas),
        "false_reject": max(theory.omega(p, q, threshold) for p, q in pairs),
        "false_alarm": theory.upsilon(theory.nominal, threshold),
    }


@hookimpl
def oht_tests() -> list[Test]:
    fixed_test = partial(Test, scored=True, batch=True, compiled=True, authors=AUTHORS)
    return [
        fixed_test(
            "fixed-known",
            fixed_known,
            one_trial=one_trial.fixed_known,
            bound=theorem_1,
            description="The paper's Algorithm 1, a distance-based test: names the sequences "
            "farthest from a median one",
        ),
        fixed_test(
            "fixed-unknown",
            fixed_unknown,
            one_trial=one_trial.fixed_unknown,
            known=False,
            options={"threshold": Threshold(0.4, monotone=True)},
            bound=theorem_3,
            description="The paper's Algorithm 3, farthest-first clustering: if any pair is far "
            "apart, names the smaller of two clusters",
        ),
    ]
