"""Whether two rows' errors differ beyond noise."""

from __future__ import annotations

import math
from typing import NamedTuple

from oht_bench.results.intervals import Z
from oht_bench.results.row import Row
from oht_bench.results.tally import KINDS

_PAIRED_SLACK = 1.2  # the paired estimate is preferred up to this ratio of the variances


class Difference(NamedTuple):
    """Of two error probabilities. `step` is how far one trial moves it."""

    value: float
    variance: float
    step: float = 0.0

    def plus(self, other: Difference) -> Difference:
        """The sum of independent differences."""
        step = max(self.step, other.step)
        return Difference(self.value + other.value, self.variance + other.variance, step)

    @property
    def p_value(self) -> float:
        """Two-sided, with a correction for continuity."""
        size = max(abs(self.value) - self.step, 0)
        if not self.variance:
            return 0.0 if size else 1.0
        return math.erfc(size / math.sqrt(2 * self.variance))


def difference(first: Row, second: Row) -> Difference:
    """Against the noise of sampling, and that of any calibrated thresholds."""
    if first.estimator != "plain" or second.estimator != "plain":
        return _from_intervals(first, second)
    sampled = _of_trials(first, second)
    if (first.data_key, first.label, first.options) == (
        second.data_key,
        second.label,
        second.options,
    ):
        return sampled  # one calibration served both
    higher, lower = (first, second) if sampled.value > 0 else (second, first)
    margin = math.hypot(_calibration_margins(higher)[0], _calibration_margins(lower)[1])
    return sampled.plus(Difference(0.0, (margin / Z) ** 2))


def _calibration_margins(row: Row) -> list[float]:
    """How far calibration noise may move the error down and up."""
    if row.calibration_margins is not None:
        return row.calibration_margins
    # Release 0.1.0 did not measure it. It calibrated on about 200 alarms.
    relative = Z / math.sqrt(200) if "calibrated" in row.informed else 0.0
    return [relative * row.estimate().value] * 2


def _of_trials(first: Row, second: Row) -> Difference:
    """Paired, as in McNemar's test, where the rows share their trials."""
    apart = _apart(first, second)
    shared = min(_listed_trials(first), _listed_trials(second))
    if first.data_key != second.data_key or not shared:
        return apart
    ours, theirs = ({trial for trial in row.wrong if trial < shared} for row in (first, second))
    paired = Difference(
        (len(ours) - len(theirs)) / shared, len(ours ^ theirs) / shared**2, 1 / shared
    )
    # Only the first errors are kept by number, so a long run can know more without pairs.
    return paired if paired.variance <= _PAIRED_SLACK * apart.variance else apart


def _from_intervals(first: Row, second: Row) -> Difference:
    """The variance comes from the sides of the two intervals that face each other."""
    ours, theirs = first.estimate(), second.estimate()
    gap = ours.value - theirs.value
    if gap > 0:
        margin = math.hypot(ours.value - ours.low, theirs.high - theirs.value)
    else:
        margin = math.hypot(ours.high - ours.value, theirs.value - theirs.low)
    # The step keeps rounding from telling two exact values apart.
    return Difference(gap, (margin / Z) ** 2, step=1e-9 * ours.value)


def _apart(first: Row, second: Row) -> Difference:
    """As if the rows' trials were independent."""
    pooled = (_errors(first) + _errors(second)) / (first.trials + second.trials)
    inverse = 1 / first.trials + 1 / second.trials
    gap = first.estimate().value - second.estimate().value
    return Difference(gap, pooled * (1 - pooled) * inverse, inverse / 2)


def _errors(row: Row) -> int:
    return sum(getattr(row, kind) for kind in KINDS)


def _listed_trials(row: Row) -> int:
    """Up to where `wrong` lists every wrong trial."""
    return row.trials if len(row.wrong) == _errors(row) else max(row.wrong, default=-1) + 1
