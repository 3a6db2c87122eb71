"""The two rules with which monitoring services find the odd one among many series.

Both compare the series at each moment, and need real values.
"""

import numpy as np
from numpy.typing import NDArray

from oht_bench import Batch, Test, Tunable, hookimpl

TO_DEVIATION = 1.4826  # for a normal law, the standard deviation over the median deviation


def mad(batch: Batch, *, tolerance: float, share: float) -> NDArray[np.bool_]:
    """Those that lie many median deviations from the moment's median, a good share of the time."""
    values = batch.values
    away = abs(values - np.median(values, axis=1, keepdims=True))
    deviation = TO_DEVIATION * np.median(away, axis=(1, 2), keepdims=True)
    return np.asarray((away > tolerance * deviation).mean(axis=2) > share)


def dbscan(batch: Batch, *, tolerance: float) -> NDArray[np.bool_]:
    """Those outside the largest cluster, in which each series is within reach of another.

    The reach is `tolerance` times the median distance from a series to the median series.
    """
    values = batch.values
    values = values - np.median(values, axis=1, keepdims=True)
    squares = (values**2).sum(axis=2)
    products = values @ values.swapaxes(1, 2)
    distances = squares[:, :, None] + squares[:, None] - 2 * products
    linked = distances <= tolerance**2 * np.median(np.sqrt(squares), axis=1)[:, None, None] ** 2
    linked |= np.eye(batch.sequences, dtype=bool)
    for _ in range(batch.sequences.bit_length()):  # each round doubles the chains of links
        linked = linked.astype(np.float32) @ linked.astype(np.float32) > 0
    in_largest = linked.sum(axis=2).argmax(axis=1)
    return np.asarray(~linked[np.arange(len(linked)), in_largest])


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "mad",
            mad,
            known=False,
            batch=True,
            real=True,
            options={"tolerance": Tunable(3.0, 0.3, 10.0), "share": Tunable(0.2, 0.01, 0.9)},
            description="Names all that are often many median deviations from the others' median",
        ),
        Test(
            "dbscan",
            dbscan,
            known=False,
            batch=True,
            real=True,
            options={"tolerance": Tunable(3.0, 0.5, 10.0)},
            description="Names all outside the largest cluster of whole series",
        ),
    ]
