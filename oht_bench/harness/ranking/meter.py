"""Measuring a test at one sample size and options, against a target."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oht_bench.estimators.rare.estimator import weigh
from oht_bench.estimators.rare.pilot import pilot
from oht_bench.files.digest import digest
from oht_bench.results.weighted import Weights
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator

LEAST_PLAIN_TARGET = 1e-3
"""Below this, errors are measured with the rare estimator where it applies."""

MEASUREMENT = "measurement"
"""The purpose of the trials that give the answer."""

_TASK_SECONDS = 2.0
_CLEAR = 3.5  # standard deviations from the target, past which more trials tell nothing new
_PILOT_TRIALS = 60_000
_MOST_RARE_TRIALS = 400_000
_ORDINARY_TRIALS = 1000


class Target(NamedTuple):
    """`false_alarm` is None for a test that is told the number of outliers."""

    error: float
    false_alarm: float | None

    @property
    def least(self) -> float:
        return min(self.error, self.false_alarm or 1)


class Rate(NamedTuple):
    """One probability of error, and the samples that were used on the way.

    Attributes:
        noise: The standard error of its logarithm.
    """

    value: float
    noise: float
    used: float
    used_se: float
    unproven: float = 0.0


class Reading(NamedTuple):
    """A test at one first look.

    Attributes:
        used: The mean stop; with false alarms, the larger of the two.
        excess: The log of the error or the false alarms over their target, whichever is higher.
    """

    samples: int
    used: float
    used_se: float
    excess: float
    noise: float
    error: float
    alarms: float | None
    unproven: float


class Effort(NamedTuple):
    """Which trials are run, and how many.

    Attributes:
        purpose: Names the trials. All candidates of one purpose get the same.
        errors: As many trials are run as would give this many errors at the target.
        last_look: Where a sequential trial ends undecided.
    """

    purpose: str
    errors: int
    last_look: int


def _clearly_off(errors: int, expected: float, *, final: bool) -> bool:
    # On the scale of square roots, a count has a standard deviation of one half.
    deviations = 2 * (math.sqrt(errors) - math.sqrt(expected))
    needed = _CLEAR + 1 if errors < 8 else _CLEAR
    if final and deviations < 0:
        needed += 2.5  # a pass by luck would become the answer
    return abs(deviations) > needed


class PausedError(Exception):
    """The task's time is up. What it measured is in the memo, from which the next one goes on."""


@dataclass
class Meter:
    """Remembers every measurement, so that a search can start over and catch up at once."""

    simulator: Simulator
    memo: dict[str, Any]
    rare: bool
    _began: float = field(default_factory=time.monotonic)

    def read(
        self, options: dict[str, Any], samples: int, target: Target, effort: Effort
    ) -> Reading:
        outliers = self.simulator.case.outliers
        error = self.rate(options, samples, outliers, target.error, effort)
        rates = {math.log(error.value / target.error): error}
        alarms = None
        if target.false_alarm is not None:
            alarms = self.rate(options, samples, 0, target.false_alarm, effort)
            rates[math.log(alarms.value / target.false_alarm)] = alarms
        excess = max(rates)
        longest = max(error, alarms or error, key=lambda rate: rate.used)
        return Reading(
            samples=samples,
            used=longest.used,
            used_se=longest.used_se,
            excess=excess,
            noise=rates[excess].noise,
            error=error.value,
            alarms=alarms.value if alarms else None,
            unproven=max(rate.unproven for rate in rates.values()),
        )

    def rate(
        self, options: dict[str, Any], samples: int, outliers: int, target: float, effort: Effort
    ) -> Rate:
        key = digest(options, samples, outliers, target, effort)
        if key not in self.memo:
            if time.monotonic() - self._began > _TASK_SECONDS:
                raise PausedError
            varied = self.simulator.varied(options, samples, outliers, effort.last_look)
            if self.rare and target < LEAST_PLAIN_TARGET:
                self.memo[key] = self._weighted(varied, target, effort)
            else:
                self.memo[key] = self._counted(
                    varied, target, effort, math.ceil(effort.errors / target)
                )
        return Rate(*self.memo[key])

    def _counted(self, varied: Simulator, target: float, effort: Effort, most_trials: int) -> Rate:
        """By plain sampling, which ends early once the rate is clearly off the target."""
        purpose = f"{effort.purpose} {varied.case.outliers}"
        trials = errors = unproven = 0
        stops = squares = 0.0
        # Few trials come first, since a poor candidate can be very slow.
        size = 96 if varied.test.batch else 16
        while trials < most_trials:
            watchdog.feed()
            numbers = np.arange(trials, min(trials + min(size, varied.chunk), most_trials))
            outcomes, decisions = varied.run(varied.draw(self.simulator.keys(numbers, purpose)))
            trials += len(numbers)
            errors += int(np.count_nonzero(outcomes))
            unproven += int(decisions.unproven.sum())
            stops += float(decisions.stops.sum())
            squares += float((decisions.stops.astype(float) ** 2).sum())
            if _clearly_off(errors, trials * target, final=effort.purpose == MEASUREMENT):
                break
            size = max(4 * trials, math.ceil(5 / target)) if varied.test.batch else trials // 2 + 16
        used = stops / trials
        used_se = math.sqrt(max(squares / trials - used**2, 0) / trials)
        seen = max(errors, 0.5)
        return Rate(
            seen / trials, math.sqrt(1 / seen - 1 / trials), used, used_se, unproven / trials
        )

    def _weighted(self, varied: Simulator, target: float, effort: Effort) -> Rate:
        """By the rare estimator. An estimate that cannot be trusted counts as ten times as high."""
        ordinary = self._counted(varied, 1 / _ORDINARY_TRIALS, effort, _ORDINARY_TRIALS)
        if ordinary.noise < 0.3:  # errors are common here
            return ordinary
        piloted = self._pilot(varied)
        first = int(digest(effort.purpose)[:10], 16)  # each purpose has trials of its own
        weights = Weights()
        trials = 0
        while trials < (_MOST_RARE_TRIALS if piloted["found"] else 1):
            batch = weigh(varied, piloted, first + trials, first + trials + piloted["batch"])
            trials += batch["trials"]
            for kind in batch["kinds"]:
                weights = weights.plus(kind)
            far = (
                weights.hits and abs(math.log(weights.estimate(trials).value / target + 1e-300)) > 4
            )
            if (weights.trusted and weights.effective >= effort.errors) or far:
                break
        if not weights.hits:
            return ordinary._replace(value=target / 1000, noise=1.0)
        value = max(weights.estimate(trials).value, target * 1e-9) * (1 if weights.trusted else 10)
        return ordinary._replace(value=value, noise=weights.relative_error(trials))

    def _pilot(self, varied: Simulator) -> Any:
        """Any proposal is unbiased, so candidates that are alike share one."""
        case = varied.case
        numbers = [v for v in case.options.values() if isinstance(v, float) and v > 0]
        alike = [
            round(6 * math.log(case.point.samples)),
            *(round(2 * math.log(v)) for v in numbers),
        ]
        key = digest("pilot", case.outliers, alike)
        if key not in self.memo:
            self.memo[key] = pilot(varied, _PILOT_TRIALS)
        return self.memo[key]
