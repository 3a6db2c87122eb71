"""Tune a test's options to minimise the samples that it needs: grid search, then pattern search.

Each candidate is simulated at about the n at which its error meets the target.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from oht_bench.ranking.search.evaluation import Evaluation, Target
from oht_bench.ranking.search.evaluator import Effort, Evaluator, Incumbent

Coordinates = tuple[float, ...]

_NEAR = 0.35  # the log(rate / target) up to which one evaluation is extrapolated
_FAR_SLOWDOWN = 3  # past that, the error is taken to fall only a third as fast as is typical
_LONGEST_STEP = 3.0  # by which factor the samples change from one evaluation to the next
_SLACK = 0.3  # of every expected sample size: a first look before that makes no difference
_EVALUATIONS = 3  # of one candidate, once the first has found the scale
_PATIENCE = 4  # times the best's expected sample size, after which a trial is given up
_COST_NOISE = 1.03  # times the best, up to which a candidate is followed, for the noise of its cost
_GRID = {1: 8, 2: 5, 3: 3}  # points along each option, by the number of options; else 2
_BISECTIONS = 7  # between two points of the grid, which resolves a thousandth of the range
_LEAST_STEP = 0.001
_FLAT = 1.05  # times the best, within which all neighbours must lie for the search to end
_RUNNER_UP = 1.3  # times the best, up to which a start from the first sample is followed too


class Candidate(NamedTuple):
    """A point in the options' coordinates, its evaluation, and the samples that it would need."""

    needed: float
    coordinates: Coordinates
    evaluation: Evaluation

    @property
    def is_feasible(self) -> bool:
        """Whether it meets the target, or nearly."""
        return not self.evaluation.dropped and self.evaluation.log_ratio < _NEAR


@dataclass
class Tuner:
    """Compares candidates on common random numbers, and keeps the best.

    Attributes:
        options_at: Maps coordinates to all the test's options.
        least: The smallest n.
        most_work: The `Evaluator.work` after which no pattern search goes on.
        cut_short: Whether that limit ended one.
    """

    evaluator: Evaluator
    target: Target
    effort: Effort
    options_at: Callable[[Coordinates], dict[str, Any]]
    least: int
    most_work: float = math.inf
    cut_short: bool = False
    tried: list[Candidate] = field(default_factory=list)

    @property
    def best(self) -> Candidate:
        return min(self.tried, key=_sort_key)

    def first_candidate(
        self, options: dict[str, Any], coordinates: Coordinates, samples: int
    ) -> Candidate:
        """Evaluate the starting point, bracketing its n from scratch."""
        return self._score_candidate(options, coordinates, samples, None, evaluations=40)

    def search(self, dimensions: int, budget: float) -> None:
        """Search a grid, then refine its best points within a budget of full evaluations."""
        along = _GRID.get(dimensions, 2)
        grid = list(
            itertools.product(((np.arange(along) + 0.5) / along).tolist(), repeat=dimensions)
        )
        grid.sort(key=lambda coordinates: math.dist(coordinates, self.best.coordinates))
        found = {coordinates: self._try(coordinates, self.best) for coordinates in grid}
        if not self.best.is_feasible:
            self._bisect(found, 1 / along)
        if self.best.evaluation.is_saturated:  # there is no slope to descend
            return
        starts = [self.best]
        if self.least > 1 and not _first_look_is_slack(self.best.evaluation):
            # A sequential test may do better from its first sample than from a late first look.
            early = [self._try(coordinates, self.best, samples=self.least) for coordinates in grid]
            starts.append(min(early, key=lambda candidate: candidate.needed))
        end = self.evaluator.spent + budget
        for start in sorted(starts, key=lambda candidate: candidate.needed):
            if start.needed < _RUNNER_UP * self.best.needed:
                self.pattern_search(start, 0.5 / along, max(end - self.evaluator.spent, budget / 3))

    def pattern_search(self, centre: Candidate, step: float, budget: float) -> None:
        """Pattern search: move to a better neighbour, or halve the step."""
        end = self.evaluator.spent + budget
        directions = _directions(len(centre.coordinates))
        least_step = step / 2  # unless the target comes near; fine steps will not bring it
        while (
            step >= (_LEAST_STEP if centre.is_feasible else least_step)
            and self.evaluator.spent < end
        ):
            if self.evaluator.work > self.most_work:
                self.cut_short = True
                return
            worst = 0.0
            for direction in list(directions):
                coordinates = np.clip(
                    np.add(centre.coordinates, np.multiply(step, direction)), 0, 1
                )
                neighbour = self._try(tuple(coordinates.tolist()), centre)
                if _sort_key(neighbour) < _sort_key(centre):
                    centre = neighbour
                    directions.sort(key=lambda other: other != direction)
                    break
                worst = max(worst, neighbour.needed)
            else:
                if worst < _FLAT * centre.needed:
                    return
                step /= 2

    def _bisect(self, found: dict[Coordinates, Candidate], spacing: float) -> None:
        """Bisect between liberal options, which name too many, and conservative ones."""
        for liberal, conservative in _opposite_neighbours(found, spacing):
            for _ in range(_BISECTIONS):
                middle = tuple(np.mean([liberal, conservative], axis=0).tolist())
                if _is_liberal(self._try(middle, self.best)):
                    liberal = middle
                else:
                    conservative = middle
                if self.best.is_feasible:
                    return

    def _try(
        self, coordinates: Coordinates, incumbent: Candidate, samples: int | None = None
    ) -> Candidate:
        """Evaluate a point, starting from the incumbent's n; or at the given n alone."""
        options = self.options_at(coordinates)
        if samples:
            return self._score_candidate(
                options, coordinates, samples, incumbent, evaluations=1, slack=_RUNNER_UP
            )
        evaluations = _EVALUATIONS if incumbent.is_feasible else 10 * _EVALUATIONS
        return self._score_candidate(
            options, coordinates, incumbent.evaluation.samples, incumbent, evaluations=evaluations
        )

    def _score_candidate(
        self,
        options: dict[str, Any],
        coordinates: Coordinates,
        samples: int,
        incumbent: Candidate | None,
        evaluations: int,
        slack: float = _COST_NOISE,
    ) -> Candidate:
        effort, to_beat, against = self.effort, math.inf, None

        def critical_value(rough: Evaluation) -> float:
            allowed = self.target.typical_slope * math.log(to_beat / rough.cost)
            least_cost = rough.cost_at(self.least) * math.exp(-2 * rough.cost_noise)
            return -math.inf if least_cost > to_beat or allowed < -3 * _NEAR else allowed

        if incumbent and incumbent.is_feasible:
            longest = max(rate.mean_samples for rate in incumbent.evaluation.longest_rates)
            effort = effort._replace(last_look=min(effort.last_look, round(_PATIENCE * longest)))
            to_beat, against = (
                slack * incumbent.needed,
                Incumbent(incumbent.evaluation, critical_value),
            )
        taken: list[Evaluation] = []
        following: int | None = min(max(samples, self.least), effort.last_look)
        while following and len(taken) < evaluations:
            taken.append(self.evaluator.evaluate(options, following, self.target, effort, against))
            following = self._next_samples(taken, effort.last_look)
        candidates = [
            Candidate(self._needed(evaluation), coordinates, evaluation) for evaluation in taken
        ]
        self.tried.append(min(candidates, key=_sort_key))
        return self.tried[-1]

    def _needed(self, evaluation: Evaluation) -> float:
        """Extrapolate an evaluation's cost to where the error would equal the target."""
        log_ratio = evaluation.log_ratio
        if log_ratio > _NEAR:
            log_ratio += (_FAR_SLOWDOWN - 1) * (log_ratio - _NEAR)
        needed = evaluation.cost * math.exp(max(log_ratio, -_NEAR) / self.target.typical_slope)
        return (
            max(needed, self.effort.last_look * (1 + log_ratio))
            if evaluation.is_saturated
            else needed
        )

    def _next_samples(self, taken: list[Evaluation], most: int) -> int | None:
        """Choose the next n within the bracket so far; None if there is no need."""
        last = taken[-1]
        if (
            last.dropped
            or abs(last.log_ratio) <= _NEAR
            or (last.log_ratio < 0 and _first_look_is_slack(last))
        ):
            return None
        if last.rates[last.worst].undecided > last.rates[last.worst].value / 2:
            return None  # it errs by not stopping, which a later start does not mend
        low = max((r.samples for r in taken if r.log_ratio > 0), default=self.least - 1)
        high = min((r.samples for r in taken if r.log_ratio < 0), default=most + 1)
        if high - low <= 1:
            return None
        boldness = 1 + len(taken) // 3  # which grows for a test whose error hardly moves
        factor = math.exp(boldness * last.log_ratio / self.target.typical_slope)
        if last.is_saturated:
            factor = _LONGEST_STEP
        samples = last.samples_for(last.cost * min(factor, _LONGEST_STEP))
        samples = max(samples, last.samples / _LONGEST_STEP)
        if low >= self.least and high <= most and not low < samples < high:
            samples = math.sqrt(low * high)
        return min(max(round(samples), low + 1), high - 1)


def _sort_key(candidate: Candidate) -> tuple[bool, float]:
    """Order feasible candidates first, and then by the samples needed."""
    return not candidate.is_feasible, candidate.needed


def _first_look_is_slack(evaluation: Evaluation) -> bool:
    return evaluation.samples < _SLACK * min(rate.mean_samples for rate in evaluation.rates)


def _is_liberal(candidate: Candidate) -> bool:
    return sum(rate.surplus for rate in candidate.evaluation.rates) >= 0


def _opposite_neighbours(
    found: dict[Coordinates, Candidate], spacing: float
) -> Iterator[tuple[Coordinates, Coordinates]]:
    """Yield adjacent (liberal, conservative) points. A missing kind is sought at the ends."""
    liberal = [coordinates for coordinates, candidate in found.items() if _is_liberal(candidate)]
    conservative = [coordinates for coordinates in found if coordinates not in liberal]
    for first, second in itertools.product(liberal, conservative):
        if math.dist(first, second) < 1.01 * spacing:
            yield first, second
    if not liberal or not conservative:
        for corner, end in ((min(found), 0.0), (max(found), 1.0)):
            outside = (end,) * len(corner)
            yield (corner, outside) if liberal else (outside, corner)


def _directions(dimensions: int) -> list[tuple[int, ...]]:
    """List the moves along one coordinate, and then along two together."""
    moves = [move for move in itertools.product((1, -1, 0), repeat=dimensions) if any(move)]
    return sorted((move for move in moves if np.count_nonzero(move) <= 2), key=np.count_nonzero)
