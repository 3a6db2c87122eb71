"""Tests that know both laws: the reference line for the others."""

from __future__ import annotations

from functools import partial

import numpy as np

from oht_bench import TIE, Batch, Test, Tunable, count_rows, hookimpl, largest
from oht_bench.kernels.arrays import Mask

_MARGIN = {"margin": Tunable(5.0, 0.1, 50.0)}  # of the log-likelihood ratios
_THRESHOLD = {"threshold": Tunable(0.0, -6.0, 12.0)}  # of those ratios too; high among many peers


def oracle_known(batch: Batch) -> Mask:
    return largest(batch.evidence, batch.outliers)


def oracle_unknown(batch: Batch, *, threshold: float) -> Mask:
    evidence = batch.evidence - threshold
    return largest(evidence, batch.max_outliers) & (evidence > 1000 * TIE)  # a sum of many terms


def oracle_sequential_known(batch: Batch, *, margin: float) -> tuple[Mask, Mask]:
    """Stop once the t largest ratios lead all others by the margin."""
    evidence = batch.evidence
    ordered = np.sort(evidence)
    lead = ordered[:, -batch.outliers] - ordered[:, -batch.outliers - 1]
    return lead > margin, largest(evidence, batch.outliers)


def oracle_sequential_unknown(
    batch: Batch, *, margin: float, threshold: float
) -> tuple[Mask, Mask]:
    """Stop once every ratio is a margin away from the threshold, on either side."""
    evidence = batch.evidence - threshold
    stop = count_rows(abs(evidence) > margin) == batch.sequences
    return stop, largest(evidence, batch.max_outliers) & (evidence > 0)


@hookimpl
def oht_tests() -> list[Test]:
    oracle = partial(Test, batch=True, oracle=True)
    return [
        oracle(
            "oracle-known",
            oracle_known,
            bound=lambda theory: {"misclassification": theory.best},
            description="The maximum-likelihood test, which knows both distributions: names the "
            "largest likelihood ratios",
        ),
        oracle(
            "oracle-unknown",
            oracle_unknown,
            known=False,
            options=_THRESHOLD,
            description="A likelihood ratio test of each sequence, which knows both "
            "distributions: names the ratios above a threshold",
        ),
        oracle(
            "oracle-sequential-known",
            oracle_sequential_known,
            sequential=True,
            options=_MARGIN,
            description="A multi-hypothesis sequential probability ratio test (SPRT), which knows "
            "both distributions: stops once the largest ratios clearly lead",
        ),
        oracle(
            "oracle-sequential-unknown",
            oracle_sequential_unknown,
            known=False,
            sequential=True,
            options=_MARGIN | _THRESHOLD,
            description="Parallel sequential probability ratio tests (SPRTs), which know both "
            "distributions: they stop together, once every ratio is clearly high or low",
        ),
    ]
