"""Rank the tests by the samples that they need on the paper's model, over those of an oracle.

An oracle is the test that knows both distributions. The ratios are averaged geometrically over the
families of i.i.d. samples. In any other family, a test only meets the target or fails. Each of four
cases has a leaderboard: a known or unknown number of outliers, fixed-length or sequential.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

from oht_bench import defaults
from oht_bench.analysis.comparison import Comparison, compare_samples, samples_needed
from oht_bench.analysis.curves import with_common_score
from oht_bench.analysis.differences import Side
from oht_bench.grouping import grouped
from oht_bench.intervals import Estimate, geometric_mean, quotient
from oht_bench.ranking.row import FamilyKey, RankingRow

TOOK_PART = ("ok", "unreached", "failed", "timeout")
_CASES = ((True, False), (True, True), (False, False), (False, True))  # known, sequential


@dataclass(frozen=True, eq=False)
class Entry:
    """A test, over the families in which it took part.

    Attributes:
        members: Its rows in each family.
        figures: The samples that it needs, in those families in which it meets the target.
        references: For each family, the samples over which ratios are taken.
        ranked_on: The families that decide the rank.
        twins: The rows of each test that decides alike, and so shares the entry.
    """

    members: dict[FamilyKey, list[RankingRow]]
    figures: dict[FamilyKey, Estimate]
    references: dict[FamilyKey, Estimate]
    ranked_on: list[FamilyKey]
    twins: dict[str, list[RankingRow]] = field(default_factory=dict)

    @cached_property
    def rows(self) -> dict[FamilyKey, RankingRow]:
        """The first member's row in each family, which holds all that the members share."""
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
        """Its samples over the references, averaged over `ranked_on`; None if it misses any."""
        if not self.ranked_on or not all(key in self.figures for key in self.ranked_on):
            return None
        ratios = [quotient(self.figures[key], self.references[key]) for key in self.ranked_on]
        return geometric_mean(ratios)

    @property
    def runtime(self) -> Estimate | None:
        """Its runtime, as a geometric mean over the members of the families in `ranked_on`."""
        rows = [row for key in self.ranked_on for row in self.members.get(key, ())]
        times = [row.runtime for row in rows if row.runtime]
        return geometric_mean(times) if times else None

    @property
    def seconds(self) -> float | None:
        return self.runtime.value if self.runtime else None

    def twin_seconds(self, test: str) -> float | None:
        """Return the runtime of a test that shares the entry; None unless it ran in each family."""
        ranked_on = set(self.ranked_on)
        rows = [row for row in self.twins[test] if row.family_key in ranked_on and row.runtime]
        if not rows or {row.family_key for row in rows} != ranked_on & self.members.keys():
            return None
        return geometric_mean([row.runtime for row in rows if row.runtime]).value

    def against(self, other: Entry) -> Comparison:
        """Compare its samples with another's, over the ranked families in which both took part."""
        keys = self.shared_families(other)
        return compare_samples(*([each.members[key] for key in keys] for each in (self, other)))

    def shared_families(self, other: Entry) -> list[FamilyKey]:
        return [key for key in self.ranked_on if key in self.members and key in other.members]


@dataclass(frozen=True)
class Leaderboard:
    """One case: a known or an unknown number of outliers, at a fixed length or sequential.

    Attributes:
        blind: Whether it rests on families, and not on single pairs of distributions.
        ranked_on: The families of the paper's model; or if the case ran in none, all in which
            the least samples were sought.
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

    @cached_property
    def ranked(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.ratio]

    @cached_property
    def ranks(self) -> dict[Entry, int]:
        """Each ranked entry's place, as in 1, 1, 3.

        An entry shares the place of the one before, unless it is significantly worse than the first
        that has that place.
        """
        ranks: dict[Entry, int] = {}
        rank = 1
        for place, entry in enumerate(self.ranked, 1):
            if entry.against(self.ranked[rank - 1]).side == Side.WORSE:
                rank = place
            ranks[entry] = rank
        return ranks

    @property
    def tuned_for_one_number(self) -> bool:
        """Whether options for an unknown number were tuned where all members have the same."""
        families = (own for each in self.entries if each.is_tuned for own in each.members.values())
        return not self.known and any(
            own[0].max_outliers > 1 and len({row.outliers for row in own}) == 1 for own in families
        )


def counted_rows(rows: list[RankingRow]) -> list[RankingRow]:
    """Select the rows that rank tests: those of families if there are any, and none on scores."""
    rows = [row for row in rows if row.ranked_level and not row.for_scores]
    return [row for row in rows if row.blind] or rows


def leaderboards(rows: list[RankingRow]) -> list[Leaderboard]:
    """Return a leaderboard for each case that ran."""
    rows = counted_rows(rows)
    taking_part = [row for row in rows if row.status in TOOK_PART and not row.oracle]
    cases = grouped(taking_part, lambda row: (row.known, row.sequential))
    return [_leaderboard(cases[case], rows) for case in _CASES if case in cases]


def _leaderboard(rows: list[RankingRow], everything: list[RankingRow]) -> Leaderboard:
    rows = with_common_score(rows)
    families = grouped(rows, lambda row: row.family_key)
    measured = [key for key, own in families.items() if own[0].least_samples]
    ranked_on = [key for key in measured if families[key][0].iid] or measured
    in_mean = set(ranked_on)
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
        departures=[key for key in families if key not in in_mean],
        entries=entries,
        oracle=defaults.ORACLES[known, sequential_oracle],
        without_oracle=[key for key in measured if not families[key][0].family_oracle],
    )


def _entries(
    rows: list[RankingRow], everything: list[RankingRow], ranked_on: list[FamilyKey]
) -> list[Entry]:
    labels = {(row.test, row.score, row.variant) for row in rows}
    twins = {
        row.test: row.twin for row in everything if (row.twin, row.score, row.variant) in labels
    }
    by_twin = grouped(everything, lambda row: (twins.get(row.test), row.score))
    references: dict[FamilyKey, Estimate] = {}
    entries = []
    for own in grouped(rows, lambda row: row.label).values():
        if own[0].test not in twins:
            members = grouped(own, lambda row: row.family_key)
            figures = {key: needs for key in members if (needs := samples_needed(members[key]))}
            sharing = grouped(by_twin.get((own[0].test, own[0].score), ()), lambda row: row.test)
            entries.append(Entry(members, figures, references, ranked_on, sharing))
    for entry in entries:  # where no oracle applies, the best test stands in
        for key, figure in entry.figures.items():
            references[key] = min(figure, references.get(key, figure))
    for key, own in grouped(rows, lambda row: row.family_key).items():
        if own[0].family_oracle:
            references[key] = Estimate(*own[0].family_oracle)
    return entries
