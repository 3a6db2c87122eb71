"""The G-test of each sequence against its peers, with a correction for multiple testing."""

from __future__ import annotations

import numpy as np

from oht_bench import Batch, Promise, Test, Tunable, at_rank, hookimpl
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Mask

# The shares of the level for naming a first sequence, and for naming one too many later.
_FIRST_SHARE, _LATER_SHARE = 0.9, 0.5


def g_test_holm(batch: Batch, *, error: float) -> Mask:
    """Name the most significant sequence and take it from the peers, while Holm's level allows."""
    from scipy.special import chdtrc

    counts = batch.counts
    peers = np.ones(counts.shape[:2], bool)
    going = np.arange(len(batch))
    for named in range(batch.max_outliers):
        statistics, freedom = g_statistics(counts[going], peers[going])
        # All peers have the same degrees of freedom, so the largest statistic has the least p.
        candidate = at_rank(np.where(peers[going], statistics, -1), 1)
        place = np.arange(len(going)), candidate
        level = (_LATER_SHARE if named else _FIRST_SHARE) * error / (batch.sequences - named)
        is_significant = chdtrc(freedom[place], statistics[place]) <= level
        going = going[is_significant]
        peers[going, candidate[is_significant]] = False
        if not len(going):
            break
    return ~peers


def g_test_bh(batch: Batch, *, rate: float) -> Mask:
    """Name the sequences that Benjamini and Hochberg's rule rejects at this false discovery rate.

    The outliers shift the pool of the first pass, so a second one leaves out those that it named.
    """
    ranks = np.arange(1, batch.sequences + 1)
    named = np.zeros((len(batch), batch.sequences), bool)
    for _ in range(2):
        statistics, freedom = g_statistics(batch.counts, ~named)
        p = _p_values(statistics, freedom, at_most=rate)
        order = np.argsort(p, axis=1, kind="stable")
        passes = np.take_along_axis(p, order, axis=1) <= rate * ranks / batch.sequences
        rejected = np.minimum((passes * ranks).max(axis=1), batch.max_outliers)
        np.put_along_axis(named, order, ranks <= rejected[:, None], axis=1)
    return named


def g_statistics(counts: Counts, peers: Mask) -> tuple[Floats, Indices]:
    """Return the G statistic of each sequence against the other peers, and its degrees of freedom.

    Each is that of a table with two rows and a column for each symbol seen, divided by Williams'
    correction.
    """
    own = np.moveaxis(counts, 2, 0).astype(float, order="C")  # a short last axis is slow to sum
    members = own * peers
    others = members.sum(axis=2, keepdims=True) - members
    columns = own + others
    length, others_length = own.sum(axis=0), others.sum(axis=0)
    total = length + others_length
    cells = (_xlogx(own) + _xlogx(others) - _xlogx(columns)).sum(axis=0)
    g = 2 * (cells - _xlogx(length) - _xlogx(others_length) + _xlogx(total))
    is_seen = columns > 0
    freedom = np.maximum(is_seen.sum(axis=0) - 1, 1)
    by_rows = total / length + total / others_length - 1
    by_columns = total * (is_seen / np.maximum(columns, 1)).sum(axis=0) - 1
    return np.maximum(g, 0) / (1 + by_rows * by_columns / (6 * total * freedom)), freedom


def _p_values(statistics: Floats, freedom: Indices, at_most: float) -> Floats:
    """Return chi-square p-values. To save time, most of those above `at_most` are given as 1."""
    from scipy.special import chdtrc, chdtri

    p = np.ones(statistics.shape)
    is_large = statistics >= 0.99 * chdtri(freedom.min(), min(at_most, 1))
    p[is_large] = chdtrc(freedom[is_large], statistics[is_large])
    return p


def _xlogx(counts: Array) -> Floats:
    return np.asarray(counts * np.log(np.maximum(counts, 1)))


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "g-test-holm",
            g_test_holm,
            known=False,
            batch=True,
            options={"error": Promise(0.01, unlike=True)},
            description="The G-test (likelihood ratio test) of each sequence against the rest, "
            "with Holm's step-down correction. Its error level is asymptotic",
        ),
        Test(
            "g-test-bh",
            g_test_bh,
            known=False,
            batch=True,
            options={"rate": Tunable(0.1, 1e-6, 0.5)},
            for_rate=lambda rate: {"rate": rate},  # with no outlier, any discovery is a false alarm
            units={"rate": "the false discovery rate that is allowed"},
            description="The G-test (likelihood ratio test) of each sequence against the rest, "
            "with Benjamini and Hochberg's control of the false discovery rate",
        ),
    ]
