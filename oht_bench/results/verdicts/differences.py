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
    """Paired, as in McNemar's test, where the rows share their trials."""
    if first.estimator != "plain" or second.estimator != "plain":
        return _from_intervals(first, second)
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
