"""Taking readings, each with no more trials than it needs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from oht_bench.core.sources import Laws
from oht_bench.estimators.rare.pilot import pilot
from oht_bench.estimators.rates import CountedRate, Rate, weighted_rate
from oht_bench.files.digest import digest
from oht_bench.harness.ranking.reading import Check, Reading, Target
from oht_bench.simulation.simulator import Simulator

LEAST_PLAIN_TARGET = 1e-3
"""Below this, errors are measured with the rare estimator where it applies."""

_TASK_SECONDS = 2.0  # after which a task hands in what it has, so that Ctrl-C loses little
_GLANCE = 8  # trials of a sequential test's first check, since a poor candidate can be very slow
_FIRST_TRIALS = 24  # of every check: enough for a rough mean stop, and to see a gross error
_OPTIMISM = 0.8  # of a rival's mean stop: what a check is taken to need until it is measured
_LEAST_EXPECTED = 4  # errors at the target, in the second step of a check
_GROWTH = 3  # of a check's trials from step to step; a call costs as much as 100 fast trials
_SAFE = -0.35  # an excess below which it does not matter how far a check lies below the worst
_PILOT_TRIALS = 60_000
_ORDINARY_TRIALS = 1000  # that give the mean stop beside a rare estimate
_COMMON_ERRORS = 11  # among those, which make a rare estimate needless
_DOUBTED = 10  # an estimate that cannot be trusted steers the search as if so many times as high
_PILOTS_BY_SAMPLES, _PILOTS_BY_OPTION = 6, 2  # for each factor of e; those between share one


class Effort(NamedTuple):
    """Which trials are run, and how many.

    Attributes:
        purpose: Names the trials. All readings of one purpose get the same.
        errors: A check ends with so many errors, or with the trials that give them at its target.
        last_look: Where a sequential trial ends undecided.
        caution: The standard deviations that settle a check sooner.
        least_trials: Of every check, for its mean stop.
    """

    purpose: str
    errors: float
    last_look: int
    caution: float
    least_trials: int = 0


class PausedError(Exception):
    """The task's time is up. What it measured is in the memo, from which the next one goes on."""


class Rival(NamedTuple):
    """What a candidate must beat.

    Attributes:
        bar: From a rough reading, the excess above which it cannot.
    """

    reading: Reading
    bar: Callable[[Reading], float]


class Meter:
    """Remembers every reading, so that a search can start over and catch up at once.

    Attributes:
        spent: The checks so far, each counted by the share of its full effort that it took.
        work: The counts and samples that all their trials touched.
    """

    def __init__(self, members: list[Simulator], memo: dict[str, Any], *, rare: bool) -> None:
        self.members = members
        self.memo = memo
        self.spent = self.work = 0.0
        self._rare = rare
        self._began = time.monotonic()
        self._first = 0  # the check that was worst last time; most candidates fail there

    def checks(self, target: Target) -> list[Check]:
        checks = []
        for member in range(len(self.members)):
            checks.append(Check(member, True, target.error))
            if target.false_alarm is not None:
                checks.append(Check(member, False, target.false_alarm))
        return checks

    def read(
        self,
        options: dict[str, Any],
        samples: int,
        target: Target,
        effort: Effort,
        rival: Rival | None = None,
    ) -> Reading:
        checks = self.checks(target)
        reading = self._remembered(Reading(samples, options, checks, []), effort, rival)
        self._first = reading.worst
        for check, rate in zip(checks, reading.rates, strict=True):
            self.spent += min(rate.trials * check.target / effort.errors, 1)
            self.work += rate.trials * self.cells(rate.used, samples) if not rate.doubt else 0
        return reading

    def every_rate(
        self, options: dict[str, Any], samples: int, target: Target, effort: Effort
    ) -> list[Rate]:
        """Each check on its own, however the others fare."""
        rates = []
        for check in self.checks(target):
            rate = self._remembered(Reading(samples, options, [check], []), effort, None).rates[0]
            rates.append(rate)
        return rates

    def _remembered(self, blank: Reading, effort: Effort, rival: Rival | None) -> Reading:
        key = digest(blank.options, blank.samples, blank.checks, effort)
        if key not in self.memo:
            if time.monotonic() - self._began > _TASK_SECONDS:
                raise PausedError
            taken = self._take(blank, effort, rival)
            self.memo[key] = (taken.rates, taken.dropped)
        rates, dropped = self.memo[key]
        return replace(blank, rates=[Rate(*rate) for rate in rates], dropped=dropped)

    def cells(self, used: float, samples: int) -> float:
        """The counts and samples that one trial touches: a measure of work that repeats."""
        member = self.members[0]
        cells = member.source.symbols * max(used - samples + 1, 1)
        if member.test.memory or not isinstance(member.source, Laws):
            cells += samples
        return cells * member.setting.sequences

    def _take(self, blank: Reading, effort: Effort, rival: Rival | None) -> Reading:
        """A few trials of every check; then each in earnest, for as long as none is too high."""
        checks = blank.checks
        varied = [self._varied(blank, check, effort) for check in checks]
        counted = [
            CountedRate(simulator, self._keys(check, effort))
            for simulator, check in zip(varied, checks, strict=True)
        ]
        guesses = [_OPTIMISM * rate.used for rate in rival.reading.rates] if rival else ()
        rates = [Rate(0, 0, max(used, blank.samples), 0) for used in guesses or [0] * len(checks)]
        order = sorted(range(len(checks)), key=lambda place: place != self._first)
        sequential = varied[0].test.sequential
        steps = [(place, max(_FIRST_TRIALS, effort.least_trials)) for place in order]
        highest = math.inf
        for place, trials in [(order[0], _GLANCE), *steps] if sequential else steps:
            rates[place] = counted[place].up_to(trials)
            rough = replace(blank, rates=list(rates))
            highest = checks[place].target * math.exp(rival.bar(rough)) if rival else math.inf
            if not highest or rates[place].deviations_above(highest) > effort.caution + 1:
                return replace(rough, dropped=True)
            if rough.is_gross and rates[place].deviations_above(checks[place].target) > 3:
                return rough
            if not sequential and rival and place == order[0]:  # its cost is known already
                break
        bar = rival.bar(rough) if rival else math.inf
        worst = _SAFE
        for place in order:
            target = checks[place].target
            between = target * math.exp(worst), target * math.exp(bar)
            if self._rare and target < LEAST_PLAIN_TARGET:
                rates[place] = self._weighted(varied[place], counted[place], target, effort)
            else:
                rates[place] = _settled(counted[place], rates[place], target, between, effort)
            if rates[place].value > between[1]:
                return replace(blank, rates=rates, dropped=True)
            worst = max(worst, math.log(max(rates[place].value / target, 1e-9)))
        return replace(blank, rates=rates)

    def _varied(self, blank: Reading, check: Check, effort: Effort) -> Simulator:
        member = self.members[check.member]
        outliers = member.case.outliers if check.has_outliers else 0
        return member.varied(blank.options, blank.samples, outliers, effort.last_look)

    def _keys(self, check: Check, effort: Effort) -> Any:
        """They know nothing of the samples or the test, so all candidates share their luck."""
        purpose = f"{effort.purpose} {check.has_outliers}"
        return partial(self.members[check.member].keys, purpose=purpose)

    def _weighted(
        self, varied: Simulator, counted: CountedRate, target: float, effort: Effort
    ) -> Rate:
        ordinary = counted.up_to(_ORDINARY_TRIALS)
        if ordinary.errors >= _COMMON_ERRORS:
            return ordinary
        piloted = self._pilot(varied)
        rate = weighted_rate(varied, piloted, effort.purpose, target, effort.errors, ordinary)
        return rate._replace(trials=rate.trials / _DOUBTED) if rate.doubt else rate

    def _pilot(self, varied: Simulator) -> Any:
        """Any proposal is unbiased, so candidates that are alike share one."""
        case = varied.case
        alike = [round(_PILOTS_BY_SAMPLES * math.log(case.point.samples))]
        for value in case.options.values():
            if isinstance(value, float) and value > 0:
                alike.append(round(_PILOTS_BY_OPTION * math.log(value)))
        key = digest("pilot", case.point.parameters, case.outliers, alike)
        if key not in self.memo:
            self.memo[key] = pilot(varied, _PILOT_TRIALS)
        return self.memo[key]


def _settled(
    counted: CountedRate, rate: Rate, target: float, between: tuple[float, float], effort: Effort
) -> Rate:
    """Go on until the effort is spent, or the rate clearly lies outside `between`."""
    most = math.ceil(effort.errors / target)
    while rate.trials < most and rate.errors < effort.errors:
        if rate.trials and rate.deviations_above(between[0]) < -effort.caution:
            break
        if rate.trials and rate.deviations_above(between[1]) > effort.caution:
            break
        wanted = max(_GROWTH * rate.trials, _LEAST_EXPECTED / target)
        enough = rate.trials * effort.errors / max(rate.errors, 0.5)
        rate = counted.up_to(math.ceil(min(wanted, max(enough, 1.2 * rate.trials) or most, most)))
    return rate
