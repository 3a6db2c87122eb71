"""Test the claims that a scenario states, such as that one test has the smaller error."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from oht_bench.analysis.comparison import (
    Comparison,
    compare_errors,
    compare_exponents,
    compare_runtimes,
    jointly,
)
from oht_bench.analysis.curves import ErrorCurve, Performance, curves_of, facet
from oht_bench.analysis.differences import Difference, Side
from oht_bench.grouping import grouped
from oht_bench.results.row import Row
from oht_bench.scenario.schema import Claim

_GUESSING = 0.5  # an error this high is not worth reaching quickly


class Evidence(NamedTuple):
    """A claim's two sides at one point.

    Attributes:
        ours: For a claim on runtime, our last point.
        seconds: For a claim on runtime, our time to reach their error.
    """

    comparison: Comparison
    ours: Performance
    theirs: Performance
    seconds: float = 0.0


class Judgement(NamedTuple):
    """The verdict on a claim, a point that bears it out, and how many points are on each side.

    The claim holds if `side` is `BETTER`. There is no `example` if it could not be tested.
    """

    side: Side = Side.NOT_SIGNIFICANT
    example: Evidence | None = None
    supporting: int = 0
    against: int = 0
    points: int = 0


def judge(claim: Claim, rows: list[Row]) -> Judgement:
    evidence = [each for each in _evidence(claim, rows) if not each.comparison.obstacle]
    if not evidence:
        return Judgement()
    by_side: dict[Side, list[Evidence]] = {side: [] for side in Side}
    for each, judged in zip(evidence, jointly([each.comparison for each in evidence]), strict=True):
        by_side[judged.side].append(each)
    supporting, against = len(by_side[Side.BETTER]), len(by_side[Side.WORSE])
    side = next(side for side in Side if by_side[side])  # the best that any point shows
    if claim.where == "everywhere":
        if against:
            side = Side.WORSE
        elif supporting <= len(by_side[Side.NOT_SIGNIFICANT]):
            side = Side.NOT_SIGNIFICANT
    agreeing = by_side[side]
    example = agreeing[len(agreeing) // 2] if claim.has == "larger-exponent" else agreeing[-1]
    return Judgement(side, example, supporting, against, len(evidence))


def _evidence(claim: Claim, rows: list[Row]) -> Iterator[Evidence]:
    if claim.has == "larger-exponent":
        bounded = [row for row in rows if row.bound(claim.kind) is not None]
        curves = [ErrorCurve([Performance.of(row)]) for row in bounded]
    else:
        # Any test can be quick, or miss nothing, at the price of false alarms.
        with_alarms = claim.error == "any" or claim.has == "less-runtime"
        curves = curves_of(rows, claim.kind, with_alarms=with_alarms)
    compare = {"larger-exponent": _exponents, "smaller-error": _errors, "less-runtime": _runtimes}
    for group in grouped(curves, lambda curve: facet(curve.row)).values():
        claiming = [curve for curve in group if _is(curve.row, claim.test, claim.score)]
        others = [curve for curve in group if curve.row.test == claim.than]
        for ours, theirs in itertools.product(claiming, others):
            if theirs is not ours and _is(
                theirs.row, claim.than, claim.than_score or ours.row.score
            ):
                yield from compare[claim.has](ours, theirs, claim.kind)


def _is(row: Row, test: str | None, score: str | None) -> bool:
    """Whether the row is of this test and score. A test that takes no score matches any."""
    return row.test == test and (not score or row.score in (score, ""))


def _exponents(ours: ErrorCurve, theirs: ErrorCurve, kind: str) -> Iterator[Evidence]:
    if comparison := compare_exponents(ours.row, theirs.row, kind):
        yield Evidence(comparison, ours.points[0], theirs.points[0])


def _errors(ours: ErrorCurve, theirs: ErrorCurve, kind: str) -> Iterator[Evidence]:
    """Read their error at each of our expected sample sizes."""
    for point in ours.points:
        if rival := theirs.at(point.samples):
            comparison = compare_errors(point, rival)
            if comparison.gap.value < 0 and point.error.high >= 1:  # no better than guessing
                comparison = Comparison.of(Difference(0.0))
            yield Evidence(comparison, point, rival)


def _runtimes(ours: ErrorCurve, theirs: ErrorCurve, kind: str) -> Iterator[Evidence]:
    """Read our runtime at each of their errors."""
    timed = ErrorCurve([point for point in ours.points if point.runtime])
    for point in theirs.points:
        if timed.points and point.runtime and 0 < point.error.value < _GUESSING:
            comparison, seconds = compare_runtimes(timed, point)
            yield Evidence(comparison, timed.points[-1], point, seconds)
