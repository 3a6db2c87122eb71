"""Read a test's error at a sample size, and its cost at an error; never beyond what was run."""

from __future__ import annotations

import bisect
import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from oht_bench import defaults
from oht_bench.criterion import overall_estimate
from oht_bench.grouping import grouped
from oht_bench.intervals import Estimate, geometric_mean
from oht_bench.kernels.arrays import Floats
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.row import Row

AnyRow = TypeVar("AnyRow", Row, RankingRow)

_STOP_NOISE = 0.01  # the share within which two expected sample sizes count as equal
_MOSTLY = 0.5
_TINY = 1e-300  # stands for zero under a logarithm
_BOUND_ONLY = 1000  # an interval's ends are never so far apart once an error was seen: 220 at one


@dataclass(frozen=True)
class Performance:
    """A test's error rates and costs at one sample size.

    Attributes:
        rows: Its row with outliers, and then that of its false alarms if those count.
        rates: The error rate for each of those rows.
        samples: The samples used: for a sequential test, the larger of its mean stops.
        runtime: The seconds of one decision with outliers; None if it was not timed.
        pairable: Whether the rates are just the rows' errors, so that trials can be paired.
    """

    rows: tuple[Row, ...]
    rates: tuple[Estimate, ...]
    samples: float
    runtime: Estimate | None
    pairable: bool = False

    @classmethod
    def of(cls, *rows: Row, kind: str = "error") -> Performance:
        """Read the rows of one point. `kind` selects one kind of error from the first."""
        rates = (rows[0].estimate(kind), *(row.estimate() for row in rows[1:]))
        runtime = rows[0].runtime if rows[0].seconds else None
        return cls(rows, rates, max(map(data_used, rows)), runtime, pairable=kind == "error")

    @property
    def row(self) -> Row:
        return self.rows[0]

    @property
    def label(self) -> str:
        return self.row.label

    @cached_property
    def error(self) -> Estimate:
        """The overall error: the larger of the error with outliers and the false alarms."""
        return overall_estimate(self.rates)

    @property
    def seconds(self) -> float:
        return self.runtime.value if self.runtime else 0.0

    @property
    def alarms(self) -> Estimate | None:
        return self.rates[1] if len(self.rates) > 1 else None

    @property
    def worst(self) -> int:
        """The index of the rate that makes the overall error."""
        return self.rates.index(max(self.rates))


@dataclass(frozen=True, eq=False)
class ErrorCurve:
    """One test at one setting, with its points in the order of their samples or targets."""

    points: list[Performance]

    @property
    def row(self) -> Row:
        return self.points[0].row

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most samples at which the curve can be read."""
        return same_sizes(self.points[0])[0], same_sizes(self.points[-1])[1]

    def at(self, samples: float) -> Performance | None:
        """Return the performance with so many samples; None outside the sizes that were run."""
        least, most = self.span
        if not least <= samples <= most:
            return None
        after = bisect.bisect_left(self.points, samples, key=lambda point: point.samples)
        if after == len(self.points):
            return self.points[-1]
        before, later = self.points[after - 1], self.points[after]
        if not after or later.samples == samples:
            return later
        return _between(
            before, later, (samples - before.samples) / (later.samples - before.samples)
        )

    def reaching(self, error: float) -> Performance | None:
        """Return the performance where the error falls to a level; None unless points flank it.

        A curve of a search's answers is read only at the levels that were searched.
        """
        if self.row.tuned:
            return next((point for point in self.points if point.row.target_error == error), None)
        after, share = self._crossing("value", error)
        if share is None:
            return None
        return _between(self.points[after - 1], self.points[after], share)

    def runtime_to_reach(self, error: Estimate) -> Estimate:
        """Return the runtime at which an uncertain error is reached: likely, at best and at worst.

        It is infinite where the error is never reached, and at best zero where fewer samples than
        were run might do. Every point must have been timed.
        """
        likely = self._runtime_at("value", error.value)
        best = self._runtime_at("low", error.high)
        if math.isinf(best):
            best = self.points[-1].row.runtime.low
        elif self.points[0].error.low <= error.high:
            best = 0.0
        return Estimate(likely, best, self._runtime_at("high", error.low))

    def _runtime_at(self, end: str, error: float) -> float:
        after, share = self._crossing(end, error)
        if after == len(self.points):
            return math.inf
        point = self.points[after]
        if share is not None:
            point = _between(self.points[after - 1], point, share)
        return float(getattr(point.runtime, end))

    def _crossing(self, end: str, error: float) -> tuple[int, float | None]:
        """Find the first point at which one end of the errors is at or below a level.

        Returns its index, and the share of the way from the point before at which the level lies on
        a log scale. There is no share at either end of the curve, or toward an error of zero.
        """
        least = self._least_errors[end]
        after = bisect.bisect_left(least, -error, key=lambda each: -each)
        if not 0 < after < len(least) or not least[after]:
            return after, None
        before = getattr(self.points[after - 1].error, end)
        return after, math.log(before / error) / math.log(before / least[after])

    @cached_property
    def _least_errors(self) -> dict[str, Floats]:
        """The running minimum of the errors, for each end of their intervals."""
        least = np.minimum.accumulate([point.error for point in self.points])
        return dict(zip(Estimate._fields, least.T, strict=True))


def same_sizes(point: Performance) -> tuple[float, float]:
    """Return the range of sample sizes that count as equal to a point's.

    It allows for one sample, by which a first look comes early, and for the noise of a mean stop.
    """
    slack = 1 + _STOP_NOISE * point.samples * point.row.sequential
    return point.samples - slack, point.samples + slack


def _between(before: Performance, after: Performance, share: float) -> Performance:
    """Interpolate the samples linearly, and the rates and the runtime on a log scale."""

    def geometric(first: Estimate, second: Estimate) -> Estimate:
        ends = zip(first, second, strict=True)
        value, low, high = (max(a, _TINY) ** (1 - share) * max(b, _TINY) ** share for a, b in ends)
        # Toward a point with no error seen, only the upper end means anything.
        return Estimate(value, low, high) if low > high / _BOUND_ONLY else Estimate(0, 0, high)

    return Performance(
        rows=before.rows,
        rates=tuple(map(geometric, before.rates, after.rates)),
        samples=before.samples + share * (after.samples - before.samples),
        runtime=before.runtime and after.runtime and geometric(before.runtime, after.runtime),
    )


def curves_of(
    rows: list[Row], kind: str = "error", *, with_alarms: bool = True
) -> list[ErrorCurve]:
    """Return a curve for each test and setting, without points whose false alarms are not known."""
    sound = [row for row in rows if row.measured and (row.trusted or not row.error)]
    alarms = {_place(row): row for row in sound if not row.outliers}
    if kind == "false_alarm":
        rows = list(alarms.values())
    else:
        rows = [row for row in rows if row.outliers == row.scenario_outliers]
    curves = []
    for line in lines_of(rows):
        points: list[tuple[Row, ...]] = [(row,) for row in line]
        if with_alarms and line[0].outliers and not line[0].known:
            points = [(row, alarms[_place(row)]) for row in line if _place(row) in alarms]
        measured = [Performance.of(*point, kind=kind) for point in points]
        if measured:
            curves.append(ErrorCurve(sorted(measured, key=lambda point: point.samples)))
    return curves


def answer_curves(ranking: list[RankingRow], rows: list[Row]) -> dict[FamilyKey, list[ErrorCurve]]:
    """Return each family's curves through the answers to a target with several levels.

    A point is the run on fresh trials of one answer: the worst member's error rates, and the
    members' geometric mean of samples and of runtime.
    """
    answers = [row for row in rows if row.tuned and row.measured and row.trusted]
    by_member = grouped(answers, _member)
    found = [row for row in ranking if row.on_curve and row.least_samples and not row.oracle]
    curves: dict[FamilyKey, list[ErrorCurve]] = {}
    for (family, _), own in grouped(found, lambda row: (row.family_key, row.label)).items():
        points = []
        for members in grouped(own, lambda row: row.target_error).values():
            runs = [_run_of(each, by_member.get(_member(each), [])) for each in members]
            if all(runs):
                points.append(_of_family(list(filter(None, runs))))
        if points:
            points.sort(key=lambda point: -(point.row.target_error or 0))
            curves.setdefault(family, []).append(ErrorCurve(points))
    return curves


def _member(row: Row | RankingRow) -> object:
    return row.scenario, row.label, row.setting, row.sequences, row.target_error


def _run_of(ranked: RankingRow, rows: list[Row]) -> Performance | None:
    """Pick a member's timed row with outliers, and that of its false alarms; None if one lacks."""
    own = [row for row in rows if row.outliers == ranked.outliers and row.seconds][:1]
    if own and not ranked.known:
        own += [row for row in rows if not row.outliers and _place(row) == _place(own[0])][:1]
    return Performance.of(*own) if len(own) == (1 if ranked.known else 2) else None


def _of_family(members: list[Performance]) -> Performance:
    kinds = zip(*(member.rows for member in members), strict=True)
    worst = Performance.of(*(max(rows, key=Row.estimate) for rows in kinds))
    samples = statistics.geometric_mean(member.samples for member in members)
    runtime = geometric_mean([member.row.runtime for member in members])
    return replace(worst, samples=samples, runtime=runtime, pairable=False)


def is_hopeless(row: Row) -> bool:
    """Whether a test errs in most trials, so that its error tells it from no other."""
    return row.estimate().value > _MOSTLY


def useless_defaults(rows: list[Row]) -> list[Performance]:
    """Find the tests that mostly err at every size with default thresholds; each at its best."""
    curves = curves_of([row for row in rows if row.default_thresholds])
    best = (min(curve.points, key=lambda point: point.error) for curve in curves)
    return [point for point in best if point.error.low > _MOSTLY]


def _place(row: Row) -> object:
    return row.scenario, row.label, row.setting, row.sequences, row.samples, row.options


def facet(row: Row) -> tuple[str, int, int]:
    """Return all that describes a row's data, but for the sample size."""
    return row.setting, row.sequences, row.outliers


def lines_of(rows: list[Row]) -> list[list[Row]]:
    """Group the rows that can be trusted by test and setting, in order of sample size."""
    sound = sorted((row for row in rows if row.measured and row.trusted), key=lambda r: r.samples)
    return list(grouped(sound, lambda row: (row.scenario, row.label, facet(row))).values())


def data_used(row: Row) -> float:
    return row.mean_stop or row.samples


def with_common_score(rows: Sequence[AnyRow]) -> list[AnyRow]:
    """Keep the score with which most tests ran, so that it is the tests that are compared."""
    pairs = dict.fromkeys((row.test, row.score) for row in rows)
    tests = Counter(score for _, score in pairs if score)
    common = max(tests, key=lambda score: (tests[score], score == defaults.SCORE), default="")
    return [row for row in rows if row.score in ("", common)]


def comparable_rows(rows: list[Row]) -> list[Row]:
    """Keep the rows that compete: several tests with one score, or one test with every score."""
    rows = [row for row in rows if not row.oracle and not row.tuned]
    return with_common_score(rows) if len({row.test for row in rows}) > 1 else rows
