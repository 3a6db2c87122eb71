"""Helpers for Boolean arrays that mark sequences, with a row for each look."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels import order_statistics
from oht_bench.kernels.arrays import Indices, Mask


def count_rows(marks: Mask) -> Indices:
    """Count the marks in each row. On short rows this is many times faster than `sum`.

    Args:
        marks: Boolean, of shape (looks, sequences).

    Returns:
        A count for each look.

    Example:
        >>> count_rows(np.array([[True, False, True], [False, False, False]]))
        array([2, 0])
    """
    return order_statistics.count_rows(np.asarray(marks, bool))


def smaller_cluster(first: Mask) -> Mask:
    """Mark the smaller side of each look's split; the first, if they are equal.

    Args:
        first: Marks one side, with shape (looks, sequences).

    Returns:
        A Boolean array of the same shape.

    Example:
        >>> smaller_cluster(np.array([[True, False, True]]))
        array([[False,  True, False]])
    """
    return np.asarray(first ^ (2 * count_rows(first) > first.shape[1])[:, None])
