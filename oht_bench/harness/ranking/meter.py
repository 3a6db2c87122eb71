"""Measuring a test at one sample size and options, against a target."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from oht_bench.estimators.rare.pilot import pilot
from oht_bench.estimators.rates import Rate, counted_rate, weighted_rate
from oht_bench.files.digest import digest
from oht_bench.simulation.simulator import Simulator

LEAST_PLAIN_TARGET = 1e-3
"""Below this, errors are measured with the rare estimator where it applies."""

MEASUREMENT = "measurement"
"""The purpose of the trials that give the answer."""

_TASK_SECONDS = 2.0  # after which a task hands in what it has, so that Ctrl-C loses little
_PILOT_TRIALS = 60_000
_ORDINARY_TRIALS = 1000  # that give the mean stop beside a rare estimate
_COMMON = 0.3  # the noise of those trials' error, below which no rare estimate is needed
_DOUBTED = 10  # an estimate that cannot be trusted steers the search as if so many times as high
_LEAST_EXCESS = -7.0  # an error far below the target, or none, steers it as a thousandth does
_PILOT_STEPS = 6, 2  # for each factor of e in the samples and in an option, that share a pilot


class Target(NamedTuple):
    """`false_alarm` is None for a test that is told the number of outliers."""

    error: float
    false_alarm: float | None

    @property
    def least(self) -> float:
        return min(self.error, self.false_alarm or 1)


class Reading(NamedTuple):
    """A test at one first look.

    Attributes:
        used: The mean stop; with false alarms, the larger of the two.
        excess: The log of the error or the false alarms over their target, whichever is higher.
        noise, doubt: Of that one.
    """

    samples: int
    used: float
    used_se: float
    excess: float
    noise: float
    error: float
    alarms: float | None
    doubt: str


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
        rates = {_excess(error, target.error): error}
        alarms = None
        if target.false_alarm is not None:
            alarms = self.rate(options, samples, 0, target.false_alarm, effort)
            rates[_excess(alarms, target.false_alarm)] = alarms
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
            doubt=rates[excess].doubt,
        )

    def rate(
        self, options: dict[str, Any], samples: int, outliers: int, target: float, effort: Effort
    ) -> Rate:
        key = digest(options, samples, outliers, target, effort)
        if key not in self.memo:
            if time.monotonic() - self._began > _TASK_SECONDS:
                raise PausedError
            varied = self.simulator.varied(options, samples, outliers, effort.last_look)
            self.memo[key] = self._measure(varied, target, effort)
        return Rate(*self.memo[key])

    def _measure(self, varied: Simulator, target: float, effort: Effort) -> Rate:
        final = effort.purpose == MEASUREMENT
        count = partial(counted_rate, varied, self.simulator, effort.purpose, final=final)
        if not self.rare or target >= LEAST_PLAIN_TARGET:
            return count(target, math.ceil(effort.errors / target))
        ordinary = count(1 / _ORDINARY_TRIALS, _ORDINARY_TRIALS)
        if ordinary.noise < _COMMON:
            return ordinary
        piloted = self._pilot(varied)
        return weighted_rate(varied, piloted, effort.purpose, target, effort.errors, ordinary)

    def _pilot(self, varied: Simulator) -> Any:
        """Any proposal is unbiased, so candidates that are alike share one."""
        case = varied.case
        alike = [round(_PILOT_STEPS[0] * math.log(case.point.samples))]
        for value in case.options.values():
            if isinstance(value, float) and value > 0:
                alike.append(round(_PILOT_STEPS[1] * math.log(value)))
        key = digest("pilot", case.outliers, alike)
        if key not in self.memo:
            self.memo[key] = pilot(varied, _PILOT_TRIALS)
        return self.memo[key]


def _excess(rate: Rate, target: float) -> float:
    value = _DOUBTED * rate.value if rate.doubt else rate.value
    return math.log(max(value / target, math.exp(_LEAST_EXCESS)))
