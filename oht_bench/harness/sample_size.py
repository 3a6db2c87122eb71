"""The search for the smallest sample size at which a test meets a target error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from oht_bench import limits
from oht_bench.core.sources import Streams
from oht_bench.results.intervals import binomial
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate
from oht_bench.scenario.loading import Scenario

_PRECISION = 0.02
_GROWTH = 4
_MOST_SAMPLES = 10_000_000
_LEAST_GROWTH = 1.05
_OVERSHOOT = 1.03  # of an extrapolated size, so that the next try is likely to meet the target
_ERROR_FREE_BOUND = 3.7  # with no error in n trials, the interval ends at about this over n


@dataclass
class Search:
    """For one test and score at one point of the other sweeps.

    Attributes:
        tried: For each sample size, the row with outliers and any row of false alarms.
        reason: Why no sample size will do, once that is known.
    """

    scenario: Scenario
    target: float
    tried: dict[int, list[Row]] = field(default_factory=dict)
    reason: str = ""

    def at(self, samples: int) -> Scenario:
        """The scenario at this sample size alone."""
        budget = self.scenario.budget
        if budget.max_samples and budget.max_samples < 2 * samples:
            budget = budget.model_copy(update={"max_samples": 2 * samples})
        points = [replace(self.scenario.points[0], samples=samples)]
        return replace(self.scenario, points=points, budget=budget)

    @property
    def answer(self) -> int | None:
        """The smallest sample size tried whose upper bound meets the target."""
        meeting = (size for size, rows in self.tried.items() if all(map(self._meets, rows)))
        return min(meeting, default=None)

    def worst(self, samples: int) -> Row:
        """The row with the highest upper bound at this sample size."""
        return max(self.tried[samples], key=lambda row: row.error_high or 0)

    def _meets(self, row: Row) -> bool:
        return (
            row.measured and (row.trusted or not row.error) and row.estimate().high <= self.target
        )

    def _beyond(self, row: Row) -> bool:
        """Whether the error is at least likely to be small enough, though it is not shown."""
        unseen = row.measured and not row.trusted and row.estimate().value < self.target / 100
        return unseen or self._meets(row)

    def next_size(self) -> int | None:
        """None once the search is over."""
        if not self.tried:
            return self.scenario.points[0].samples
        last = next(reversed(self.tried.values()))
        if broken := [row for row in last if not row.measured]:
            self.reason = f"{broken[0].status}: {broken[0].reason}"
            return None
        enough = [size for size, rows in self.tried.items() if all(map(self._beyond, rows))]
        upper = min(enough, default=0)
        below = sorted(size for size in self.tried if size < (upper or math.inf))
        if not upper:
            return self._grow(below)
        lower = below[-1] if below else 0
        if upper - lower <= max(1, _PRECISION * upper):
            if self.answer:
                self.reason = ""
            else:
                self.reason = f"the estimate at {upper:,} samples is not to be trusted"
            return None
        if not lower:
            divisor = 2 if self._meets(self.worst(upper)) else _GROWTH
            return max(1, upper // divisor)
        # Keeping away from both ends makes the bracket shrink even if the guess is poor.
        margin = max(1, (upper - lower) // 8, int(_PRECISION * upper / 2))
        guess = self._crossing(lower, upper) or (lower + upper) / 2
        return min(max(round(guess), lower + margin), upper - margin)

    def _grow(self, sizes: list[int]) -> int | None:
        """A size above all those tried, or None, with a reason, if none would help."""
        size = sizes[-1]
        row = self.worst(size)
        budget = self.scenario.budget
        source = self.scenario.sources[row.setting]
        most = _MOST_SAMPLES
        if isinstance(source, Streams):
            most = limits.VALUES_PER_TRIAL // row.sequences
            most = min(most, source.supply[2]) if source.supply else most
        kind = "the error" if row.outliers else "the false-alarm rate"
        if row.estimator == "plain" and binomial(0, budget.max_trials).high > self.target:
            self.reason = (
                f"{row.reason or 'plain sampling'}; showing this error takes about "
                f"{_ERROR_FREE_BOUND / self.target:.2g} trials or more. Raise budget.max_trials."
            )
        elif row.kinds["undecided"].value > 0.5:
            self.reason = f"most trials end undecided, also from {size:,} samples"
        elif size >= most:
            self.reason = f"{kind} is still {show_estimate(row.estimate())} at {size:,} samples"
        else:
            guess = self._crossing(*sizes[-2:]) if len(sizes) > 1 else 2.0 * size
            wanted = max(_OVERSHOOT * (guess or math.inf), _LEAST_GROWTH * size)
            return min(math.ceil(min(wanted, _GROWTH * size)), most)
        return None

    def _crossing(self, first: int, second: int) -> float | None:
        """Where the line through two upper bounds meets the target, on a log scale."""
        before = self.worst(first).estimate()
        after = self.worst(second).estimate()
        if not after.value or not after.high < before.low:
            return None
        fall_needed = math.log(before.high / self.target)
        fall_seen = math.log(before.high / after.high)
        return first + (second - first) * fall_needed / fall_seen


def searches_of(scenario: Scenario, target: float, lines: list[Row]) -> Iterator[Search]:
    """One search for each test and score that has a row among `lines`."""
    wanted = {
        (row.test, row.score, row.setting, row.sequences, row.scenario_outliers) for row in lines
    }
    largest = max(point.samples for point in scenario.points)
    for point in scenario.points:
        if point.samples != largest:
            continue
        for test, variant in scenario.tests:
            scores = scenario.scores_of(test) if test.scored else scenario.scores[:1]
            for score, score_variant in scores:
                score_name = score.name if test.scored else ""
                key = (test.name, score_name, point.setting, point.sequences, point.outliers)
                if key in wanted:
                    narrowed = replace(
                        scenario,
                        tests=[(test, variant)],
                        scores=[(score, score_variant)],
                        all_scores={},
                        points=[point],
                    )
                    yield Search(narrowed, target)
