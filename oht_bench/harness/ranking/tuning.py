"""The options with which a test needs the fewest samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oht_bench.harness.ranking.first_look import FirstLookSearch, typical_steepness
from oht_bench.harness.ranking.knobs import Knob, options_at
from oht_bench.harness.ranking.meter import Effort, Meter, Reading, Target

_NEAR = (-0.4, 0.15)  # an excess from which the samples needed are extrapolated
_PRECISION = 0.06
_HOPELESS = 1.1  # times the best so far
_PATIENCE = 8  # times the best so far, after which a sequential trial is given up
_ROOMS = (0.15, 0.5)
_STEPS_PER_KNOB = 9


class Candidate(NamedTuple):
    """Options, and about what they need. `samples` is the first look that was last tried.

    Attributes:
        excess: That of the reading there, which is negative if it met the target.
    """

    needed: float
    samples: int
    options: dict[str, Any]
    places: tuple[float, ...] = ()
    excess: float = 0.0


@dataclass
class Tuner:
    """Tries candidates on the same trials, each at about the first look that meets the target."""

    meter: Meter
    target: Target
    effort: Effort
    least: int
    start: int
    tried: list[Candidate] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)

    @property
    def best(self) -> Candidate:
        return min(self.tried, key=lambda candidate: candidate.needed)

    def judge(self, options: dict[str, Any], places: Sequence[float] = ()) -> Candidate:
        steepness = typical_steepness(self.target)
        best = self.best.needed if self.tried else math.inf
        last_look = math.ceil(min(self.effort.last_look, _PATIENCE * best))
        effort = self.effort._replace(last_look=last_look)

        def extrapolated(reading: Reading) -> float:
            excess = reading.excess
            if excess < 0:  # an earlier first look saves little where a test waits past it anyway
                excess = max(excess, _NEAR[0]) * min(reading.samples / reading.used, 1) ** 2
            return reading.used * math.exp(excess / steepness)

        def enough(reading: Reading) -> bool:
            if reading.excess > 0:
                at_least = reading.used * math.exp(reading.excess / steepness / 2)
                return reading.excess < _NEAR[1] or at_least > _HOPELESS * best
            waits_long = reading.used > max(2.5 * reading.samples, _HOPELESS * best)
            return reading.excess > _NEAR[0] or waits_long

        search = FirstLookSearch(
            lambda samples: self.meter.read(options, samples, self.target, effort),
            self.least,
            last_look,
            steepness,
        )
        search.run(self.best.samples if self.tried else self.start, _PRECISION, enough)
        self.readings += search.readings
        last = search.readings[-1]
        if not enough(last):
            last = search.passing or last
        candidate = Candidate(extrapolated(last), last.samples, options, tuple(places), last.excess)
        self.tried.append(candidate)
        return candidate

    def finalists(self) -> list[Candidate]:
        """The best; then the best of those that met the target with more and more room."""
        found = [self.best]
        for room in _ROOMS:
            safe = [candidate for candidate in self.tried if candidate.excess < -room]
            safest = min(safe, key=lambda candidate: candidate.needed, default=self.best)
            if all(safest.options != other.options for other in found):
                found.append(safest)
        return found

    def tune(self, knobs: list[Knob], fixed: dict[str, Any], start: Sequence[float] | None) -> None:
        """A coarse look over the whole range, unless a start is given; then a descent."""
        from scipy import optimize

        def log_needed(places: Sequence[float]) -> float:
            options = options_at(self.meter.simulator.test, knobs, places, fixed)
            for candidate in self.tried:
                if candidate.options == options and candidate.places:
                    return math.log(candidate.needed)
            return math.log(self.judge(options, list(map(float, places))).needed)

        starts = [start] if start else _coarse_places(knobs)
        centre = np.array(min(starts, key=log_needed))
        reach = 0.07 if start else 0.14
        if len(knobs) == 1:
            optimize.minimize_scalar(
                lambda place: log_needed([place]),
                bounds=(max(centre[0] - 1.3 * reach, 0), min(centre[0] + 1.3 * reach, 1)),
                method="bounded",
                options={"xatol": 0.004, "maxiter": _STEPS_PER_KNOB},
            )
            return
        steps = np.diag(np.where(centre + reach <= 1, reach, -reach))
        optimize.minimize(
            log_needed,
            centre,
            method="Nelder-Mead",
            bounds=[(0, 1)] * len(knobs),
            options={
                "initial_simplex": np.vstack([centre, centre + steps]),
                "maxfev": _STEPS_PER_KNOB * len(knobs),
                "xatol": 0.02,
                "fatol": 0.01,
            },
        )


def _coarse_places(knobs: list[Knob]) -> list[Sequence[float]]:
    """The defaults, and each knob moved from there alone; then all moved together."""
    defaults = np.array([knob.place(knob.default) for knob in knobs])
    moves = (0.17, -0.17, 0.34, -0.34) if len(knobs) == 1 else (0.22, -0.22)
    places = [defaults]
    places += [defaults + move * axis for move in moves for axis in np.eye(len(knobs))]
    if len(knobs) > 1:
        places += [defaults + 0.22, defaults + np.linspace(-0.1, 0.45, len(knobs))]
    return [np.clip(each, 0, 1).tolist() for each in places]
