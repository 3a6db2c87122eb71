"""Compare scores by the ratio of the samples that they need, on one test and one family."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from oht_bench.analysis.comparison import (
    Comparison,
    Members,
    compare_samples,
    jointly,
    samples_needed,
)
from oht_bench.analysis.leaderboard import TOOK_PART
from oht_bench.grouping import grouped
from oht_bench.ranking.row import FamilyKey, RankingRow


@dataclass(frozen=True, eq=False)
class ScoreGroup:
    """One test on one family, with the rows of each score. Of its variants, the best counts."""

    test: str
    family: FamilyKey
    scores: dict[str, Members]


class ScoreRatio(NamedTuple):
    """A score's samples against its rival's, in one group."""

    group: ScoreGroup
    own: Members
    rival: Members
    comparison: Comparison


def score_groups(rows: list[RankingRow]) -> list[ScoreGroup]:
    """Return a group wherever a test ran with two scores or more, in the order of the tests.

    Beside scenarios that compare scores, another adds only the sequential tests that they lack.
    """
    rows = [row for row in rows if row.ranked_level and row.least_samples]
    if tests := {row.test for row in rows if row.for_scores}:
        rows = [row for row in rows if row.for_scores or (row.sequential and row.test not in tests)]
    rows = [row for row in rows if row.score and row.status in TOOK_PART]
    found = []
    for (test, family), own in grouped(rows, lambda row: (row.test, row.family_key)).items():
        scores = {}
        for score, with_score in grouped(own, lambda row: row.score).items():
            variants = grouped(with_score, lambda row: row.variant).values()
            scores[score] = min(variants, key=lambda each: samples_needed(each) or (math.inf,))
        if len(scores) > 1:
            found.append(ScoreGroup(test, family, scores))
    return [each for own in grouped(found, lambda each: each.test).values() for each in own]


def score_ratios(groups: list[ScoreGroup], score: str, rival: str) -> list[ScoreRatio]:
    """Compare two scores in every group in which both ran, and judge those groups together."""
    met = [
        (group, group.scores[score], group.scores[rival])
        for group in groups
        if score in group.scores and rival in group.scores
    ]
    comparisons = jointly([compare_samples([own], [other]) for _, own, other in met])
    return [ScoreRatio(*sides, found) for sides, found in zip(met, comparisons, strict=True)]
