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

from oht_bench.ranking.search.evaluation import Evaluation, Fault, Target
from oht_bench.ranking.search.evaluator import Effort, Evaluator, Incumbent
from oht_bench.ranking.search.options import Coordinates

PATIENCE = 4
"""The multiple of the best expected sample size after which a trial is given up as undecided."""

NEAR = 0.35
"""The log(rate / target) up to which one evaluation is extrapolated."""

_FAR_SLOWDOWN = 3  # past NEAR, the error is taken to fall only a third as fast as is typical
_LONGEST_STEP = 3.0  # by which factor the samples change from one evaluation to the next
_SLACK = 0.3  # of every expected sample size: a first look before that makes no difference
_EVALUATIONS = 3  # of one candidate, once the first has found the scale
_BRACKETING = 40  # evaluations at most, to find that scale
_LOST = 1.5  # times the best's expected sample size, by which some trials must have stopped
_COST_NOISE = 1.03  # times the best, up to which a candidate is followed, for the noise of its cost
_GRID = {1: 8, 2: 5, 3: 3}  # points along each option, by the number of options; else 2
_GRID_WORK = 2.5  # times the work that ends a pattern search, after which a grid ends too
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
        return not self.evaluation.dropped and self.evaluation.log_ratio < NEAR


@dataclass
class Tuner:
    """Compares candidates on common random numbers, and keeps the best.

    Attributes:
        options_at: Maps coordinates and n to all the test's options.
        least: The smallest n.
        most_work: The `Evaluator.work` after which a pattern search ends, once it is feasible.
        cut_short: Whether that limit ended one.
    """

    evaluator: Evaluator
    target: Target
    effort: Effort
    options_at: Callable[[Coordinates, int], dict[str, Any]]
    least: int
    most_work: float = math.inf
    cut_short: bool = False
    tried: list[Candidate] = field(default_factory=list)

    @property
    def best(self) -> Candidate:
        return min(self.tried, key=_sort_key)

    def start_from(self, coordinates: Coordinates, samples: int, wait: float) -> Candidate:
        """Evaluate a starting point, bracketing its n. `wait` is its likely sample size."""
        return self._score_candidate(coordinates, samples, wait, None, _BRACKETING)

    def resume_at(self, coordinates: Coordinates, samples: int, wait: float) -> Candidate:
        """Evaluate a starting point at one n. Where it errs, the options are likelier at fault."""
        return self._score_candidate(coordinates, samples, wait, None, 1)

    def search(self, budget: float) -> None:
        """Race a grid against the best so far, and refine within a budget of full evaluations."""
        grid, spacing = grid_around(self.best.coordinates)
        for coordinates in self._affordable(grid):
            self._try(coordinates, self.best)
        starts = [self.best]
        if self.least > 1 and not _first_look_is_slack(self.best.evaluation):
            # A sequential test may do better from its first sample than from a late first look.
            early = [self._try(each, self.best, self.least) for each in self._affordable(grid)]
            starts += sorted(early, key=lambda candidate: candidate.needed)[:1]
        end = self.evaluator.spent + budget
        for start in sorted(starts, key=lambda candidate: candidate.needed):
            if start.needed < _RUNNER_UP * self.best.needed:
                self.pattern_search(start, spacing / 2, max(end - self.evaluator.spent, budget / 3))

    def _affordable(self, grid: list[Coordinates]) -> Iterator[Coordinates]:
        """Yield the points of a grid, until some options are feasible and the work is far spent."""
        for coordinates in grid:
            if self.best.is_feasible and self.evaluator.work > _GRID_WORK * self.most_work:
                self.cut_short = True
                return
            yield coordinates

    def pattern_search(self, centre: Candidate, step: float, budget: float) -> None:
        """Move to a better neighbour, or else halve the step, until the budget is spent."""
        end = self.evaluator.spent + budget
        directions = directions_in(len(centre.coordinates))
        least_step = step / 4  # unless the target comes near; fine steps will not bring it
        while (
            step >= (_LEAST_STEP if centre.is_feasible else least_step)
            and self.evaluator.spent < end
        ):
            if centre.is_feasible and self.evaluator.work > self.most_work:
                self.cut_short = True
                return
            worst = 0.0
            for direction in list(directions):
                neighbour = self._try(moved(centre.coordinates, step, direction), centre)
                if _sort_key(neighbour) < _sort_key(centre):
                    centre = neighbour
                    directions.sort(key=lambda other: other != direction)
                    break
                worst = max(worst, neighbour.needed)
            else:
                if worst < _FLAT * centre.needed:
                    return
                step /= 2

    def _try(
        self, coordinates: Coordinates, incumbent: Candidate, samples: int | None = None
    ) -> Candidate:
        """Evaluate a point, starting from the incumbent's n; or at the given n alone."""
        best = incumbent.evaluation
        longest = max(best.longest_stop, self.best.evaluation.longest_stop)
        wait = 2 ** (round(2 * math.log2(longest)) / 2)  # so that a point's evaluation is reused
        to_beat = (_RUNNER_UP if samples else _COST_NOISE) * incumbent.needed

        def critical_value(rough: Evaluation) -> float:
            allowed = self.target.typical_slope * math.log(to_beat / rough.cost)
            least_cost = rough.cost_at(self.least) * math.exp(-2 * rough.cost_noise)
            return -math.inf if least_cost > to_beat or allowed < -3 * NEAR else allowed

        against = None if best.is_saturated else Incumbent(critical_value, best.rates)
        evaluations = 1 if samples else _EVALUATIONS
        return self._score_candidate(
            coordinates, samples or best.samples, wait, against, evaluations
        )

    def _score_candidate(
        self,
        coordinates: Coordinates,
        samples: int,
        wait: float,
        against: Incumbent | None,
        evaluations: int,
    ) -> Candidate:
        """Evaluate a point at up to so many n, and keep the best of them."""
        limit = self.effort.last_look
        most = min(limit, PATIENCE * wait) if against else limit
        taken: list[Evaluation] = []
        following: int | None = min(max(samples, self.least), limit)
        while following and len(taken) < evaluations:
            likely = min(max(wait, following), most)
            last_look = round(min(most, PATIENCE * likely))
            effort = self.effort._replace(last_look=last_look, lost_at=round(_LOST * likely))
            options = self.options_at(coordinates, following)
            taken.append(self.evaluator.evaluate(options, following, self.target, effort, against))
            following = self._next_samples(taken, round(most))
        candidates = [Candidate(self._needed(each), coordinates, each) for each in taken]
        self.tried.append(min(candidates, key=_sort_key))
        return self.tried[-1]

    def _needed(self, evaluation: Evaluation) -> float:
        """Extrapolate an evaluation's cost to where the error would equal the target."""
        log_ratio = evaluation.log_ratio
        if log_ratio > NEAR:
            log_ratio += (_FAR_SLOWDOWN - 1) * (log_ratio - NEAR)
        needed = evaluation.cost * math.exp(max(log_ratio, -NEAR) / self.target.typical_slope)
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
            or abs(last.log_ratio) <= NEAR
            or (last.log_ratio < 0 and _first_look_is_slack(last))
        ):
            return None
        low = max((r.samples for r in taken if r.log_ratio > 0), default=self.least - 1)
        high = min((r.samples for r in taken if r.log_ratio < 0), default=most + 1)
        if high - low <= 1 or (high > most and last.fault in (Fault.UNDECIDED, Fault.NEVER_QUIET)):
            return None  # a test that errs by not stopping is seldom mended by a later start
        boldness = 1 + len(taken) // 3  # which grows for a test whose error hardly moves
        factor = math.exp(boldness * last.log_ratio / self.target.typical_slope)
        if last.is_saturated:
            factor = _LONGEST_STEP
        samples = last.samples_for(last.cost * min(factor, _LONGEST_STEP))
        samples = max(samples, last.samples / _LONGEST_STEP)
        if low >= self.least and high <= most and (last.is_saturated or not low < samples < high):
            samples = math.sqrt(low * high)
        return min(max(round(samples), low + 1), high - 1)


def _sort_key(candidate: Candidate) -> tuple[bool, float]:
    """Order feasible candidates first, and then by the samples needed."""
    return not candidate.is_feasible, candidate.needed


def _first_look_is_slack(evaluation: Evaluation) -> bool:
    return evaluation.samples < _SLACK * min(rate.mean_samples for rate in evaluation.rates)


def grid_around(centre: Coordinates) -> tuple[list[Coordinates], float]:
    """Return a grid over all options, the points nearest to the centre first, and its spacing."""
    along = _GRID.get(len(centre), 2)
    grid = itertools.product(((np.arange(along) + 0.5) / along).tolist(), repeat=len(centre))
    return sorted(grid, key=lambda coordinates: math.dist(coordinates, centre)), 1 / along


def moved(centre: Coordinates, step: float, direction: tuple[int, ...]) -> Coordinates:
    return tuple(np.clip(np.add(centre, np.multiply(step, direction)), 0, 1).tolist())


def directions_in(dimensions: int) -> list[tuple[int, ...]]:
    """List the moves along one coordinate, and then along two together."""
    moves = [move for move in itertools.product((1, -1, 0), repeat=dimensions) if any(move)]
    return sorted((move for move in moves if np.count_nonzero(move) <= 2), key=np.count_nonzero)
