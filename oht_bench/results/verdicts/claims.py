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
_TINY = 1e-300


class Comparison(NamedTuple):
    """One comparison: 1 for the claim, -1 against it, 0 within noise."""

    sign: int
    figures: str


def judge(claim: Claim, rows: list[Row]) -> tuple[str, str]:
    """The verdict, and the figures behind it."""
    comparisons = list(_comparisons(claim, rows))
    if not comparisons:
        return "not tested", "The two sides have no point at which they can be compared."
    by_sign = grouped(comparisons, lambda comparison: comparison.sign)
    sign = -1 if claim.where == "everywhere" and -1 in by_sign else max(by_sign)
    if claim.where == "everywhere" and sign == 1 and 2 * len(by_sign[1]) <= len(comparisons):
        sign = 0
    names = {1: "for", -1: "against", 0: "within noise"}
    count = ", ".join(f"{len(by_sign[s])} {name}" for s, name in names.items() if s in by_sign)
    example = by_sign[sign][-1 if claim.has != "larger-exponent" else len(by_sign[sign]) // 2]
    verdict = {1: "holds", -1: "fails", 0: "too close to call"}[sign]
    return verdict, f"Points: {count}. {example.figures}."


def _comparisons(claim: Claim, rows: list[Row]) -> Iterator[Comparison]:
    kind = "error" if claim.error == "any" else claim.error
    if claim.has == "larger-exponent":
        lines, compare = [[row] for row in rows if row.bound(kind) is not None], _exponents
    else:
        wanted = [r for r in rows if r.outliers == r.scenario_outliers * (kind != "false_alarm")]
        lines, compare = lines_of(wanted), _errors if claim.has == "smaller-error" else _runtimes
    for group in grouped(lines, lambda line: facet(line[0])).values():
        for ours in (line for line in group if _is(line[0], claim.test, claim.score)):
            score = claim.than_score or ours[0].score
            for theirs in (line for line in group if _is(line[0], claim.than, score)):
                if theirs is not ours:
                    yield from compare(ours, theirs, kind)


def _is(row: Row, test: str | None, score: str | None) -> bool:
    return row.test == test and (not score or row.score in (score, ""))


def _exponents(ours: list[Row], theirs: list[Row], kind: str) -> Iterator[Comparison]:
    first, second = ours[0].bound(kind) or 0.0, theirs[0].bound(kind) or 0.0
    if max(first, second) > _SOLVER_NOISE:  # equal laws favour neither
        sign = 1 if first > second + _SOLVER_NOISE else -1
        place = f"At {ours[0].setting}: " if ours[0].setting else ""
        certain = not ours[0].bound_note and not theirs[0].bound_note
        yield Comparison(sign * certain, f"{place}{first:.6g} against {second:.6g}")


def _errors(ours: list[Row], theirs: list[Row], kind: str) -> Iterator[Comparison]:
    """Their error and its interval are interpolated, on a log scale, to our mean stopping time."""
    theirs = sorted(theirs, key=data_used)
    places = [data_used(row) for row in theirs]
    logs = np.log(np.maximum([row.estimate(kind) for row in theirs], _TINY)).T
    for row in ours:
        if 0.99 * places[0] - 1 <= (place := data_used(row)) <= 1.01 * places[-1]:
            value, low, high = (math.exp(np.interp(place, places, part)) for part in logs)
            own = row.estimate(kind)
            shown = show_probability(value) if value > high / 50 else f"< {show_probability(high)}"
            figures = f"At {place:,.0f} samples: {show_estimate(own)} against {shown}"
            yield Comparison(int(own.high < low) - int(own.low > high), figures)


def _runtimes(ours: list[Row], theirs: list[Row], kind: str) -> Iterator[Comparison]:
    """For each of their errors, our runtime to reach it: at best, likely, and at worst."""
    for row in theirs:
        target, seconds = row.estimate(kind), row.seconds or 0.0
        if not target.value:
            continue
        likely, best, worst = (
            _time_to_reach(ours, [own.estimate(kind)[part] for own in ours], goal)
            for part, goal in enumerate((target.value, target.high, target.low))
        )
        shown = show_seconds(likely)
        if math.isinf(best):
            best = ours[-1].seconds or 0.0
        elif best == ours[0].seconds:
            best = 0.0  # fewer samples than we ran might do
        if math.isinf(likely):
            shown = f"more than {show_seconds(ours[-1].seconds)}"
        sign = int(worst * _TIMING_NOISE < seconds) - int(best > seconds * _TIMING_NOISE)
        figures = (
            f"An error of {show_estimate(target)} takes {shown} against {show_seconds(seconds)}"
        )
        if sign or math.isfinite(likely):  # else it lies beyond the sample sizes that we ran
            yield Comparison(sign, figures)


def _time_to_reach(line: list[Row], errors: list[float], goal: float) -> float:
    for place, error in enumerate(errors):
        if error <= goal:
            if not place or not error:
                return line[place].seconds or 0.0
            times = [line[place].seconds or 0.0, line[place - 1].seconds or 0.0]
            return float(np.interp(math.log(goal), np.log([error, errors[place - 1]]), times))
    return math.inf
