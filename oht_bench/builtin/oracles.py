"""Tests that know both laws: the reference line for the others."""

from __future__ import annotations

from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Test
from oht_bench.kernels.arrays import TIE, Mask
from oht_bench.kernels.order_statistics import largest


def oracle_known(batch: Batch) -> Mask:
    return largest(batch.evidence, batch.outliers)


def oracle_unknown(batch: Batch) -> Mask:
    evidence = batch.evidence
    return largest(evidence, batch.max_outliers) & (evidence > 1000 * TIE)  # a sum of many terms


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "oracle-known",
            oracle_known,
            batch=True,
            oracle=True,
            bound=lambda theory: {"misclassification": theory.best},
            description="Knows both laws: the largest likelihood ratios",
        ),
        Test(
            "oracle-unknown",
            oracle_unknown,
            known=False,
            batch=True,
            oracle=True,
            description="Knows both laws: the likelihood ratios above one",
        ),
    ]
