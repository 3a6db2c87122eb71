"""Count the ways in which an answer differs from the truth."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Array, Indices, Mask
from oht_bench.kernels.jit import compiled


def count_mistakes(named: Mask, truth: Mask) -> tuple[Indices, Indices]:
    """Return, for each trial, the outliers that were missed and the others that were named."""
    named, truth = (np.require(mask, requirements=["C", "W"]) for mask in (named, truth))
    return _count_mistakes(named.view(np.uint8), truth.view(np.uint8))


@compiled
def _count_mistakes(named: Array, truth: Array) -> tuple[Indices, Indices]:
    missed = np.empty(len(named), np.int64)
    wrongly_named = np.empty(len(named), np.int64)
    for trial in range(len(named)):
        too_few = too_many = 0
        for i in range(named.shape[1]):
            too_few += truth[trial, i] > named[trial, i]
            too_many += named[trial, i] > truth[trial, i]
        missed[trial] = too_few
        wrongly_named[trial] = too_many
    return missed, wrongly_named
