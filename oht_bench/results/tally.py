"""Sums over a range of trials, which merge by adding."""

from __future__ import annotations

import bisect
import itertools
from collections import Counter
from dataclasses import dataclass, field, fields
from typing import Any

from oht_bench.criterion import ERRORS, Outcome

KINDS = tuple(outcome.label for outcome in ERRORS)
"""The names of the kinds of error, in the order in which their counts are stored."""

PARTS = 10**6
"""Shares are summed as whole numbers of these, so that the order of the sum changes nothing."""

STOP_STEP = 1.01
"""Stops are kept to within this factor."""

_CURVE_STEP = 0.85  # the least fall from one point of a curve of running trials to the next

REMEMBERED = 2000
"""How many of a row's first wrong trials are kept by number, for pairing and replay."""


@dataclass(frozen=True, kw_only=True)
class Tally:
    """What the trials from `start` up to `stop` gave.

    Attributes:
        counts: The trials that ended in each kind of error.
        stops, stop_squares: Sums of the stopping times and of their squares.
        evaluations: The scores evaluated.
        unproven: The trials in which a search was cut short.
        wrong: The numbers of the first wrong trials.
        last_wrong: The number of the last one, or -1.
        stop_counts: For a sequential test, the trials by their stop, rounded up to `STOP_STEP`.
        missed: The outliers that were not named.
        wrongly_named: The other sequences that were named.
        wrong_parts: The sum of the share of wrong ones among those named, in `PARTS`.
        missed_squares, wrong_part_squares: The sums of each trial's square of those two.
    """

    start: int = 0
    stop: int = 0
    counts: tuple[int, ...] = (0, 0, 0, 0)
    stops: int = 0
    stop_squares: int = 0
    evaluations: int = 0
    unproven: int = 0
    wrong: tuple[int, ...] = ()
    last_wrong: int = -1
    stop_counts: dict[str, int] = field(default_factory=dict)
    missed: int = 0
    wrongly_named: int = 0
    wrong_parts: int = 0
    missed_squares: int = 0
    wrong_part_squares: int = 0

    @property
    def trials(self) -> int:
        return self.stop - self.start

    @property
    def errors(self) -> int:
        return sum(self.counts)

    @property
    def mean_stop(self) -> float:
        return self.stops / self.trials

    @property
    def stop_variance(self) -> float:
        """The variance of the stopping times about their mean, without Bessel's correction."""
        return (self.trials * self.stop_squares - self.stops**2) / self.trials**2

    def stop_quantile(self, level: float) -> int:
        """The stop by which this share of the trials had ended."""
        stops = sorted(map(int, self.stop_counts))
        ended = itertools.accumulate(self.stop_counts[str(stop)] for stop in stops)
        return stops[bisect.bisect_left(list(ended), level * self.trials)]

    def still_running(self) -> list[tuple[int, float]]:
        """Return some sample sizes, each with the share of trials that had not stopped by then."""
        stops = sorted(map(int, self.stop_counts))
        undecided = self.counts[KINDS.index(Outcome.UNDECIDED.label)]
        curve, left = [(stops[0] - 1, 1.0)], self.trials
        for stop in stops:
            left -= self.stop_counts[str(stop)]
            share = max(left, undecided) / self.trials
            if share <= _CURVE_STEP * curve[-1][1] or stop in (stops[0], stops[-1]):
                curve.append((stop, share))
        return curve

    def __add__(self, other: Tally) -> Tally:
        if other.start != self.stop:
            raise ValueError("tallies must be adjacent")
        return Tally(
            start=self.start,
            stop=other.stop,
            counts=tuple(a + b for a, b in zip(self.counts, other.counts, strict=True)),
            wrong=(self.wrong + other.wrong)[:REMEMBERED],
            last_wrong=max(self.last_wrong, other.last_wrong),
            stop_counts=dict(Counter(self.stop_counts) + Counter(other.stop_counts)),
            **{name: getattr(self, name) + getattr(other, name) for name in _SUMS},
        )

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Tally:
        values = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in plain.items()
            if name not in ("timings", "slow_trials", "slow_calls")  # of formats before 5
        }
        return cls(**values)  # type: ignore[arg-type]


_SUMS = [
    each.name
    for each in fields(Tally)
    if each.type == "int" and each.name not in ("start", "stop", "last_wrong")
]
