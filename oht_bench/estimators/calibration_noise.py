"""Carrying the noise of a calibrated threshold into a row's intervals."""

from __future__ import annotations

import math
from dataclasses import replace

from oht_bench.estimators.base import Estimator
from oht_bench.results.intervals import Estimate
from oht_bench.results.row import Row
from oht_bench.results.tally import KINDS


def widen(row: Row, ends: list[Estimator]) -> None:
    """`ends` measure the same trials at the two ends of the threshold's interval.

    How far they move an error is a second, independent margin, which adds to that of sampling
    as variances do.
    """
    others = []
    for estimator in ends:
        other = replace(row, kinds={}, error=None, notes=[])
        estimator.fill(other)
        if other.measured:
            others.append(other)
    for kind in ("error", *KINDS):
        own = row.estimate(kind)
        values = [own.value, *(other.estimate(kind).value for other in others)]
        down, up = own.value - min(values), max(values) - own.value
        low = own.value - math.hypot(own.value - own.low, down)
        high = own.value + math.hypot(own.high - own.value, up)
        wide = Estimate(own.value, max(low, 0.0), min(high, 1.0))
        if kind == "error":
            row.calibration_margins = [down, up]
            _, row.error_low, row.error_high = wide
        else:
            row.kinds[kind] = wide
