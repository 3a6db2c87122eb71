"""The low-complexity fixed-length tests: Algorithms 1 and 3 of Diao, Wang and Zhou."""

from __future__ import annotations

import numpy as np

from oht_bench.builtin import theorems
from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Test, Threshold
from oht_bench.kernels.arrays import TIE, Floats, Mask
from oht_bench.kernels.order_statistics import at_rank, count_rows, largest

AUTHORS = "Diao, Wang and Zhou"


def fixed_known(batch: Batch) -> Mask:
    """The sequence at the median score from a random one is taken as nominal."""
    nominal = at_rank(batch.against(batch.pick()), (batch.sequences + 1) // 2)
    return largest(batch.against(nominal), batch.outliers)


def fixed_unknown(batch: Batch, *, threshold: float) -> Mask:
    """If any pair is far apart, the smaller of two clusters holds the outliers."""
    found = np.zeros((len(batch), batch.sequences), bool)
    alarm = batch.any_pair_above(threshold)
    found[alarm] = smaller_cluster(first_cluster(batch[alarm]))
    return found


def first_cluster(batch: Batch) -> Mask:
    """Those nearer to a random sequence than to the one farthest from it."""
    to_first = batch.against(batch.pick())
    return nearer(to_first, batch.against(at_rank(to_first, 1)))


def nearer(to_first: Floats, to_second: Floats) -> Mask:
    """Ties go to the first."""
    return to_first <= to_second + TIE


def smaller_cluster(first: Mask) -> Mask:
    """The smaller side of each split; the first, if they are equal."""
    return np.asarray(first ^ (2 * count_rows(first) > first.shape[1])[:, None])


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "fixed-known",
            fixed_known,
            scored=True,
            batch=True,
            compiled=True,
            bound=theorems.fixed_known,
            authors=AUTHORS,
            description="The paper's Algorithm 1: names the sequences farthest from a median one",
        ),
        Test(
            "fixed-unknown",
            fixed_unknown,
            known=False,
            scored=True,
            batch=True,
            compiled=True,
            options={"threshold": Threshold(0.4)},
            bound=theorems.fixed_unknown,
            authors=AUTHORS,
            description="The paper's Algorithm 3: if any pair is far apart, names the "
            "smaller cluster",
        ),
    ]
