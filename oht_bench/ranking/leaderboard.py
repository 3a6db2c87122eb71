"""Rank the tests by the samples that they need on the paper's model, over those of an oracle.

An oracle is the test that knows both distributions. The ratios are averaged geometrically over the
families of i.i.d. samples. In any other family, a test only meets the target or fails. Each of four
cases has a leaderboard: a known or unknown number of outliers, fixed-length or sequential.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.intervals import Estimate, Z, geometric_mean, quotient, within_factor
from oht_bench.results.verdicts.differences import Side, from_intervals
from oht_bench.results.verdicts.lines import common_score

TOOK_PART = ("ok", "unreached", "failed", "timeout")
_CASES = ((True, False), (True, True), (False, False), (False, True))  # known, sequential


class SampleRatio(NamedTuple):
    """One entry's samples over another's."""

    value: float
    side: Side


@dataclass(frozen=True, eq=False)
class Entry:
    """A test, over the families in which it took part.

    Attributes:
        members: Its rows in each family.
        figures: The samples that it needs, in those families in which it meets the target.
        references: For each family, the samples over which ratios are taken.
        ranked_on: The families that decide the rank.
        twins: The tests that decide alike, and so share the entry.
    """

    members: dict[FamilyKey, list[RankingRow]]
    figures: dict[FamilyKey, Estimate]
    references: dict[FamilyKey, Estimate]
    ranked_on: list[FamilyKey]
    twins: tuple[str, ...] = ()

    @cached_property
    def rows(self) -> dict[FamilyKey, RankingRow]:
        """One for each family, for what its members share."""
        return {key: own[0] for key, own in self.members.items()}

    @property
    def first(self) -> RankingRow:
        return next(iter(self.rows.values()))

    @property
    def label(self) -> str:
        return self.first.label

    @property
    def of_paper(self) -> bool:
        return self.first.authors == defaults.PAPER

    @property
    def is_tuned(self) -> bool:
        """Whether its figures rest on options, or a first look, that suit each family."""
        rows = [row for row in self.rows.values() if row.needed and not row.ran_untuned]
        return any(row.sequential or row.tuned_options for row in rows)

    @property
    def failed(self) -> list[FamilyKey]:
        """The families in which it took part, and does not meet the target."""
        return [key for key in self.rows if key not in self.figures]

    @cached_property
    def ratio(self) -> Estimate | None:
        """The geometric mean over `ranked_on`; None unless it meets the target in all of them."""
        if not all(key in self.figures for key in self.ranked_on):
            return None
        return _mean_ratio(self.figures, self.references, self.ranked_on)

    @property
    def runtime(self) -> Estimate | None:
        """The geometric mean over the members of the families in `ranked_on`."""
        rows = [row for key in self.ranked_on for row in self.members.get(key, ())]
        times = [row.runtime for row in rows if row.runtime]
        return geometric_mean(times) if times else None

    @property
    def seconds(self) -> float | None:
        return self.runtime.value if self.runtime else None

    def over(self, other: Entry) -> SampleRatio | None:
        """Divide its samples by another's; None unless both have a rank."""
        if not (self.ratio and other.ratio):
            return None
        ratio = _mean_ratio(self.figures, other.figures, self.ranked_on)
        return SampleRatio(ratio.value, from_intervals(ratio, Estimate(1, 1, 1)).side)


@dataclass(frozen=True)
class Leaderboard:
    """One case: a known or an unknown number of outliers, at a fixed length or sequential.

    Attributes:
        blind: Whether it rests on families, and not on single pairs of distributions.
        ranked_on: The families of the paper's model; or if the case ran in none, all.
        departures: The other families in which the case ran.
        entries: The tests, the best first, and those without a rank last. All that take a score
            have the same one, so that it is the tests that are compared.
        oracle: The name of the test over whose samples the ratios are taken.
        without_oracle: The families in which the case's best test stands in for it.
    """

    known: bool
    sequential: bool
    blind: bool
    ranked_on: list[FamilyKey]
    departures: list[FamilyKey]
    entries: list[Entry]
    oracle: str
    without_oracle: list[FamilyKey]

    @property
    def families(self) -> list[FamilyKey]:
        return self.ranked_on + self.departures

    @property
    def is_iid(self) -> bool:
        """Whether it is ranked on the paper's model."""
        return any(row.iid for entry in self.entries for row in entry.rows.values())

    @property
    def ranked(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.ratio]

    def rank(self, entry: Entry) -> int | None:
        """One more than the number of tests that are significantly better than it and all below."""
        if not entry.ratio:
            return None
        ranked = self.ranked
        below = ranked[ranked.index(entry) :]
        ratios = (filter(None, map(each.over, ranked)) for each in below)
        return 1 + min(sum(ratio.side == Side.WORSE for ratio in own) for own in ratios)

    @property
    def tuned_for_one_number(self) -> bool:
        """Whether options for an unknown number were tuned where all members have the same."""
        families = (own for each in self.entries if each.is_tuned for own in each.members.values())
        return not self.known and any(
            own[0].max_outliers > 1 and len({row.outliers for row in own}) == 1 for own in families
        )


def counted_rows(rows: list[RankingRow]) -> list[RankingRow]:
    """Where there are families, they alone count. Those for comparing scores never do."""
    rows = [row for row in rows if not row.for_scores]
    return [row for row in rows if row.blind] or rows


def leaderboards(rows: list[RankingRow]) -> list[Leaderboard]:
    """One for each case that ran."""
    rows = counted_rows(rows)
    taking_part = [row for row in rows if row.status in TOOK_PART and not row.oracle]
    cases = grouped(taking_part, lambda row: (row.known, row.sequential))
    return [_leaderboard(cases[case], rows) for case in _CASES if case in cases]


def _leaderboard(rows: list[RankingRow], everything: list[RankingRow]) -> Leaderboard:
    scores = ("", common_score(rows))
    rows = [row for row in rows if row.score in scores]
    families = grouped(rows, lambda row: row.family_key)
    ranked_on = [key for key, own in families.items() if own[0].iid] or list(families)
    entries = _entries(rows, everything, ranked_on)
    entries.sort(key=lambda each: (each.ratio or (math.inf,), -len(each.figures)))
    known, sequential = rows[0].known, rows[0].sequential
    # In a store of 0.2.0, the sequential tests too have the fixed-length oracle.
    sequential_oracle = sequential and not any(
        row.family_oracle and row.family_oracle == row.oracle_needed for row in rows
    )
    return Leaderboard(
        known=known,
        sequential=sequential,
        blind=rows[0].blind,
        ranked_on=ranked_on,
        departures=[key for key in families if key not in ranked_on],
        entries=entries,
        oracle=defaults.ORACLES[known, sequential_oracle],
        without_oracle=[key for key, own in families.items() if not own[0].family_oracle],
    )


def _entries(
    rows: list[RankingRow], everything: list[RankingRow], ranked_on: list[FamilyKey]
) -> list[Entry]:
    labels = {(row.test, row.score, row.variant) for row in rows}
    twins = {
        row.test: row.twin for row in everything if (row.twin, row.score, row.variant) in labels
    }
    references: dict[FamilyKey, Estimate] = {}
    entries = []
    for own in grouped(rows, lambda row: row.label).values():
        if own[0].test not in twins:
            members = grouped(own, lambda row: row.family_key)
            figures = {key: needs for key in members if (needs := samples_needed(members[key]))}
            sharing = tuple(test for test, twin in twins.items() if twin == own[0].test)
            entries.append(Entry(members, figures, references, ranked_on, sharing))
    for key, own in grouped(rows, lambda row: row.family_key).items():
        if own[0].family_oracle:
            references[key] = Estimate(*own[0].family_oracle)
        elif met := [entry.figures[key] for entry in entries if key in entry.figures]:
            references[key] = min(met)
    return entries


def samples_needed(members: list[RankingRow]) -> Estimate | None:
    """What a user gets on a family: untuned, if the test takes a nominal error level."""
    if not members[0].ran_untuned:
        return Estimate(*members[0].family_needed) if members[0].family_needed else None
    sizes = []
    for row in members:
        if not row.as_it_comes or row.as_it_comes_misses or row.status in ("failed", "timeout"):
            return None
        margin = math.exp(Z * row.as_it_comes_se / row.as_it_comes)
        sizes.append(within_factor(row.as_it_comes, margin))
    return geometric_mean(sizes)


def _mean_ratio(
    tops: dict[FamilyKey, Estimate], bottoms: dict[FamilyKey, Estimate], keys: list[FamilyKey]
) -> Estimate:
    return geometric_mean([quotient(tops[key], bottoms[key]) for key in keys])
