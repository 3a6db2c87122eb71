"""Sums over a range of trials, which merge by adding."""

from __future__ import annotations

import bisect
import itertools
import math
import operator
from collections import Counter
from dataclasses import astuple, dataclass, field
from typing import Any

from oht_bench.kernels.outcomes import ERRORS

KINDS = tuple(outcome.label for outcome in ERRORS)
"""The names of the kinds of error, in the order in which their counts are stored."""

PARTS = 10**6
"""Shares are summed as whole numbers of these, so that the order of the sum changes nothing."""

STOP_STEP = 1.01
"""Stops are kept to within this factor."""

REMEMBERED = 2000
"""How many of a row's first wrong trials are kept by number, for pairing and replay."""

_WAITED = 0.25  # of a chunk's CPU time: a shorter wait may be the scheduler's doing
_WAITS = 0.5  # of all CPU time: past it, CPU time alone misleads about the test


@dataclass(frozen=True)
class Timing:
    """CPU time of timed chunks of trials, with what the spread between chunks needs."""

    chunks: int = 0
    decisions: int = 0
    seconds: float = 0.0
    squares: float = 0.0  # the sum of seconds² / decisions
    waiting: float = 0.0  # for something outside the process
    waiting_chunks: int = 0

    @classmethod
    def of(cls, decisions: int, seconds: float, waiting: float = 0.0) -> Timing:
        waited = int(waiting > _WAITED * seconds)
        return cls(1, decisions, seconds, seconds**2 / decisions, waiting, waited)

    def __add__(self, other: Timing) -> Timing:
        return Timing(*map(operator.add, astuple(self), astuple(other)))

    @property
    def waits(self) -> bool:
        """Whether the test waits as a rule, and not just when the machine stalls."""
        in_most_chunks = 2 * self.waiting_chunks > self.chunks
        return in_most_chunks and self.waiting > _WAITS * self.seconds

    @property
    def mean(self) -> float:
        return self.seconds / self.decisions

    @property
    def spread(self) -> float | None:
        """The standard deviation of the chunks' means, weighted by their size."""
        if self.chunks < 2:
            return None
        variance = max(self.squares / self.decisions - self.mean**2, 0)
        return math.sqrt(variance * self.chunks / (self.chunks - 1))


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
        wrong_parts: The sum of the share of wrong ones among those named, in `PARTS`.
        timings: For each machine, apart.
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
    wrong_parts: int = 0
    timings: dict[str, Timing] = field(default_factory=dict)

    @property
    def trials(self) -> int:
        return self.stop - self.start

    @property
    def errors(self) -> int:
        return sum(self.counts)

    def stop_quantile(self, level: float) -> int:
        """The stop by which this share of the trials had ended."""
        stops = sorted(map(int, self.stop_counts))
        ended = itertools.accumulate(self.stop_counts[str(stop)] for stop in stops)
        return stops[bisect.bisect_left(list(ended), level * self.trials)]

    def __add__(self, other: Tally) -> Tally:
        if other.start != self.stop:
            raise ValueError("tallies must be adjacent")
        timings = {
            machine: self.timings.get(machine, Timing()) + other.timings.get(machine, Timing())
            for machine in self.timings | other.timings
        }
        return Tally(
            start=self.start,
            stop=other.stop,
            counts=tuple(a + b for a, b in zip(self.counts, other.counts, strict=True)),
            stops=self.stops + other.stops,
            stop_squares=self.stop_squares + other.stop_squares,
            evaluations=self.evaluations + other.evaluations,
            unproven=self.unproven + other.unproven,
            wrong=(self.wrong + other.wrong)[:REMEMBERED],
            last_wrong=max(self.last_wrong, other.last_wrong),
            stop_counts=dict(Counter(self.stop_counts) + Counter(other.stop_counts)),
            missed=self.missed + other.missed,
            wrong_parts=self.wrong_parts + other.wrong_parts,
            timings=timings,
        )

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Tally:
        fields = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in plain.items()
        }
        fields["timings"] = {machine: Timing(**sums) for machine, sums in plain["timings"].items()}
        return cls(**fields)  # type: ignore[arg-type]
