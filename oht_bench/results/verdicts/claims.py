"""Verdicts on the claims that a scenario states."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oht_bench.grouping import grouped
from oht_bench.results.row import Row
from oht_bench.results.units import show_probability, show_seconds
from oht_bench.results.verdicts.lines import facet
from oht_bench.results.verdicts.total_error import Measured, measured_lines
from oht_bench.scenario.schema import Claim

_TIMING_NOISE = 1.2  # runtimes closer than this factor do not differ
_SOLVER_NOISE = 1e-7
_TINY = 1e-300  # stands for zero under a logarithm
_BOUND_ONLY = 50  # an interpolated error this many times below its upper end is shown as a bound

_GUESSING = 0.5  # an error this high is not worth reaching quickly
_FOR, _WITHIN_NOISE, _AGAINST = 1, 0, -1
_VERDICTS = {_FOR: "holds", _AGAINST: "fails", _WITHIN_NOISE: "too close to call"}


class Comparison(NamedTuple):
    """The two sides at one point. `sign` is for the claim, against it, or within noise."""

    sign: int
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
    by_sign = grouped(comparisons, lambda comparison: comparison.sign)
    sign = max(by_sign)
    if claim.where == "everywhere":
        if _AGAINST in by_sign:
            sign = _AGAINST
        elif sign == _FOR and 2 * len(by_sign[_FOR]) <= len(comparisons):
            sign = _WITHIN_NOISE
    agreeing = by_sign[sign]
    example = agreeing[len(agreeing) // 2] if claim.has == "larger-exponent" else agreeing[-1]
    supporting, against = (len(by_sign.get(side, ())) for side in (_FOR, _AGAINST))
    return Judgement(_VERDICTS[sign], f"{example.figures}.", supporting, against, len(comparisons))


def _sign(*, better: bool, worse: bool) -> int:
    if better == worse:
        return _WITHIN_NOISE
    return _FOR if better else _AGAINST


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
        if own.bound_note or other.bound_note:  # a bound in doubt decides nothing
            sign = _WITHIN_NOISE
        elif first > second + _SOLVER_NOISE:
            sign = _FOR
        else:
            sign = _AGAINST
        place = f"At {own.setting}: " if own.setting else ""
        yield Comparison(sign, f"{place}{first:.6g} against {second:.6g}")


def _errors(ours: list[Measured], theirs: list[Measured]) -> Iterator[Comparison]:
    """Their error and its interval are interpolated, on a log scale, to our mean stopping time."""
    theirs = sorted(theirs, key=lambda point: point.samples)
    places = [point.samples for point in theirs]
    logs = np.log(np.maximum([point.error for point in theirs], _TINY)).T
    for point in ours:
        own = point.error
        # Their range is widened a little: stopping times are noisy, and can begin at n - 1.
        if 0.99 * places[0] - 1 <= point.samples <= 1.01 * places[-1]:
            value, low, high = (math.exp(np.interp(point.samples, places, part)) for part in logs)
            if value > high / _BOUND_ONLY:
                shown = show_probability(value)
            else:
                shown = f"< {show_probability(high)}"
            if theirs[0].alarms:
                shown += " with its false alarms"
            figures = f"At {point.samples:,.0f} samples: {point} against {shown}"
            yield Comparison(_sign(better=own.high < min(low, 1), worse=own.low > high), figures)


def _runtimes(ours: list[Measured], theirs: list[Measured]) -> Iterator[Comparison]:
    """For each of their errors, our runtime to reach it: at best, likely, and at worst."""
    for point in theirs:
        target = point.error
        seconds = point.seconds
        if not 0 < target.value < _GUESSING:
            continue
        estimates = [own.error for own in ours]
        likely = _time_to_reach(ours, [each.value for each in estimates], target.value)
        best = _time_to_reach(ours, [each.low for each in estimates], target.high)
        worst = _time_to_reach(ours, [each.high for each in estimates], target.low)
        shown = show_seconds(likely)
        if math.isinf(best):
            best = ours[-1].seconds
        elif best == ours[0].seconds:
            best = 0.0  # fewer samples than we ran might do
        if math.isinf(likely):
            shown = f"more than {show_seconds(ours[-1].seconds)}"
        sign = _sign(better=worst * _TIMING_NOISE < seconds, worse=best > seconds * _TIMING_NOISE)
        figures = f"An error of {point} takes {shown} against {show_seconds(seconds)}"
        # Otherwise the answer lies beyond the sample sizes that we ran.
        if sign != _WITHIN_NOISE or math.isfinite(likely):
            yield Comparison(sign, figures)


def _time_to_reach(line: list[Measured], errors: list[float], goal: float) -> float:
    """The runtime at which the errors first fall to the goal, interpolated; infinite if never."""
    for place, error in enumerate(errors):
        if error <= goal:
            if not place or not error:
                return line[place].seconds
            times = [line[place].seconds, line[place - 1].seconds]
            return float(np.interp(math.log(goal), np.log([error, errors[place - 1]]), times))
    return math.inf
