"""The options with which a test needs the fewest samples on a family."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oht_bench.harness.ranking.meter import Effort, Meter, Rival
from oht_bench.harness.ranking.reading import Reading, Target

Places = tuple[float, ...]

_NEAR = 0.35  # an excess up to which the samples needed are extrapolated from one reading
_FAR_SLOWDOWN = 3  # past that, the error is taken to fall only a third as fast as is typical
_LONGEST_STEP = 3.0  # by which factor the samples change from one reading to the next
_IDLE = 0.3  # of every mean stop: a first look before that makes no difference
_READINGS = 3  # of one candidate, once the first has found the scale
_PATIENCE = 4  # times the best's longest mean stop, after which a trial is given up
_DOUBT = 1.03  # times the best, up to which a candidate is followed, for the noise of its cost
_GRID = {1: 8, 2: 5, 3: 3}  # places along each option, by the number of options; else 2
_WINDOW_HALVINGS = 7  # between two places of the grid, which resolves a thousandth of the range
_LEAST_STEP = 0.001
_FLAT = 1.05  # times the best, within which all neighbours must lie for the descent to end
_RIVAL = 1.3  # times the best, up to which a start from the first sample is followed too


class Candidate(NamedTuple):
    """Options, their places on the knobs' scales, and about what they need."""

    needed: float
    places: Places
    reading: Reading

    @property
    def is_near(self) -> bool:
        """Whether it meets the target, or nearly."""
        return not self.reading.dropped and self.reading.excess < _NEAR


@dataclass
class Tuner:
    """Tries candidates on the same trials, each at about the first look that meets the target.

    Attributes:
        options_at: All the options, for some places of the knobs.
        least: The earliest first look.
        most_work: After which no descent goes on; see `Meter.work`.
        cut_short: Whether that ended one.
    """

    meter: Meter
    target: Target
    effort: Effort
    options_at: Callable[[Places], dict[str, Any]]
    least: int
    most_work: float = math.inf
    cut_short: bool = False
    tried: list[Candidate] = field(default_factory=list)

    @property
    def best(self) -> Candidate:
        return min(self.tried, key=_standing)

    def settle(self, options: dict[str, Any], places: Places, samples: int) -> Candidate:
        """The first candidate, for which nothing is known of the scale."""
        return self._judge(options, places, samples, None, readings=40)

    def search(self, knobs: int, checks: float) -> None:
        """A grid over the whole range, and then descents, within so many more full checks."""
        along = _GRID.get(knobs, 2)
        grid = list(itertools.product(((np.arange(along) + 0.5) / along).tolist(), repeat=knobs))
        grid.sort(key=lambda places: math.dist(places, self.best.places))
        found = {places: self._try(places, self.best) for places in grid}
        if not self.best.is_near:
            self._find_windows(found, 1 / along)
        if self.best.reading.is_gross:  # there is no slope to descend
            return
        starts = [self.best]
        if self.least > 1 and not _is_idle(self.best.reading):
            # A test that waits on its own may do better than one that is held back.
            early = [self._try(places, self.best, samples=self.least) for places in grid]
            starts.append(min(early, key=lambda candidate: candidate.needed))
        end = self.meter.spent + checks
        for start in sorted(starts, key=lambda candidate: candidate.needed):
            if start.needed < _RIVAL * self.best.needed:
                self.descend(start, 0.5 / along, max(end - self.meter.spent, checks / 3))

    def descend(self, centre: Candidate, step: float, checks: float) -> None:
        """Move to any better neighbour, and halve the step where there is none."""
        end = self.meter.spent + checks
        directions = _directions(len(centre.places))
        least_step = step / 2  # unless the target comes near; fine steps will not bring it
        while step >= (_LEAST_STEP if centre.is_near else least_step) and self.meter.spent < end:
            if self.meter.work > self.most_work:
                self.cut_short = True
                return
            worst = 0.0
            for direction in list(directions):
                places = np.clip(np.add(centre.places, np.multiply(step, direction)), 0, 1)
                neighbour = self._try(tuple(places.tolist()), centre)
                if _standing(neighbour) < _standing(centre):
                    centre = neighbour
                    directions.sort(key=lambda other: other != direction)
                    break
                worst = max(worst, neighbour.needed)
            else:
                if worst < _FLAT * centre.needed:
                    return
                step /= 2

    def _find_windows(self, found: dict[Places, Candidate], spacing: float) -> None:
        """Between options that name too many and options that name too few, the right ones lie."""
        for eager, shy in _opposite_neighbours(found, spacing):
            for _ in range(_WINDOW_HALVINGS):
                middle = tuple(np.mean([eager, shy], axis=0).tolist())
                if _is_eager(self._try(middle, self.best)):
                    eager = middle
                else:
                    shy = middle
                if self.best.is_near:
                    return

    def _try(self, places: Places, rival: Candidate, samples: int | None = None) -> Candidate:
        """From the rival's first look; or at the given one alone."""
        options = self.options_at(places)
        if samples:
            return self._judge(options, places, samples, rival, readings=1, slack=_RIVAL)
        readings = _READINGS if rival.is_near else 10 * _READINGS
        return self._judge(options, places, rival.reading.samples, rival, readings=readings)

    def _judge(
        self,
        options: dict[str, Any],
        places: Places,
        samples: int,
        rival: Candidate | None,
        readings: int,
        slack: float = _DOUBT,
    ) -> Candidate:
        effort, to_beat, against = self.effort, math.inf, None

        def bar(rough: Reading) -> float:
            allowed = self.target.steepness * math.log(to_beat / rough.cost)
            least_cost = rough.cost_at(self.least) * math.exp(-2 * rough.cost_noise)
            return -math.inf if least_cost > to_beat or allowed < -3 * _NEAR else allowed

        if rival and rival.is_near:
            longest = max(rate.used for rate in rival.reading.waits)
            effort = effort._replace(last_look=min(effort.last_look, round(_PATIENCE * longest)))
            to_beat, against = slack * rival.needed, Rival(rival.reading, bar)
        taken: list[Reading] = []
        following: int | None = min(max(samples, self.least), effort.last_look)
        while following and len(taken) < readings:
            taken.append(self.meter.read(options, following, self.target, effort, against))
            following = self._next_samples(taken, effort.last_look)
        candidates = [Candidate(self._needed(reading), places, reading) for reading in taken]
        self.tried.append(min(candidates, key=_standing))
        return self.tried[-1]

    def _needed(self, reading: Reading) -> float:
        """Its cost, moved to where it would just meet the target."""
        excess = reading.excess
        if excess > _NEAR:
            excess += (_FAR_SLOWDOWN - 1) * (excess - _NEAR)
        needed = reading.cost * math.exp(max(excess, -_NEAR) / self.target.steepness)
        return max(needed, self.effort.last_look * (1 + excess)) if reading.is_gross else needed

    def _next_samples(self, taken: list[Reading], most: int) -> int | None:
        """The first look to try next, within the bracket so far; None if there is no need."""
        last = taken[-1]
        if last.dropped or abs(last.excess) <= _NEAR or (last.excess < 0 and _is_idle(last)):
            return None
        if last.rates[last.worst].waiting > last.rates[last.worst].value / 2:
            return None  # it errs by not stopping, which a later start does not mend
        low = max((r.samples for r in taken if r.excess > 0), default=self.least - 1)
        high = min((r.samples for r in taken if r.excess < 0), default=most + 1)
        if high - low <= 1:
            return None
        boldness = 1 + len(taken) // 3  # which grows for a test whose error hardly moves
        factor = math.exp(boldness * last.excess / self.target.steepness)
        if last.is_gross:
            factor = _LONGEST_STEP
        samples = last.samples_for(last.cost * min(factor, _LONGEST_STEP))
        samples = max(samples, last.samples / _LONGEST_STEP)
        if low >= self.least and high <= most and not low < samples < high:
            samples = math.sqrt(low * high)
        return min(max(round(samples), low + 1), high - 1)


def _standing(candidate: Candidate) -> tuple[bool, float]:
    """Lower is better. Only one that comes near the target has a figure to go by."""
    return not candidate.is_near, candidate.needed


def _is_idle(reading: Reading) -> bool:
    return reading.samples < _IDLE * min(rate.used for rate in reading.rates)


def _is_eager(candidate: Candidate) -> bool:
    return sum(rate.surplus for rate in candidate.reading.rates) >= 0


def _opposite_neighbours(
    found: dict[Places, Candidate], spacing: float
) -> Iterator[tuple[Places, Places]]:
    """Pairs of an eager place and a shy one. The range's ends count as the opposite of a place."""
    eager = [places for places, candidate in found.items() if _is_eager(candidate)]
    shy = [places for places in found if places not in eager]
    for first, second in itertools.product(eager, shy):
        if math.dist(first, second) < 1.01 * spacing:
            yield first, second
    if not eager or not shy:
        for corner, end in ((min(found), 0.0), (max(found), 1.0)):
            outside = (end,) * len(corner)
            yield (corner, outside) if eager else (outside, corner)


def _directions(knobs: int) -> list[tuple[int, ...]]:
    """Each knob alone, and then each two together."""
    moves = [move for move in itertools.product((1, -1, 0), repeat=knobs) if any(move)]
    return sorted((move for move in moves if np.count_nonzero(move) <= 2), key=np.count_nonzero)
