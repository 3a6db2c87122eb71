"""Verdicts on the claims that a scenario states."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oht_bench.grouping import grouped
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate, show_probability, show_seconds
from oht_bench.results.verdicts.lines import data_used, facet, lines_of
from oht_bench.scenario.schema import Claim

_TIMING_NOISE = 1.2  # runtimes closer than this factor do not differ
_SOLVER_NOISE = 1e-7
_TINY = 1e-300  # stands for zero under a logarithm
_BOUND_ONLY = 50  # an interpolated error this many times below its upper end is shown as a bound

_FOR, _WITHIN_NOISE, _AGAINST = 1, 0, -1
_SIGN_NAMES = {_FOR: "for", _AGAINST: "against", _WITHIN_NOISE: "within noise"}
_VERDICTS = {_FOR: "holds", _AGAINST: "fails", _WITHIN_NOISE: "too close to call"}


class Comparison(NamedTuple):
    """The two sides at one point. `sign` is for the claim, against it, or within noise."""

    sign: int
    figures: str


def judge(claim: Claim, rows: list[Row]) -> tuple[str, str]:
    """The verdict, and the figures behind it."""
    comparisons = list(_comparisons(claim, rows))
    if not comparisons:
        return "not tested", "The two sides have no point at which they can be compared."
    by_sign = grouped(comparisons, lambda comparison: comparison.sign)
    sign = max(by_sign)
    if claim.where == "everywhere":
        if _AGAINST in by_sign:
            sign = _AGAINST
        elif sign == _FOR and 2 * len(by_sign[_FOR]) <= len(comparisons):
            sign = _WITHIN_NOISE
    counts = [
        f"{len(by_sign[each])} {name}" for each, name in _SIGN_NAMES.items() if each in by_sign
    ]
    agreeing = by_sign[sign]
    example = agreeing[len(agreeing) // 2] if claim.has == "larger-exponent" else agreeing[-1]
    return _VERDICTS[sign], f"Points: {', '.join(counts)}. {example.figures}."


def _sign(*, better: bool, worse: bool) -> int:
    if better == worse:
        return _WITHIN_NOISE
    return _FOR if better else _AGAINST


def _comparisons(claim: Claim, rows: list[Row]) -> Iterator[Comparison]:
    kind = "error" if claim.error == "any" else claim.error
    if claim.has == "larger-exponent":
        lines = [[row] for row in rows if row.bound(kind) is not None]
        compare = _exponents
    else:
        if kind == "false_alarm":
            lines = lines_of([row for row in rows if not row.outliers])
        else:
            lines = lines_of([row for row in rows if row.outliers == row.scenario_outliers])
        compare = _errors if claim.has == "smaller-error" else _runtimes
    for group in grouped(lines, lambda line: facet(line[0])).values():
        for ours in (line for line in group if _is(line[0], claim.test, claim.score)):
            score = claim.than_score or ours[0].score
            for theirs in (line for line in group if _is(line[0], claim.than, score)):
                if theirs is not ours:
                    yield from compare(ours, theirs, kind)


def _is(row: Row, test: str | None, score: str | None) -> bool:
    """Whether the row is of this test and score. A test that takes no score matches any."""
    return row.test == test and (not score or row.score in (score, ""))


def _exponents(ours: list[Row], theirs: list[Row], kind: str) -> Iterator[Comparison]:
    first, second = ours[0].bound(kind) or 0.0, theirs[0].bound(kind) or 0.0
    if max(first, second) > _SOLVER_NOISE:  # equal laws favour neither
        if ours[0].bound_note or theirs[0].bound_note:  # a bound in doubt decides nothing
            sign = _WITHIN_NOISE
        elif first > second + _SOLVER_NOISE:
            sign = _FOR
        else:
            sign = _AGAINST
        place = f"At {ours[0].setting}: " if ours[0].setting else ""
        yield Comparison(sign, f"{place}{first:.6g} against {second:.6g}")


def _errors(ours: list[Row], theirs: list[Row], kind: str) -> Iterator[Comparison]:
    """Their error and its interval are interpolated, on a log scale, to our mean stopping time."""
    theirs = sorted(theirs, key=data_used)
    places = [data_used(row) for row in theirs]
    logs = np.log(np.maximum([row.estimate(kind) for row in theirs], _TINY)).T
    for row in ours:
        place = data_used(row)
        # Their range is widened a little: stopping times are noisy, and can begin at n - 1.
        if 0.99 * places[0] - 1 <= place <= 1.01 * places[-1]:
            value, low, high = (math.exp(np.interp(place, places, part)) for part in logs)
            own = row.estimate(kind)
            if value > high / _BOUND_ONLY:
                shown = show_probability(value)
            else:
                shown = f"< {show_probability(high)}"
            figures = f"At {place:,.0f} samples: {show_estimate(own)} against {shown}"
            yield Comparison(_sign(better=own.high < low, worse=own.low > high), figures)


def _runtimes(ours: list[Row], theirs: list[Row], kind: str) -> Iterator[Comparison]:
    """For each of their errors, our runtime to reach it: at best, likely, and at worst."""
    for row in theirs:
        target = row.estimate(kind)
        seconds = row.seconds or 0.0
        if not target.value:
            continue
        estimates = [own.estimate(kind) for own in ours]
        likely = _time_to_reach(ours, [each.value for each in estimates], target.value)
        best = _time_to_reach(ours, [each.low for each in estimates], target.high)
        worst = _time_to_reach(ours, [each.high for each in estimates], target.low)
        shown = show_seconds(likely)
        if math.isinf(best):
            best = ours[-1].seconds or 0.0
        elif best == ours[0].seconds:
            best = 0.0  # fewer samples than we ran might do
        if math.isinf(likely):
            shown = f"more than {show_seconds(ours[-1].seconds)}"
        sign = _sign(better=worst * _TIMING_NOISE < seconds, worse=best > seconds * _TIMING_NOISE)
        figures = (
            f"An error of {show_estimate(target)} takes {shown} against {show_seconds(seconds)}"
        )
        # Otherwise the answer lies beyond the sample sizes that we ran.
        if sign != _WITHIN_NOISE or math.isfinite(likely):
            yield Comparison(sign, figures)


def _time_to_reach(line: list[Row], errors: list[float], goal: float) -> float:
    """The runtime at which the errors first fall to the goal, interpolated; infinite if never."""
    for place, error in enumerate(errors):
        if error <= goal:
            if not place or not error:
                return line[place].seconds or 0.0
            times = [line[place].seconds or 0.0, line[place - 1].seconds or 0.0]
            return float(np.interp(math.log(goal), np.log([error, errors[place - 1]]), times))
    return math.inf
