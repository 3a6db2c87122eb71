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
from oht_bench.intervals import Estimate
from oht_bench.ranking.row import FamilyKey, RankingRow, best_overall


@dataclass(frozen=True, eq=False)
class ScoreGroup:
    """One test on one family, with the rows of each score by its name and its options' values.

    Of the test's own variants, the best counts for every score.
    """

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
        for score, with_score in grouped(own, score_name).items():
            variants = grouped(with_score, lambda row: row.variant).values()
            scores[score] = min(variants, key=lambda each: samples_needed(each) or (math.inf,))
        if len(scores) > 1:
            found.append(ScoreGroup(test, family, scores))
    return [each for own in grouped(found, lambda each: each.test).values() for each in own]


def score_name(row: RankingRow) -> str:
    """Name a row's score, with the values of any options that were swept or tuned."""
    return f"{row.score} ({row.score_variant})" if row.score_variant else row.score


def names_of(groups: list[ScoreGroup], score: str) -> list[str]:
    """List the names under which a score ran, the one that is best over all families first."""
    own = {name: None for g in groups for name, rows in g.scores.items() if rows[0].score == score}
    shared = [group for group in groups if own.keys() <= group.scores.keys()]
    needs = {name: [samples_needed(group.scores[name]) for group in shared] for name in own}
    values = {name: [each and each.value for each in found] for name, found in needs.items()}
    best = best_overall(values) if values else ""
    return sorted(own, key=lambda name: name != best)


def score_ratios(groups: list[ScoreGroup], score: str, rival: str) -> list[ScoreRatio]:
    """Compare a score with a rival's best variant, in every group in which both ran.

    All its variants and groups are judged together.
    """
    rival = next(iter(names_of(groups, rival)), rival)
    met = [
        (group, group.scores[name], group.scores[rival])
        for name in names_of(groups, score)
        for group in groups
        if name in group.scores and rival in group.scores
    ]
    comparisons = jointly([compare_samples([own], [other]) for _, own, other in met])
    return [ScoreRatio(*sides, found) for sides, found in zip(met, comparisons, strict=True)]


def along_options(group: ScoreGroup, score: str) -> list[tuple[dict[str, float | str], Estimate]]:
    """Return the samples that a score needs in a group, for each value that was swept or tried."""
    own = [rows for rows in group.scores.values() if rows[0].score == score]
    if len(own) == 1:
        return [(values, Estimate(*needs)) for values, needs in own[0][0].score_tuning if needs]
    return [(rows[0].variant_values, needs) for rows in own if (needs := samples_needed(rows))]
