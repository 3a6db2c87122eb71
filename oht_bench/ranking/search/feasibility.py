"""Find any options and n that meet the target: try a grid of options at ever larger n.

A sequential trial may wait only briefly here, so options that never stop cost little. Options that
need a long wait are found at a larger n, where they stop at once.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oht_bench.ranking.search.evaluation import Evaluation
from oht_bench.ranking.search.evaluator import Incumbent
from oht_bench.ranking.search.options import Coordinates
from oht_bench.ranking.search.pattern_search import (
    PATIENCE,
    Tuner,
    directions_in,
    grid_around,
    moved,
)

_GROWTH = 3  # of n, from one grid to the next
_LAST_START = 0.9  # of the most samples: the latest first look of a sequential test
_WAITING_CELLS = 4000  # counts that the later looks of a trial may touch
_LEAST_WAIT = 32  # samples
_BISECTIONS = 6  # between two points of the grid


class GridPoint(NamedTuple):
    """A point in the options' coordinates, and its evaluation at one n."""

    coordinates: Coordinates
    evaluation: Evaluation


@dataclass
class FeasibilitySearch:
    """A search for a point whose log(rate / target) lies below `bar`, with a tuner's effort.

    Attributes:
        thorough: Whether narrow windows are sought at every n, and not only at the last.
        nearest: The point with the least error so far. Any other is dropped once it errs more.
    """

    tuner: Tuner
    bar: float
    thorough: bool = True
    nearest: GridPoint | None = field(default=None, init=False)

    def run(self, default: Coordinates, start: int) -> GridPoint:
        """Return the first point that is good enough, from `start` samples on; else the nearest."""
        sizes = list(self._sizes(start))
        for samples in sizes:
            for _ in self._probes(default, samples, bisects=self.thorough or samples == sizes[-1]):
                if self._is_done:
                    break
            if self._is_done:
                break
        self._descend()
        assert self.nearest
        return self.nearest

    @property
    def _is_done(self) -> bool:
        return self.nearest is not None and self.nearest.evaluation.log_ratio < self.bar

    def _sizes(self, start: int) -> Iterator[int]:
        last = self.tuner.effort.last_look
        if self.tuner.evaluator.members[0].test.sequential:
            last = max(round(_LAST_START * last), self.tuner.least)
        samples = start
        while samples * math.sqrt(_GROWTH) < last:
            yield samples
            samples *= _GROWTH
        yield last

    def _probes(self, default: Coordinates, samples: int, *, bisects: bool) -> Iterator[Evaluation]:
        """Try the default and a grid; then bisect between neighbours that err in different ways."""
        yield self._probe(default, samples)
        grid, spacing = grid_around(default)
        ends = [(0.0,) * len(default), (1.0,) * len(default)]
        found = {}
        for coordinates in grid + ends:
            found[coordinates] = self._probe(coordinates, samples)
            yield found[coordinates]
        for first, second in itertools.combinations(found, 2) if bisects else ():
            fault = found[first].fault
            if fault is found[second].fault or math.dist(first, second) > 1.01 * spacing:
                continue
            for _ in range(_BISECTIONS):
                middle = tuple(np.mean([first, second], axis=0).tolist())
                evaluation = self._probe(middle, samples)
                yield evaluation
                first, second = (middle, second) if evaluation.fault is fault else (first, middle)

    def _descend(self) -> None:
        """Move from the nearest point to any neighbour that errs less, in ever smaller steps."""
        assert self.nearest
        step = grid_around(self.nearest.coordinates)[1] / 2
        for _ in range(_BISECTIONS):
            centre = self.nearest
            if self._is_done or centre.evaluation.is_saturated:
                return
            for direction in directions_in(len(centre.coordinates)):
                self._probe(moved(centre.coordinates, step, direction), centre.evaluation.samples)
            if self.nearest is centre:
                step /= 2

    def _probe(self, coordinates: Coordinates, samples: int) -> Evaluation:
        tuner, member = self.tuner, self.tuner.evaluator.members[0]
        wait = _WAITING_CELLS // (member.setting.sequences * member.source.symbols)
        wait = min(max(wait if member.test.batch else 0, _LEAST_WAIT), samples)
        wait = PATIENCE * samples if member.test.looks else wait
        effort = tuner.effort._replace(most_wait=wait, lost_at=samples + wait)
        least = self.nearest.evaluation.log_ratio if self.nearest else math.inf
        options = tuner.options_at(coordinates, samples)
        evaluation = tuner.evaluator.evaluate(
            options, samples, tuner.target, effort, Incumbent(lambda _: least)
        )
        if not evaluation.dropped and evaluation.log_ratio <= least:
            self.nearest = GridPoint(coordinates, evaluation)
        return evaluation
