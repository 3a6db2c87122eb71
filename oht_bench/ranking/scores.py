"""Compare scores by the ratio of the samples that they need, on one test and one family.

Two estimates of a ratio are combined by inverse-variance weighting. One divides the answers of the
two searches. The other is McNemar's, from the paired runs, over the slope of the error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from oht_bench.core.plugins import canonical
from oht_bench.grouping import grouped
from oht_bench.ranking.leaderboard import TOOK_PART, samples_needed
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.intervals import Estimate, Z, quotient, within_factor
from oht_bench.results.verdicts.differences import Difference, Side, sides

_SLOPE_ERROR = 0.25  # the relative standard error of a fitted slope
_LEAST_ERRORS = 10  # of a rate, for its logarithm to be nearly normal

Members = list[RankingRow]


class ScoreRatio(NamedTuple):
    """A score's samples over its rival's. `ratio` is None unless both reach the target."""

    comparison: ScoreComparison
    own: Members
    rival: Members
    ratio: Estimate | None
    side: Side = Side.NOT_SIGNIFICANT


@dataclass(frozen=True, eq=False)
class ScoreComparison:
    """One test on one family, with the rows of each score. Of its variants, the best counts."""

    test: str
    family: FamilyKey
    scores: dict[str, Members]

    def rows_of(self, score: str) -> Members:
        matches = (own for name, own in self.scores.items() if canonical(name) == canonical(score))
        return next(matches, [])


def score_comparisons(rows: list[RankingRow]) -> list[ScoreComparison]:
    """Wherever a test ran with two scores or more."""
    rows = [row for row in rows if row.score and row.status in TOOK_PART]
    found = []
    for (test, family), own in grouped(rows, lambda row: (row.test, row.family_key)).items():
        scores = {}
        for score, with_score in grouped(own, lambda row: row.score).items():
            variants = grouped(with_score, lambda row: row.variant).values()
            scores[score] = min(variants, key=lambda each: samples_needed(each) or (math.inf,))
        if len(scores) > 1:
            found.append(ScoreComparison(test, family, scores))
    return found


def score_ratios(comparisons: list[ScoreComparison], score: str, rival: str) -> list[ScoreRatio]:
    """Wherever both ran. Holm's method holds the chance of any false finding to 5%."""
    found = [
        ScoreRatio(each, own, other, None)
        for each in comparisons
        if (own := each.rows_of(score)) and (other := each.rows_of(rival))
    ]
    gaps = {n: gap for n, each in enumerate(found) if (gap := log_ratio(each.own, each.rival))}
    for (place, gap), side in zip(gaps.items(), sides(list(gaps.values())), strict=True):
        ratio = within_factor(math.exp(gap.value), math.exp(Z * math.sqrt(gap.variance)))
        found[place] = found[place]._replace(ratio=ratio, side=side)
    return found


def log_ratio(own: Members, rival: Members) -> Difference | None:
    ours, theirs = samples_needed(own), samples_needed(rival)
    if not (ours and theirs):
        return None
    value, low, high = quotient(ours, theirs)
    searched = Difference(math.log(value), (math.log(high / low) / (2 * Z)) ** 2)
    paired = _paired_log_ratio(own[0].paired, rival[0].paired)
    if paired is None or not searched.variance:
        return searched
    weight = searched.variance / (searched.variance + paired.variance)
    combined = searched.value + weight * (paired.value - searched.value)
    return Difference(combined, weight * paired.variance)


def _paired_log_ratio(own: dict[str, Any], rival: dict[str, Any]) -> Difference | None:
    """Trials in which only one raises a false alarm add the noise of the calibration."""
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
