"""Whether two rows' errors differ beyond noise."""

from __future__ import annotations

import math
from typing import NamedTuple

from oht_bench.results.intervals import Z
from oht_bench.results.row import Row
from oht_bench.results.tally import KINDS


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
            return float(not size)
        return math.erfc(size / math.sqrt(2 * self.variance))


def difference(first: Row, second: Row) -> Difference:
    """Paired, as in McNemar's test, where the rows share their trials."""
    if not first.estimator == second.estimator == "plain":
        a, b = first.estimate(), second.estimate()
        gap = a.value - b.value
        sides = (
            (a.value - a.low, b.high - b.value) if gap > 0 else (a.high - a.value, b.value - b.low)
        )
        return Difference(gap, (math.hypot(*sides) / Z) ** 2, step=1e-9 * a.value)
    apart, shared = _apart(first, second), min(_listed_trials(first), _listed_trials(second))
    if first.data_key != second.data_key or not shared:
        return apart
    ours, theirs = ({trial for trial in row.wrong if trial < shared} for row in (first, second))
    paired = Difference(
        (len(ours) - len(theirs)) / shared, len(ours ^ theirs) / shared**2, 1 / shared
    )
    # Only the first errors are kept by number, so a long run can know more without pairs.
    return paired if paired.variance <= 1.2 * apart.variance else apart


def _apart(first: Row, second: Row) -> Difference:
    pooled = (_errors(first) + _errors(second)) / (first.trials + second.trials)
    inverse = 1 / first.trials + 1 / second.trials
    gap = first.estimate().value - second.estimate().value
    return Difference(gap, pooled * (1 - pooled) * inverse, inverse / 2)


def _errors(row: Row) -> int:
    return sum(getattr(row, kind) for kind in KINDS)


def _listed_trials(row: Row) -> int:
    """Up to where `wrong` lists every wrong trial."""
    return row.trials if len(row.wrong) == _errors(row) else max(row.wrong, default=-1) + 1
