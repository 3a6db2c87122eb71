"""Test the claims that a scenario states, such as that one test has the smaller error."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oht_bench.grouping import grouped
from oht_bench.results.row import Row
from oht_bench.results.units import show_seconds
from oht_bench.results.verdicts.differences import (
    Difference,
    Side,
    runtime_difference,
    sides,
)
from oht_bench.results.verdicts.lines import facet
from oht_bench.results.verdicts.total_error import ErrorAtBudget, Measured, measured_lines
from oht_bench.scenario.schema import Claim

_SOLVER_NOISE = 1e-7  # exponents are not solved more finely
_STOP_NOISE = 0.01  # the share by which a mean stop may lie outside the other side's range
_MIX = 1.1  # by which the cost of counting, over that of deciding, moves from run to run
_GUESSING = 0.5  # an error this high is not worth reaching quickly
_VERDICTS = {Side.BETTER: "holds", Side.NOT_SIGNIFICANT: "too close to call", Side.WORSE: "fails"}
_LONG_NUMBER = re.compile(r"\d+\.\d{5,}")  # computed by a sweep, since nobody types so many digits


class Comparison(NamedTuple):
    """The two sides at one point. A gap below zero is for the claim."""

    gap: Difference
    figures: str


class Judgement(NamedTuple):
    """The verdict on a claim, the figures of one point, and how many points are on each side."""

    verdict: str
    figures: str
    supporting: int = 0
    against: int = 0
    points: int = 0


def judge(claim: Claim, rows: list[Row]) -> Judgement:
    comparisons = list(_comparisons(claim, rows))
    if not comparisons:
        return Judgement("not tested", "The two sides have no point at which to compare them.")
    by_side: dict[Side, list[Comparison]] = {side: [] for side in _VERDICTS}
    for each, side in zip(comparisons, sides([each.gap for each in comparisons]), strict=True):
        by_side[side].append(each)
    supporting, against = len(by_side[Side.BETTER]), len(by_side[Side.WORSE])
    side = next(side for side in _VERDICTS if by_side[side])  # the best that any point shows
    if claim.where == "everywhere":
        if against:
            side = Side.WORSE
        elif supporting <= len(by_side[Side.NOT_SIGNIFICANT]):
            side = Side.NOT_SIGNIFICANT
    agreeing = by_side[side]
    example = agreeing[len(agreeing) // 2] if claim.has == "larger-exponent" else agreeing[-1]
    return Judgement(_VERDICTS[side], f"{example.figures}.", supporting, against, len(comparisons))


def _comparisons(claim: Claim, rows: list[Row]) -> Iterator[Comparison]:
    kind = "error" if claim.error == "any" else claim.error
    if claim.has == "larger-exponent":
        lines = [[Measured(row, kind=kind)] for row in rows if row.bound(kind) is not None]
        compare = _exponents
    else:
        # Any test can be quick, or miss nothing, at the price of false alarms.
        with_alarms = claim.error == "any" or claim.has == "less-runtime"
        lines = measured_lines(rows, kind, with_alarms=with_alarms)
        compare = _errors if claim.has == "smaller-error" else _runtimes
    for group in grouped(lines, lambda line: facet(line[0].row)).values():
        for ours in (line for line in group if _is(line[0].row, claim.test, claim.score)):
            score = claim.than_score or ours[0].row.score
            for theirs in (line for line in group if _is(line[0].row, claim.than, score)):
                if theirs is not ours:
                    yield from compare(ours, theirs)


def _is(row: Row, test: str | None, score: str | None) -> bool:
    """Whether the row is of this test and score. A test that takes no score matches any."""
    return row.test == test and (not score or row.score in (score, ""))


def _exponents(ours: list[Measured], theirs: list[Measured]) -> Iterator[Comparison]:
    own, other = ours[0].row, theirs[0].row
    first, second = (row.bound(ours[0].kind) or 0.0 for row in (own, other))
    if max(first, second) > _SOLVER_NOISE:  # equal laws favour neither
        gap = Difference(-1.0 if first > second + _SOLVER_NOISE else 1.0)  # a tie is not larger
        if own.bound_note or other.bound_note:  # a bound in doubt decides nothing
            gap = Difference(0.0)
        setting = _LONG_NUMBER.sub(lambda found: f"{float(found[0]):.3g}", own.setting)
        figures = f"{first:.3g} against {second:.3g}"
        if f"{first:.3g}" == f"{second:.3g}" and abs(first - second) > _SOLVER_NOISE:
            figures += f", a difference of {first - second:.3g}"
        yield Comparison(gap, f"At {setting}: {figures}" if setting else figures)


def _errors(ours: list[Measured], theirs: list[Measured]) -> Iterator[Comparison]:
    """Their error is read at our mean stopping time."""
    theirs = sorted(theirs, key=lambda point: point.samples)
    least = (1 - _STOP_NOISE) * theirs[0].samples - 1  # a first look is one sample early
    most = (1 + _STOP_NOISE) * theirs[-1].samples
    for point in ours:
        if least <= point.samples <= most:
            rival = ErrorAtBudget.along(theirs, lambda each: each.samples, point.samples)
            gap = ErrorAtBudget.of(point).against(rival)
            if gap.value < 0 and point.error.high >= 1:  # no better than guessing
                gap = Difference(0.0)
            figures = f"At {point.samples:,.0f} samples: {point} against {rival.shown_error}"
            yield Comparison(gap, figures)


def _runtimes(ours: list[Measured], theirs: list[Measured]) -> Iterator[Comparison]:
    """For each of their errors, our runtime to reach it: at best, likely, and at worst."""
    ours = [own for own in ours if own.seconds]
    for point in theirs:
        target, runtime = point.error, point.row.runtime
        if not (ours and point.seconds and 0 < target.value < _GUESSING):
            continue
        figures = f"An error of {point} takes {{}} against {show_seconds(runtime.value)}"
        if same := next((own for own in ours if own.decides_like(point)), None):
            gap = runtime_difference(same.row, point.row)
            yield Comparison(gap, figures.format(show_seconds(same.seconds)))
            continue
        likely = _time_to_reach(ours, "value", target.value)
        best = _time_to_reach(ours, "low", target.high)
        worst = _time_to_reach(ours, "high", target.low)
        shown = show_seconds(likely)
        if math.isinf(best):
            best = ours[-1].row.runtime.low
        elif ours[0].error.low <= target.high:
            best = 0.0  # fewer samples than we ran might do
        if math.isinf(likely):
            shown = f"more than {show_seconds(ours[-1].seconds)}"
        # The range from best to worst holds all the uncertainty, so what lies past it is certain.
        gap = Difference(max(best - _MIX * runtime.high, 0) - max(runtime.low - _MIX * worst, 0))
        # Otherwise the answer lies beyond the sample sizes that we ran.
        if gap.value or math.isfinite(likely):
            yield Comparison(gap, figures.format(shown))


def _time_to_reach(line: list[Measured], end: str, goal: float) -> float:
    """The runtime at which the errors first fall to the goal, interpolated; infinite if never.

    `end` is the part of the estimates that is read, of both errors and runtimes.
    """
    errors = [getattr(point.error, end) for point in line]
    seconds = [getattr(point.row.runtime, end) for point in line]
    for place, error in enumerate(errors):
        if error <= goal:
            if not place or not error:
                return float(seconds[place])
            times = [seconds[place], seconds[place - 1]]
            return float(np.interp(math.log(goal), np.log([error, errors[place - 1]]), times))
    return math.inf
