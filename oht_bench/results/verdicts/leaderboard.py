"""The tests of each league, in order of the samples that they need over all families."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.results.intervals import Estimate, Z, geometric_mean
from oht_bench.results.ranked import Ranked
from oht_bench.results.verdicts.differences import Side, from_intervals
from oht_bench.results.verdicts.lines import common_score

Point = tuple[str, str, int, int]  # a family; or in hindsight, one pair of laws
MISSED = ("unreached", "failed", "timeout")
_LEAGUES = ((True, True), (True, False), (False, True), (False, False))  # known, sequential


class SampleRatio(NamedTuple):
    """One line's samples over another's."""

    value: float
    side: Side


@dataclass(frozen=True, eq=False)
class Line:
    """A test with one score, over the families in which it took part.

    Attributes:
        members: Its rows in each family.
        figures: The samples that it needs, in those families in which it meets the target.
        references: For each family, the samples over which ratios are taken.
        twins: The tests that decide alike, and so share the line.
    """

    members: dict[Point, list[Ranked]]
    figures: dict[Point, Estimate]
    references: dict[Point, Estimate]
    twins: tuple[str, ...] = ()

    @cached_property
    def rows(self) -> dict[Point, Ranked]:
        """One for each family, for what its members share."""
        return {point: own[0] for point, own in self.members.items()}

    @property
    def first(self) -> Ranked:
        return next(iter(self.rows.values()))

    @property
    def label(self) -> str:
        return self.first.label

    @property
    def of_paper(self) -> bool:
        return self.first.authors == defaults.PAPER

    @property
    def misses(self) -> list[Ranked]:
        return [row for point, row in self.rows.items() if point not in self.figures]

    @cached_property
    def ratio(self) -> Estimate:
        """The geometric mean, over the families in which it meets the target; infinite if none."""
        points = [point for point in self.figures if point in self.references]
        pairs = [(self.figures[point], self.references[point]) for point in points]
        return _mean_ratio(pairs) if pairs else Estimate(math.inf, math.inf, math.inf)

    @property
    def standing(self) -> tuple[int, float]:
        """The order in which lines are listed."""
        return len(self.misses), self.ratio.value

    @cached_property
    def as_it_comes(self) -> Line | None:
        """The same test, given the target and nothing tuned; None unless it promises an error."""
        if not any(row.as_it_comes for row in self.rows.values()):
            return None
        stops = {point: _untuned_stop(own) for point, own in self.members.items()}
        return replace(self, figures={point: stop for point, stop in stops.items() if stop})

    @property
    def default_ratio(self) -> float | None:
        """The same with default options at the best n; None if those miss a target."""
        ratios = []
        for point, row in self.rows.items():
            if not (row.needed and row.needed_default and point in self.figures):
                return None
            needed = self.figures[point].value * row.needed_default / row.needed
            ratios.append(needed / self.references[point].value)
        return statistics.geometric_mean(ratios)

    @property
    def seconds(self) -> float | None:
        times = [row.seconds for own in self.members.values() for row in own if row.seconds]
        return statistics.geometric_mean(times) if times else None

    def over(self, other: Line) -> SampleRatio | None:
        """From the families in which both meet the target."""
        shared = [point for point in self.figures if point in other.figures]
        if not shared:
            return None
        ratio = _mean_ratio([(self.figures[point], other.figures[point]) for point in shared])
        return SampleRatio(ratio.value, from_intervals(ratio, Estimate(1, 1, 1)).side)

    def is_level_with(self, other: Line) -> bool:
        """Whether it meets the target in the same families, with samples within noise."""
        ratio = self.over(other)
        alike = self.figures.keys() == other.figures.keys()
        return alike and ratio is not None and ratio.side == Side.WITHIN_NOISE


def _untuned_stop(members: list[Ranked]) -> Estimate | None:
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
    """One league: a known or an unknown number of outliers, at a fixed length or sequential.

    Attributes:
        blind: Whether it rests on families. If not, its figures are hindsight.
        points: The families in which the league ran.
        ranked: The tests that meet the target in all of them, the best first. All that take a
            score have the same one, so that it is the tests that are compared.
        failing: Those that took part in all, and fail some. They have no rank.
        partial: Those that did not take part in all. They have none either.
        other_scores: The lines with any other score.
        oracle: The name of the test over whose samples the ratios are taken.
        without_oracle: The families in which the league's best test stands in for it.
    """

    known: bool
    sequential: bool
    blind: bool
    points: list[Point]
    ranked: list[Line]
    failing: list[Line]
    partial: list[Line]
    other_scores: list[Line]
    oracle: str
    without_oracle: list[Point]

    @property
    def leader(self) -> Line | None:
        return self.ranked[0] if self.ranked else None

    @property
    def entrants(self) -> list[Line]:
        """Those that took part in every family."""
        return [*self.ranked, *self.failing]

    @property
    def lines(self) -> list[Line]:
        return [*self.entrants, *self.partial, *self.other_scores]

    def scores_on(self, test: str) -> list[Line]:
        """One test with each of its scores, the best first."""
        return sorted(
            (line for line in self.lines if line.first.test == test), key=lambda line: line.standing
        )

    def within_noise_of(self, line: Line) -> list[Line]:
        return [other for other in self.ranked if other is not line and line.is_level_with(other)]


def counted_rows(rows: list[Ranked]) -> list[Ranked]:
    """Where there are families, they alone count."""
    return [row for row in rows if row.blind] or rows


def leaderboards(rows: list[Ranked]) -> list[Leaderboard]:
    """One for each league that ran."""
    rows = counted_rows(rows)
    taking_part = [row for row in rows if row.status in ("ok", *MISSED) and not row.oracle]
    leagues = grouped(taking_part, lambda row: (row.known, row.sequential))
    return [_leaderboard(leagues[league], rows) for league in _LEAGUES if league in leagues]


def _leaderboard(rows: list[Ranked], everything: list[Ranked]) -> Leaderboard:
    families = grouped(rows, lambda row: row.contest)
    lines = sorted(_lines(rows, everything), key=lambda line: line.standing)
    scores = ("", common_score(rows))
    tests = [line for line in lines if line.first.score in scores]
    entrants = [line for line in tests if len(line.rows) == len(families)]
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
        ranked=[line for line in entrants if not line.misses],
        failing=[line for line in entrants if line.misses],
        partial=[line for line in tests if line not in entrants],
        other_scores=[line for line in lines if line not in tests],
        oracle=defaults.ORACLES[known, oracle_waits],
        without_oracle=[point for point, own in families.items() if not own[0].family_oracle],
    )


def _lines(rows: list[Ranked], everything: list[Ranked]) -> list[Line]:
    references = {
        point: reference
        for point, own in grouped(rows, lambda row: row.contest).items()
        if (reference := _reference(own))
    }
    labels = {(row.test, row.score, row.variant) for row in rows}
    twins = {
        row.test: row.twin for row in everything if (row.twin, row.score, row.variant) in labels
    }
    lines = []
    for own in grouped(rows, lambda row: row.label).values():
        if own[0].test not in twins:
            members = grouped(own, lambda row: row.contest)
            figures = {
                row.contest: Estimate(*row.family_needed) for row in own if row.family_needed
            }
            sharing = tuple(test for test, twin in twins.items() if twin == own[0].test)
            lines.append(Line(members, figures, references, sharing))
    return lines


def _reference(rows: list[Ranked]) -> Estimate | None:
    if rows[0].family_oracle:
        return Estimate(*rows[0].family_oracle)
    return min((Estimate(*row.family_needed) for row in rows if row.family_needed), default=None)
