"""Rank the tests that meet the target in every family, by their samples over an oracle's.

The ratios are averaged geometrically. An oracle is the test that knows both distributions. Each of
four cases has a leaderboard: a known or unknown number of outliers, fixed-length or sequential.
"""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.ranking.row import RankingRow
from oht_bench.results.intervals import Estimate, Z, geometric_mean
from oht_bench.results.verdicts.differences import Side, from_intervals
from oht_bench.results.verdicts.lines import common_score

FamilyKey = tuple[str, str, int, int]  # scenario, setting, sequences, outliers
MISSED = ("unreached", "failed", "timeout")
_CASES = ((True, True), (True, False), (False, True), (False, False))  # known, sequential


class SampleRatio(NamedTuple):
    """One entry's samples over another's."""

    value: float
    side: Side


@dataclass(frozen=True, eq=False)
class Entry:
    """A test with one score, over the families in which it took part.

    Attributes:
        members: Its rows in each family.
        figures: The samples that it needs, in those families in which it meets the target.
        references: For each family, the samples over which ratios are taken.
        twins: The tests that decide alike, and so share the entry.
    """

    members: dict[FamilyKey, list[RankingRow]]
    figures: dict[FamilyKey, Estimate]
    references: dict[FamilyKey, Estimate]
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
    def misses(self) -> list[RankingRow]:
        return [row for key, row in self.rows.items() if key not in self.figures]

    @cached_property
    def ratio(self) -> Estimate:
        """The geometric mean, over the families in which it meets the target; infinite if none."""
        points = [key for key in self.figures if key in self.references]
        pairs = [(self.figures[key], self.references[key]) for key in points]
        return _mean_ratio(pairs) if pairs else Estimate(math.inf, math.inf, math.inf)

    @property
    def sort_key(self) -> tuple[int, float]:
        """The order in which lines are listed."""
        return len(self.misses), self.ratio.value

    @cached_property
    def untuned(self) -> Entry | None:
        """The same test with the target as its nominal error level; None if it takes none."""
        if not any(row.as_it_comes for row in self.rows.values()):
            return None
        stops = {key: _untuned_samples(own) for key, own in self.members.items()}
        return replace(self, figures={key: stop for key, stop in stops.items() if stop})

    @property
    def default_ratio(self) -> float | None:
        """The same with default options at the best n; None if those miss a target."""
        ratios = []
        for key, row in self.rows.items():
            if not (row.needed and row.needed_default and key in self.figures):
                return None
            needed = self.figures[key].value * row.needed_default / row.needed
            ratios.append(needed / self.references[key].value)
        return statistics.geometric_mean(ratios)

    @property
    def runtime(self) -> Estimate | None:
        """The geometric mean over all members."""
        rows = [row for own in self.members.values() for row in own]
        times = [
            Estimate(row.seconds, row.seconds_low or row.seconds, row.seconds_high or row.seconds)
            for row in rows
            if row.seconds
        ]
        return geometric_mean(times) if times else None

    @property
    def seconds(self) -> float | None:
        return self.runtime.value if self.runtime else None

    def over(self, other: Entry) -> SampleRatio | None:
        """Divide its samples by another's, over the families in which both meet the target."""
        shared = [key for key in self.figures if key in other.figures]
        if not shared:
            return None
        ratio = _mean_ratio([(self.figures[key], other.figures[key]) for key in shared])
        return SampleRatio(ratio.value, from_intervals(ratio, Estimate(1, 1, 1)).side)

    def is_tied_with(self, other: Entry) -> bool:
        """Whether it meets the target in the same families, with no significant difference."""
        ratio = self.over(other)
        alike = self.figures.keys() == other.figures.keys()
        return alike and ratio is not None and ratio.side == Side.NOT_SIGNIFICANT


def _untuned_samples(members: list[RankingRow]) -> Estimate | None:
    stops = []
    for row in members:
        if not row.as_it_comes or row.as_it_comes_misses:
            return None
        margin = math.exp(Z * row.as_it_comes_se / row.as_it_comes)
        stops.append(Estimate(row.as_it_comes, row.as_it_comes / margin, row.as_it_comes * margin))
    return geometric_mean(stops)


def _mean_ratio(pairs: list[tuple[Estimate, Estimate]]) -> Estimate:
    """The families are measured apart, so their margins add as variances do."""
    value = statistics.geometric_mean(top.value / bottom.value for top, bottom in pairs)
    down, up = [], []
    for top, bottom in pairs:
        down += [math.log(top.value / top.low), math.log(bottom.high / bottom.value)]
        up += [math.log(top.high / top.value), math.log(bottom.value / bottom.low)]
    low, high = (math.exp(math.hypot(*margins) / len(pairs)) for margins in (down, up))
    return Estimate(value, value / low, value * high)


@dataclass(frozen=True)
class Leaderboard:
    """One case: a known or an unknown number of outliers, at a fixed length or sequential.

    Attributes:
        blind: Whether it rests on families. If not, its figures are hindsight.
        points: The families in which the case ran.
        ranked: The tests that meet the target in all of them, the best first. All that take a
            score have the same one, so that it is the tests that are compared.
        failing: Those that took part in all, and fail some. They have no rank.
        partial: Those that did not take part in all. They have none either.
        other_scores: The lines with any other score.
        oracle: The name of the test over whose samples the ratios are taken.
        without_oracle: The families in which the case's best test stands in for it.
    """

    known: bool
    sequential: bool
    blind: bool
    points: list[FamilyKey]
    ranked: list[Entry]
    failing: list[Entry]
    partial: list[Entry]
    other_scores: list[Entry]
    oracle: str
    without_oracle: list[FamilyKey]

    @property
    def leader(self) -> Entry | None:
        return self.ranked[0] if self.ranked else None

    @property
    def entrants(self) -> list[Entry]:
        """Those that took part in every family."""
        return [*self.ranked, *self.failing]

    @property
    def lines(self) -> list[Entry]:
        return [*self.entrants, *self.partial, *self.other_scores]

    def scores_on(self, test: str) -> list[Entry]:
        """One test with each of its scores, the best first."""
        return sorted(
            (entry for entry in self.lines if entry.first.test == test),
            key=lambda entry: entry.sort_key,
        )

    def tied_with(self, entry: Entry) -> list[Entry]:
        return [other for other in self.ranked if other is not entry and entry.is_tied_with(other)]


def counted_rows(rows: list[RankingRow]) -> list[RankingRow]:
    """Where there are families, they alone count."""
    return [row for row in rows if row.blind] or rows


def leaderboards(rows: list[RankingRow]) -> list[Leaderboard]:
    """One for each case that ran."""
    rows = counted_rows(rows)
    taking_part = [row for row in rows if row.status in ("ok", *MISSED) and not row.oracle]
    cases = grouped(taking_part, lambda row: (row.known, row.sequential))
    return [_leaderboard(cases[case], rows) for case in _CASES if case in cases]


def _leaderboard(rows: list[RankingRow], everything: list[RankingRow]) -> Leaderboard:
    families = grouped(rows, lambda row: row.family_key)
    lines = sorted(_entries(rows, everything), key=lambda entry: entry.sort_key)
    scores = ("", common_score(rows))
    tests = [entry for entry in lines if entry.first.score in scores]
    entrants = [entry for entry in tests if len(entry.rows) == len(families)]
    known, sequential = rows[0].known, rows[0].sequential
    # In a store of 0.2.0, the sequential tests too have the fixed-length oracle.
    oracle_waits = sequential and not any(
        row.family_oracle and row.family_oracle == row.oracle_needed for row in rows
    )
    return Leaderboard(
        known=known,
        sequential=sequential,
        blind=rows[0].blind,
        points=list(families),
        ranked=[entry for entry in entrants if not entry.misses],
        failing=[entry for entry in entrants if entry.misses],
        partial=[entry for entry in tests if entry not in entrants],
        other_scores=[entry for entry in lines if entry not in tests],
        oracle=defaults.ORACLES[known, oracle_waits],
        without_oracle=[key for key, own in families.items() if not own[0].family_oracle],
    )


def _entries(rows: list[RankingRow], everything: list[RankingRow]) -> list[Entry]:
    references = {
        key: reference
        for key, own in grouped(rows, lambda row: row.family_key).items()
        if (reference := _reference(own))
    }
    labels = {(row.test, row.score, row.variant) for row in rows}
    twins = {
        row.test: row.twin for row in everything if (row.twin, row.score, row.variant) in labels
    }
    lines = []
    for own in grouped(rows, lambda row: row.label).values():
        if own[0].test not in twins:
            members = grouped(own, lambda row: row.family_key)
            figures = {
                row.family_key: Estimate(*row.family_needed) for row in own if row.family_needed
            }
            sharing = tuple(test for test, twin in twins.items() if twin == own[0].test)
            lines.append(Entry(members, figures, references, sharing))
    return lines


def _reference(rows: list[RankingRow]) -> Estimate | None:
    if rows[0].family_oracle:
        return Estimate(*rows[0].family_oracle)
    return min((Estimate(*row.family_needed) for row in rows if row.family_needed), default=None)
