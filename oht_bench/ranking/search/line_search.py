"""The lines along which the final search runs, once the options are tuned: n, or one option.

A step along a line is the log of the factor by which the expected sample size should grow.
`root_finding` seeks the step at which the error equals the target.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from oht_bench.ranking.search.evaluation import Evaluation
from oht_bench.ranking.search.pattern_search import Candidate, Tuner

_IN_CONTROL = 0.6  # n over the expected sample size, from which on n governs the error
_PROBE = 0.05  # of an option's range
_PROBE_TRIALS = 60
_PROBE_STEP = 0.12
_LEAST_EFFECT = 0.01  # of a probe on the cost, below which an option is of no use
_FINEST_STEP = 0.01


class SearchLine(ABC):
    lowest: float
    highest: float

    @abstractmethod
    def at(self, step: float) -> tuple[dict[str, Any], int]:
        """Return the options and n at a step."""

    def possible(self, step: float) -> float:
        """Round a step up to the nearest that can be set."""
        return min(max(step, self.lowest), self.highest)

    def after(self, step: float) -> float:
        return self.possible(step + _FINEST_STEP)


class SampleSizeLine(SearchLine):
    """Moves n from that of an evaluation. `options_at` gives the options that go with each n."""

    def __init__(
        self,
        evaluation: Evaluation,
        options_at: Callable[[int], dict[str, Any]],
        least: int,
        most: int,
    ) -> None:
        self._evaluation = evaluation
        self._options_at = options_at
        self._least, self._most = least, most
        self.lowest, self.highest = self._step_of(least), self._step_of(most)

    def _step_of(self, samples: int) -> float:
        return math.log(self._evaluation.cost_at(samples) / self._evaluation.cost)

    def _samples(self, step: float) -> int:
        if step <= self.lowest:
            return self._least
        guess = self._evaluation.samples_for(self._evaluation.cost * math.exp(step))
        samples = max(math.floor(guess), self._least)
        while samples < self._most and self._step_of(samples) < step:
            samples += 1
        return min(samples, self._most)

    def at(self, step: float) -> tuple[dict[str, Any], int]:
        samples = self._samples(step)
        return self._options_at(samples), samples

    def possible(self, step: float) -> float:
        return self._step_of(self._samples(min(step, self.highest)))


class OptionLine(SearchLine):
    """Moves one option. `rate` is the change of its coordinate for a step of 1."""

    def __init__(self, tuner: Tuner, start: Candidate, axis: int, rate: float) -> None:
        self._tuner = tuner
        self._start = start
        self._move = rate * np.eye(len(start.coordinates))[axis]
        self.lowest, self.highest = sorted((end - start.coordinates[axis]) / rate for end in (0, 1))

    def at(self, step: float) -> tuple[dict[str, Any], int]:
        coordinates = np.add(self._start.coordinates, step * self._move)
        samples = self._start.evaluation.samples
        return self._tuner.options_at(tuple(coordinates.tolist()), samples), samples


def search_lines(tuner: Tuner, start: Candidate) -> Iterator[SearchLine]:
    """Yield the lines of n and of the best option, first the one that governs the error."""
    evaluation = start.evaluation
    options_at = partial(tuner.options_at, start.coordinates)
    first_look = SampleSizeLine(evaluation, options_at, tuner.least, tuner.effort.last_look)
    is_in_control = (
        evaluation.samples >= _IN_CONTROL * evaluation.rates[evaluation.worst].mean_samples
    )
    if is_in_control:
        yield first_look

    def tightened(line: SearchLine) -> float:
        """Return log(rate / target) after a small step, with a penalty for extra cost."""
        probe = tuner.evaluator.evaluate(
            *line.at(line.possible(_PROBE_STEP)), tuner.target, tuner.effort
        )
        overshoot = max(math.log(probe.cost / evaluation.cost) - _PROBE_STEP, 0)
        return probe.log_ratio + 2 * tuner.target.typical_slope * overshoot

    lines = [_option_line(tuner, start, axis) for axis in range(len(start.coordinates))]
    usable = [line for line in lines if line and line.highest > _PROBE_STEP / 2]
    if usable:
        yield min(usable, key=tightened) if len(usable) > 1 else usable[0]
    if not is_in_control:
        yield first_look


def _option_line(tuner: Tuner, start: Candidate, axis: int) -> OptionLine | None:
    """Scale an option's line by a central difference of the cost; None if that is flat."""
    effort = tuner.effort._replace(errors=1, least_trials=_PROBE_TRIALS)
    ends = max(start.coordinates[axis] - _PROBE, 0), min(start.coordinates[axis] + _PROBE, 1)
    costs = []
    for end in ends:
        samples = start.evaluation.samples
        coordinates = (*start.coordinates[:axis], end, *start.coordinates[axis + 1 :])
        options = tuner.options_at(coordinates, samples)
        costs.append(tuner.evaluator.evaluate(options, samples, tuner.target, effort).cost)
    effect = math.log(costs[1] / costs[0])
    if abs(effect) < _LEAST_EFFECT:
        return None
    return OptionLine(tuner, start, axis, (ends[1] - ends[0]) / effect)
