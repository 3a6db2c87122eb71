"""Set one test against another: which is better and by what ratio, or what prevents a verdict."""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from oht_bench.analysis.curves import ErrorCurve, Performance
from oht_bench.analysis.differences import (
    Difference,
    Side,
    decide_alike,
    difference,
    from_intervals,
    paired_log_ratio,
    runtime_difference,
    sides,
)
from oht_bench.intervals import Estimate, Z, geometric_mean, quotient, within_factor
from oht_bench.ranking.row import RankingRow
from oht_bench.results.row import Row

Members = list[RankingRow]
"""A test's rows in one family, with a row for each member."""

_ALIKE = 2.0  # tests meet fairly while their false-alarm rates lie within this factor
_MIX = 1.1  # by which the cost of counting, over that of deciding, moves from run to run
_DRIFT = 0.2  # of a log runtime between runs on one machine, which no single run can see
_SOLVER_NOISE = 1e-7  # exponents are not solved more finely


class Obstacle(enum.Enum):
    """Why two sides have no verdict."""

    OURS_MISSES = enum.auto()  # the target, or the error that was to be reached
    THEIRS_MISSES = enum.auto()
    BOTH_MISS = enum.auto()
    UNLIKE_ALARMS = enum.auto()
    UNTRUSTED = enum.auto()
    OTHER_MACHINE = enum.auto()


@dataclass(frozen=True)
class Comparison:
    """Our side against theirs. Less is better: of error, samples and time.

    Attributes:
        gap: Ours less theirs, on the scale on which it is tested.
        side: Where ours stands, at a significance level of 5%.
        ratio: Ours over theirs, where sample sizes are compared.
    """

    gap: Difference
    side: Side = Side.NOT_SIGNIFICANT
    ratio: Estimate | None = None
    obstacle: Obstacle | None = None

    @classmethod
    def of(cls, gap: Difference, ratio: Estimate | None = None) -> Comparison:
        return cls(gap, sides([gap])[0], ratio)

    @classmethod
    def prevented(cls, obstacle: Obstacle) -> Comparison:
        return cls(Difference(0.0), obstacle=obstacle)


def jointly(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Judge comparisons together, so that the chance of any false finding is at most 5%."""
    judged = iter(sides([each.gap for each in comparisons if not each.obstacle]))
    return [each if each.obstacle else replace(each, side=next(judged)) for each in comparisons]


def compare_errors(ours: Performance, theirs: Performance, *, fairly: bool = False) -> Comparison:
    """Compare two overall errors. With `fairly`, unlike false alarms prevent a verdict.

    A test is better only if each of its rates is below the other's worst. Where both were
    calibrated to the same false alarms, their errors with outliers decide.
    """
    if not (ours.row.trusted and theirs.row.trusted):
        return Comparison.prevented(Obstacle.UNTRUSTED)
    if ours.alarms and theirs.alarms:
        lows, highs = (ours.alarms.low, theirs.alarms.low), (ours.alarms.high, theirs.alarms.high)
        if fairly and max(lows) > _ALIKE * min(highs):
            return Comparison.prevented(Obstacle.UNLIKE_ALARMS)
        if ours.row.calibrated and theirs.row.calibrated and max(lows) <= min(highs):
            return Comparison.of(_rate_difference(ours, 0, theirs, 0))
    if ours.error.value <= theirs.error.value:
        pairs = [(own, theirs.worst) for own in range(len(ours.rates))]
    else:
        pairs = [(ours.worst, other) for other in range(len(theirs.rates))]
    gaps = [_rate_difference(ours, own, theirs, other) for own, other in pairs]
    return Comparison.of(max(gaps, key=lambda gap: gap.p_value))


def _rate_difference(ours: Performance, own: int, theirs: Performance, other: int) -> Difference:
    if ours.pairable and theirs.pairable:
        return difference(ours.rows[own], theirs.rows[other])
    return from_intervals(ours.rates[own], theirs.rates[other])


def compare_runtimes(ours: ErrorCurve, theirs: Performance) -> tuple[Comparison, float]:
    """Compare the time that we take to reach their error with theirs, and return that time too.

    The time is infinite if our curve never gets there. Both sides must have been timed.
    """
    same_size = ours.at(theirs.samples)
    if same_size and _decide_alike(same_size, theirs):
        gap = runtime_difference(same_size.row, theirs.row)
        return Comparison.of(gap), same_size.seconds
    likely, best, worst = ours.runtime_to_reach(theirs.error)
    _, low, high = theirs.row.runtime
    # The range from best to worst holds all the uncertainty, so what lies past it is certain.
    gap = Difference(max(best - _MIX * high, 0) - max(low - _MIX * worst, 0))
    if math.isinf(likely) and not gap.value:  # the answer lies beyond the sizes that were run
        return Comparison.prevented(Obstacle.OURS_MISSES), likely
    return Comparison.of(gap), likely


def _decide_alike(first: Performance, second: Performance) -> bool:
    same_shape = len(first.rows) == len(second.rows) and first.samples == second.samples
    return same_shape and all(map(decide_alike, first.rows, second.rows))


def compare_runs(ours: Row, theirs: Row) -> Comparison:
    """Compare one test's times to decide in two runs, allowing for the machine's drift."""
    if ours.machine != theirs.machine:
        return Comparison.prevented(Obstacle.OTHER_MACHINE)
    gap = from_intervals(_logs(ours.deciding), _logs(theirs.deciding))
    return Comparison.of(Difference(gap.value, gap.variance + _DRIFT**2))


def compare_exponents(ours: Row, theirs: Row, kind: str) -> Comparison | None:
    """Compare two guaranteed exponents, of which the larger is better; None if both are zero."""
    first, second = (row.bound(kind) or 0.0 for row in (ours, theirs))
    if max(first, second) <= _SOLVER_NOISE:
        return None
    if ours.bound_note or theirs.bound_note:  # a bound in doubt decides nothing
        return Comparison.of(Difference(0.0))
    return Comparison.of(Difference(-1.0 if first > second + _SOLVER_NOISE else 1.0))


def compare_samples(ours: list[Members], theirs: list[Members]) -> Comparison:
    """Compare the samples needed for a target, by the geometric mean of each family's ratio."""
    misses = [not all(map(samples_needed, side)) for side in (ours, theirs)]
    if all(misses):
        return Comparison.prevented(Obstacle.BOTH_MISS)
    if any(misses):
        return Comparison.prevented(Obstacle.OURS_MISSES if misses[0] else Obstacle.THEIRS_MISSES)
    ratio = geometric_mean(list(map(_sample_ratio, ours, theirs)))
    return Comparison.of(from_intervals(_logs(ratio), Estimate(0, 0, 0)), ratio)


def _sample_ratio(own: Members, rival: Members) -> Estimate:
    """Divide two searches' answers, and weigh in any paired runs by inverse variance."""
    ours, theirs = samples_needed(own), samples_needed(rival)
    assert ours and theirs
    ratio = quotient(ours, theirs)
    searched, low, high = _logs(ratio)
    variance = ((high - low) / (2 * Z)) ** 2
    paired = own[0].test == rival[0].test and paired_log_ratio(own[0].paired, rival[0].paired)
    if not paired or not variance:
        return ratio
    weight = variance / (variance + paired.variance)
    combined = searched + weight * (paired.value - searched)
    return within_factor(math.exp(combined), math.exp(Z * math.sqrt(weight * paired.variance)))


def samples_needed(members: Members) -> Estimate | None:
    """Return the samples that a test needs on a family; None if it misses the target or broke.

    A test that takes a nominal error level counts as a user would run it: untuned.
    """
    if any(row.broken for row in members):
        return None
    if not (members[0].ran_untuned and members[0].sequential):
        return Estimate(*members[0].family_needed) if members[0].family_needed else None
    sizes = []
    for row in members:
        if not row.as_it_comes or row.as_it_comes_misses:
            return None
        margin = math.exp(Z * row.as_it_comes_se / row.as_it_comes)
        sizes.append(within_factor(row.as_it_comes, margin))
    return geometric_mean(sizes)


def _logs(estimate: Estimate) -> Estimate:
    return Estimate(*map(math.log, estimate))
