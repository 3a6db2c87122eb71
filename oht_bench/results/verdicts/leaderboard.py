"""The tests in order of the samples that they need, over all settings with a target."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.results.intervals import Estimate
from oht_bench.results.ranked import Ranked
from oht_bench.results.verdicts.differences import Difference, Side, from_intervals
from oht_bench.results.verdicts.lines import common_score

Point = tuple[str, str, int, int]
MISSED = ("unreached", "failed", "timeout")


class SampleRatio(NamedTuple):
    """One line's samples over another's. `at_least`: the one that needs more misses a target."""

    value: float
    side: Side
    at_least: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """A test with one score, over the settings in which it took part.

    Attributes:
        references: For each setting, the samples over which ratios are taken.
        twins: The tests that decide alike, and so share the line.
    """

    rows: dict[Point, Ranked]
    references: dict[Point, Estimate]
    twins: tuple[str, ...] = ()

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
        return [row for row in self.rows.values() if row.needed is None]

    @cached_property
    def ratio(self) -> Estimate:
        """The geometric mean. Where the test misses a target, this is a lower bound."""
        return _mean_ratio([(needed_of(row), self.references[p]) for p, row in self.rows.items()])

    @property
    def standing(self) -> tuple[int, float]:
        """Lower is better. Misses come first, since the ratio is then only a lower bound."""
        return len(self.misses), self.ratio.value

    @property
    def default_ratio(self) -> float | None:
        """The same with default options; None if those miss a target."""
        if not all(row.needed_default for row in self.rows.values()):
            return None
        return statistics.geometric_mean(
            (row.needed_default or 0) / self.references[p].value for p, row in self.rows.items()
        )

    @property
    def seconds(self) -> float | None:
        times = [row.seconds for row in self.rows.values() if row.seconds]
        return statistics.geometric_mean(times) if times else None

    def against(self, other: Line) -> Side:
        """Fewer misses are better, whatever the samples."""
        if len(self.misses) != len(other.misses):
            return Difference(len(self.misses) - len(other.misses)).side
        ratio = self.over(other)
        return ratio.side if ratio else Side.WITHIN_NOISE

    def over(self, other: Line) -> SampleRatio | None:
        """Where only one misses a target, a bound; else from the settings where both meet it."""
        if self.rows.keys() == other.rows.keys() and bool(self.misses) != bool(other.misses):
            bound = self.ratio.value / other.ratio.value
            if (bound > 1) == bool(self.misses):
                return SampleRatio(bound, self.against(other), at_least=True)
        pairs = [
            (row, other.rows[point]) for point, row in self.rows.items() if point in other.rows
        ]
        met = [(needed_of(a), needed_of(b)) for a, b in pairs if a.needed and b.needed]
        if not met:
            return None
        ratio = _mean_ratio(met)
        return SampleRatio(ratio.value, from_intervals(ratio, Estimate(1, 1, 1)).side)


def needed_of(row: Ranked) -> Estimate:
    """A miss counts as the most samples that were tried, so that no test gains by one."""
    if row.needed is None:
        return Estimate(row.limit, row.limit, row.limit)
    return Estimate(row.needed, row.needed_low or row.needed, row.needed_high or row.needed)


def _mean_ratio(pairs: list[tuple[Estimate, Estimate]]) -> Estimate:
    """The settings are measured apart, so their margins add as variances do."""
    value = statistics.geometric_mean(top.value / bottom.value for top, bottom in pairs)
    down, up = [], []
    for top, bottom in pairs:
        down += [math.log(top.value / top.low), math.log(bottom.high / bottom.value)]
        up += [math.log(top.high / top.value), math.log(bottom.value / bottom.low)]
    low, high = (math.exp(math.hypot(*margins) / len(pairs)) for margins in (down, up))
    return Estimate(value, value / low, value * high)


@dataclass(frozen=True)
class Leaderboard:
    """For a known number of outliers, or for an unknown one.

    Attributes:
        ranked: The tests that took part in every setting, the best first. All that take a score
            have the same one, so that it is the tests that are compared.
        other_scores: The lines with any other score.
        partial: Those that did not. Their ratios are over other settings, and so not comparable.
        all_oracles: Whether every setting has an oracle. If not, its best test stands in.
    """

    known: bool
    points: list[Point]
    ranked: list[Line]
    other_scores: list[Line]
    partial: list[Line]
    oracles: list[Line]
    all_oracles: bool

    @property
    def leader(self) -> Line | None:
        """None if no test ever reaches a target."""
        if self.ranked and len(self.ranked[0].misses) < len(self.points):
            return self.ranked[0]
        return None

    @property
    def lines(self) -> list[Line]:
        return [*self.ranked, *self.partial, *self.other_scores, *self.oracles]

    def scores_on(self, test: str) -> list[Line]:
        """One test with each of its scores, the best first."""
        return sorted(
            (line for line in self.lines if line.first.test == test), key=lambda line: line.standing
        )

    def within_noise_of(self, line: Line) -> list[Line]:
        others = [other for other in self.ranked if other is not line]
        return [other for other in others if line.against(other) == Side.WITHIN_NOISE]


def leaderboards(rows: list[Ranked]) -> list[Leaderboard]:
    taking_part = [row for row in rows if row.status == "ok" or row.status in MISSED]
    families = grouped(taking_part, lambda row: row.known)
    return [_leaderboard(families[known], rows) for known in (True, False) if known in families]


def _leaderboard(rows: list[Ranked], everything: list[Ranked]) -> Leaderboard:
    by_point = grouped(rows, lambda row: row.point)
    references = {point: _reference(own) for point, own in by_point.items()}
    labels = {(row.test, row.score, row.variant) for row in rows}
    twins = {
        row.test: row.twin for row in everything if (row.twin, row.score, row.variant) in labels
    }
    lines = []
    for own in grouped(rows, lambda row: row.label).values():
        if own[0].test not in twins:
            sharing = tuple(test for test, twin in twins.items() if twin == own[0].test)
            lines.append(Line({row.point: row for row in own}, references, sharing))
    lines.sort(key=lambda line: line.standing)
    scores = ("", common_score(rows))
    tests = [line for line in lines if not line.first.oracle and line.first.score in scores]
    return Leaderboard(
        known=rows[0].known,
        points=list(by_point),
        ranked=[line for line in tests if len(line.rows) == len(by_point)],
        other_scores=[line for line in lines if line.first.score not in scores],
        partial=[line for line in tests if len(line.rows) < len(by_point)],
        oracles=[line for line in lines if line.first.oracle],
        all_oracles=all(own[0].oracle_needed for own in by_point.values()),
    )


def _reference(rows: list[Ranked]) -> Estimate:
    if rows[0].oracle_needed:
        return Estimate(*rows[0].oracle_needed)
    return min(map(needed_of, rows))
