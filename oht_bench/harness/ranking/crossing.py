"""Where the error crosses the target, measured on trials that the tuning has not seen.

The crossing is fitted to all readings near it. So fewer trials widen its interval, but move it
neither up nor down.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oht_bench.harness.ranking.dials import Dial
from oht_bench.harness.ranking.meter import Effort, Meter
from oht_bench.harness.ranking.reading import Reading, Target
from oht_bench.kernels.arrays import Floats
from oht_bench.results.intervals import Estimate, Z

_AIM = math.log(0.94)  # of the target, so that the answer is likely to hold on other trials too
_MOST_READINGS = 16
_NEAR = 1.5  # the excess up to which a reading enters the fit; farther off, the curve bends
_LOOSENED = 0.9  # the excess at which one reading is taken, for the slope
_LONGEST_TURN = 0.7  # from one reading to the next: twice the samples, or half
_CONTRADICTION = 2.3  # standard errors by which one reading overrules the fit, as a lattice can
_SLOPES = np.linspace(-2, 1.2, 33)  # the logs of those that are weighed, over the typical one
_SLOPE_DOUBT = 0.5  # the standard deviation of that log, before any reading


class Crossing(NamedTuple):
    """The answer's own reading, and the cost with a 95% interval."""

    reading: Reading
    needed: Estimate


class _Fit(NamedTuple):
    """The turn of the dial at which the worst check meets its target, and its standard error."""

    turn: float
    noise: float
    slope: float


@dataclass
class CrossingSearch:
    """Each reading has trials of its own.

    Attributes:
        sure: Whether the upper end of the answer's 95% interval must meet the target.
    """

    meter: Meter
    target: Target
    effort: Effort
    dial: Dial
    sure: bool

    def __post_init__(self) -> None:
        self.taken: list[tuple[float, Reading]] = []

    def run(self) -> Crossing | None:
        """None if the dial ends before the target is met."""
        turn, floor = 0.0, self.dial.lowest
        ceiling = math.inf  # the least turn that is far too safe
        near = 0
        while len(self.taken) < _MOST_READINGS:
            turn, reading = self._read(turn, is_late=near > 0)
            near += abs(reading.excess) < _NEAR or turn <= self.dial.lowest
            if self._is_overruled(reading):
                if turn >= self.dial.highest:
                    return None
                floor = max(floor, self.dial.after(turn))
            if reading.excess < -_NEAR:
                ceiling = min(ceiling, turn)
            if near == 1 and len(self.taken) == self._first_near + 1:
                self._read(turn + (reading.excess - _LOOSENED) / self.target.steepness)
            fit = self._fit()
            wanted = self.dial.possible(max(fit.turn - self._aim / fit.slope, floor))
            allowed = fit.noise * (0.5 if near < 3 else Z)
            if near > 1 and turn >= floor and abs(wanted - turn) <= allowed:
                return self._crossing(turn, reading, fit)
            if wanted >= ceiling > floor:
                wanted = (max(floor, ceiling - _LONGEST_TURN) + ceiling) / 2
            turn = min(max(wanted, turn - _LONGEST_TURN), turn + _LONGEST_TURN)
        passed = [(t, r) for t, r in self.taken if r.excess < 0 and not self._is_overruled(r)]
        if not passed:
            return None
        return self._crossing(*min(passed, key=lambda each: each[0]), self._fit())

    @property
    def _aim(self) -> float:
        return -(Z + 0.5) / math.sqrt(self.effort.errors) if self.sure else _AIM

    @property
    def _first_near(self) -> int:
        return next((n for n, (_, r) in enumerate(self.taken) if abs(r.excess) < _NEAR), -1)

    def _is_overruled(self, reading: Reading) -> bool:
        """Whether its own trials rule it out as the answer."""
        if not all(rate.trials for rate in reading.rates):
            return True
        if self.sure:
            return reading.excess + Z * reading.noise > 0
        return reading.excess > _CONTRADICTION * reading.noise

    def _read(self, turn: float, *, is_late: bool = False) -> tuple[float, Reading]:
        """Only a late reading can become the answer, and needs exact mean stops."""
        turn = self.dial.possible(turn)
        effort = self.effort._replace(purpose=f"{self.effort.purpose} {len(self.taken)}")
        if not is_late:
            effort = effort._replace(least_trials=0)
        self.taken.append((turn, self.meter.read(*self.dial.at(turn), self.target, effort)))
        return self.taken[-1]

    def _fit(self) -> _Fit:
        near = [each for each in self.taken if abs(each[1].excess) < _NEAR]
        near = near or [min(self.taken, key=lambda each: abs(each[1].excess))]
        turns = np.array([turn for turn, _ in near])
        fits = []
        for place, check in enumerate(near[0][1].checks):
            errors = np.array([reading.rates[place].errors for _, reading in near])
            expected = np.array([reading.rates[place].trials for _, reading in near]) * check.target
            if expected.any():
                fits.append(_fit_check(turns, errors, expected, self.target.steepness))
        return max(fits, key=lambda fit: fit.turn)

    def _crossing(self, turn: float, reading: Reading, fit: _Fit) -> Crossing:
        low = self.dial.possible(fit.turn - Z * fit.noise) - turn
        high = self.dial.possible(fit.turn + Z * fit.noise) - turn
        own = Z * reading.cost_noise
        down, up = math.hypot(min(low, 0), own), math.hypot(max(high, 0), own)
        cost = reading.cost
        return Crossing(reading, Estimate(cost, cost * math.exp(-down), cost * math.exp(up)))


def _fit_check(turns: Floats, errors: Floats, expected: Floats, typical: float) -> _Fit:
    """A Poisson regression of the errors on the turn. `expected` are those at the target."""
    total = max(errors.sum(), 0.5)
    centre = float(np.average(turns, weights=errors + 1e-9))
    slopes = typical * np.exp(_SLOPES)
    logs = -np.outer(slopes, turns - centre)
    exposures = np.exp(logs) @ expected
    support = logs @ errors - errors.sum() * np.log(exposures) - (_SLOPES / _SLOPE_DOUBT) ** 2 / 2
    weights = np.exp(support - support.max())
    weights /= weights.sum()
    crossings = centre + np.log(total / exposures) / slopes
    turn = float(weights @ crossings)
    variance = weights @ ((crossings - turn) ** 2 + 1 / (total * slopes**2))
    return _Fit(turn, math.sqrt(variance), float(weights @ slopes))
