"""The significance tests behind a comparison: a z-test for each, and Holm's method over all."""

from __future__ import annotations

import enum
import itertools
import math
import operator
from typing import Any, NamedTuple

from oht_bench.intervals import LEVEL, Estimate, Z
from oht_bench.results.row import Row
from oht_bench.results.runtimes import median_interval
from oht_bench.results.tally import KINDS

_PLACEMENT = 0.03  # of the time to decide: the same code varies so much with where its data lie
_PAIRED_SLACK = 1.2  # the paired estimate is preferred up to this ratio of the variances
_SLOPE_ERROR = 0.25  # the relative standard error of a fitted slope
_LEAST_ERRORS = 10  # of a rate, for its logarithm to be nearly normal
_ROUNDING = 1e-9  # the relative gap below which two exact values are the same


class Side(enum.StrEnum):
    """Where the first of two stands. Less is better: of error, samples and time."""

    BETTER = "better"
    NOT_SIGNIFICANT = "same"
    WORSE = "worse"


class Difference(NamedTuple):
    """One estimate less another, with its variance. `step` is how far one trial moves it."""

    value: float
    variance: float = 0.0
    step: float = 0.0

    @property
    def p_value(self) -> float:
        """The two-sided p-value of a z-test, with a correction for continuity."""
        size = max(abs(self.value) - self.step, 0)
        if not self.variance:
            return 0.0 if size else 1.0
        return math.erfc(size / math.sqrt(2 * self.variance))


def sides(differences: list[Difference]) -> list[Side]:
    """Apply Holm's method, so that the familywise error rate is at most 5%."""
    found = [Side.NOT_SIGNIFICANT] * len(differences)
    clearest_first = sorted(enumerate(differences), key=lambda pair: pair[1].p_value)
    for rank, (place, each) in enumerate(clearest_first):
        if each.p_value > (1 - LEVEL) / (len(differences) - rank):
            break
        found[place] = Side.WORSE if each.value > 0 else Side.BETTER
    return found


def difference(first: Row, second: Row) -> Difference:
    """Compare two rows' errors, allowing for sampling and for calibrated thresholds."""
    if not (first.counted and second.counted):
        return from_intervals(first.estimate(), second.estimate())
    sampled = _of_trials(first, second)
    same_test = (first.label, first.options) == (second.label, second.options)
    if same_test and first.data_key == second.data_key:
        return sampled  # one calibration served both
    higher, lower = (first, second) if sampled.value > 0 else (second, first)
    down, _ = higher.calibration_margins or (0.0, 0.0)
    _, up = lower.calibration_margins or (0.0, 0.0)
    margin = math.hypot(down, up)
    return sampled._replace(variance=sampled.variance + (margin / Z) ** 2)


def runtime_difference(first: Row, second: Row) -> Difference:
    """Compare two rows' runtimes: round by round if they were timed together."""
    if not first.timing_key or first.timing_key != second.timing_key:
        return from_intervals(first.runtime, second.runtime)
    ours, theirs = (
        map(operator.add, row.deciding_rounds, row.counting_rounds or itertools.repeat(0.0))
        for row in (first, second)
    )
    gap, low, high = median_interval(list(map(operator.sub, ours, theirs)))
    bias = _PLACEMENT * max(first.deciding.value, second.deciding.value)
    margin = math.hypot(gap - low if gap > 0 else high - gap, bias)
    return Difference(gap, (margin / Z) ** 2)


def decide_alike(first: Row, second: Row) -> bool:
    """Whether two rows made the same errors, and stopped alike, on the same trials."""
    facts = operator.attrgetter("data_key", "trials", "error", "wrong", "mean_stop")
    return first.counted and second.counted and facts(first) == facts(second)


def _of_trials(first: Row, second: Row) -> Difference:
    """Compare two counts of errors, by McNemar's test where the rows share their trials."""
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


def from_intervals(ours: Estimate, theirs: Estimate) -> Difference:
    """Subtract two estimates. The variance comes from the sides of the intervals that face."""
    gap = ours.value - theirs.value
    if gap > 0:
        margin = math.hypot(ours.value - ours.low, theirs.high - theirs.value)
    else:
        margin = math.hypot(ours.high - ours.value, theirs.value - theirs.low)
    return Difference(gap, (margin / Z) ** 2, step=_ROUNDING * ours.value)


def _apart(first: Row, second: Row) -> Difference:
    """Compare two counts of errors as if their trials were independent."""
    pooled = (_errors(first) + _errors(second)) / (first.trials + second.trials)
    inverse = 1 / first.trials + 1 / second.trials
    gap = first.estimate().value - second.estimate().value
    return Difference(gap, pooled * (1 - pooled) * inverse, inverse / 2)


def _errors(row: Row) -> int:
    return sum(getattr(row, kind) for kind in KINDS)


def _listed_trials(row: Row) -> int:
    """Return the number of trials up to which the row lists every wrong one."""
    return row.trials if len(row.wrong) == _errors(row) else max(row.wrong, default=-1) + 1


def paired_log_ratio(own: dict[str, Any], rival: dict[str, Any]) -> Difference | None:
    """Estimate the log ratio of two scores' samples: McNemar's difference over the error's slope.

    Trials in which only one raises a false alarm add the noise of the calibration.
    """
    if not (own.get("slope") and rival.get("slope")) or own["samples"] != rival["samples"]:
        return None
    if min(len(own["wrong"]), len(rival["wrong"])) < _LEAST_ERRORS:
        return None
    variance = 0.0
    for kind in ("wrong", "alarms"):
        ours, theirs = ({tuple(trial) for trial in each[kind]} for each in (own, rival))
        if ours or theirs:
            variance += (len(ours ^ theirs) + 1) / max(len(ours) * len(theirs), 1)
    slope = (own["slope"] + rival["slope"]) / 2
    value = math.log(len(own["wrong"]) / len(rival["wrong"])) / slope
    return Difference(value, variance / slope**2 + (_SLOPE_ERROR * value) ** 2)
