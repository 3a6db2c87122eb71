"""The one thing that is turned, once the options are chosen, to just meet the target.

A turn is the log of the factor by which the cost is expected to grow.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from oht_bench.harness.ranking.reading import Reading
from oht_bench.harness.ranking.tuning import Candidate, Tuner

_IN_CONTROL = 0.6  # of the worst check's mean stop, from which on the first look sets its error
_PROBE = 0.05  # of a knob's range
_PROBE_TRIALS = 60
_PROBE_TURN = 0.12
_LEAST_EFFECT = 0.01  # of a probe on the cost, below which a knob is no dial
_FINEST_TURN = 0.01


class Dial(ABC):
    lowest: float
    highest: float

    @abstractmethod
    def at(self, turn: float) -> tuple[dict[str, Any], int]:
        """The options and the first look."""

    def possible(self, turn: float) -> float:
        """The nearest turn that can be set, upward."""
        return min(max(turn, self.lowest), self.highest)

    def after(self, turn: float) -> float:
        return self.possible(turn + _FINEST_TURN)


class FirstLookDial(Dial):
    def __init__(self, reading: Reading, least: int, most: int) -> None:
        self._reading = reading
        self._least, self._most = least, most
        self.lowest, self.highest = self._turn_of(least), self._turn_of(most)

    def _turn_of(self, samples: int) -> float:
        return math.log(self._reading.cost_at(samples) / self._reading.cost)

    def _samples(self, turn: float) -> int:
        if turn <= self.lowest:
            return self._least
        guess = self._reading.samples_for(self._reading.cost * math.exp(turn))
        samples = max(math.floor(guess), self._least)
        while samples < self._most and self._turn_of(samples) < turn:
            samples += 1
        return min(samples, self._most)

    def at(self, turn: float) -> tuple[dict[str, Any], int]:
        return self._reading.options, self._samples(turn)

    def possible(self, turn: float) -> float:
        return self._turn_of(self._samples(turn))


class OptionDial(Dial):
    """`rate` is the move of the knob's place for a turn of 1."""

    def __init__(self, tuner: Tuner, start: Candidate, knob: int, rate: float) -> None:
        self._tuner = tuner
        self._start = start
        self._move = rate * np.eye(len(start.places))[knob]
        self.lowest, self.highest = sorted((end - start.places[knob]) / rate for end in (0, 1))

    def at(self, turn: float) -> tuple[dict[str, Any], int]:
        places = np.add(self._start.places, turn * self._move)
        return self._tuner.options_at(tuple(places.tolist())), self._start.reading.samples


def dials_for(tuner: Tuner, start: Candidate) -> Iterator[Dial]:
    """The first look and the best of the options; the one that is more in control comes first."""
    reading = start.reading
    first_look = FirstLookDial(reading, tuner.least, tuner.effort.last_look)
    is_in_control = reading.samples >= _IN_CONTROL * reading.rates[reading.worst].used
    if is_in_control:
        yield first_look

    def tightened(dial: Dial) -> float:
        """Its excess after a small turn, with a charge if it costs more than it should."""
        probe = tuner.meter.read(*dial.at(dial.possible(_PROBE_TURN)), tuner.target, tuner.effort)
        overshoot = max(math.log(probe.cost / reading.cost) - _PROBE_TURN, 0)
        return probe.excess + 2 * tuner.target.steepness * overshoot

    dials = [_option_dial(tuner, start, knob) for knob in range(len(start.places))]
    usable = [dial for dial in dials if dial and dial.highest > _PROBE_TURN / 2]
    if usable:
        yield min(usable, key=tightened) if len(usable) > 1 else usable[0]
    if not is_in_control:
        yield first_look


def _option_dial(tuner: Tuner, start: Candidate, knob: int) -> OptionDial | None:
    """From the costs on both sides, for which a few trials will do."""
    effort = tuner.effort._replace(errors=1, least_trials=_PROBE_TRIALS)
    ends = max(start.places[knob] - _PROBE, 0), min(start.places[knob] + _PROBE, 1)
    costs = []
    for end in ends:
        options = tuner.options_at((*start.places[:knob], end, *start.places[knob + 1 :]))
        samples = start.reading.samples
        costs.append(tuner.meter.read(options, samples, tuner.target, effort).cost)
    effect = math.log(costs[1] / costs[0])
    if abs(effect) < _LEAST_EFFECT:
        return None
    return OptionDial(tuner, start, knob, (ends[1] - ends[0]) / effect)
