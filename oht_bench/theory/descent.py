"""The local stage: from a feasible point down to a minimum."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.theory.problem import FeasiblePoint, Problem, logs, normalised

_SLACK = 1e-9  # by which a constraint may be broken, in units that raise the cost by its own size
_SETTLED_MARGIN = 1e-8  # by which a settled point may cost more and still be preferred
_NEWTON_STEPS = 12
_CONTRACTION = 0.7  # of the basis, across a kink


class _Slopes(NamedTuple):
    laws: Floats
    cost: float
    excess: float
    of_cost: Floats
    of_excess: Floats


class _LocalCoordinates:
    """Coordinates around a point in which the cost is near 1 and its curvature is even."""

    def __init__(self, problem: Problem, start: FeasiblePoint, step: float) -> None:
        self._step = step
        self._problem = problem
        self._unit = max(start.cost, 1e-14)
        self._origin = logs(start.laws)
        self._scale = np.sqrt(self._unit / np.maximum(start.laws, self._unit / 9))
        self.size = start.laws.size
        self._moves = step * np.vstack([np.zeros(self.size), np.eye(self.size), -np.eye(self.size)])
        self._excess_unit = 1.0
        self._last: tuple[bytes, _Slopes | None] = (b"", None)
        here = self.at(np.zeros(self.size))
        steepness = float(np.linalg.norm(here.of_excess))
        self.usable = 0 < steepness < 1e20
        if self.usable:
            self._excess_unit = steepness
            scaled = here._replace(
                excess=here.excess / steepness, of_excess=here.of_excess / steepness
            )
            self._last = (self._last[0], scaled)

    def at(self, place: Floats) -> _Slopes:
        """Values and central differences, from one call of the score for each side."""
        key, slopes = self._last
        if slopes is None or key != place.tobytes():
            moves = (place + self._moves).reshape(-1, *self._origin.shape)
            laws = normalised(self._origin + (moves * self._scale).clip(-300, 300))
            cost = self._problem.cost(laws) / self._unit
            excess = self._problem.excess_of(laws).clip(-1e30, 1e30) / self._excess_unit
            slopes = _Slopes(laws[0], cost[0], excess[0], self._slope(cost), self._slope(excess))
            self._last = (place.tobytes(), slopes)
        return slopes

    def _slope(self, values: Floats) -> Floats:
        return (values[1 : self.size + 1] - values[self.size + 1 :]) / (2 * self._step)

    def feasible_near(self, place: Floats) -> _Slopes:
        """Newton's steps to the feasible side."""
        for _ in range(_NEWTON_STEPS):
            end = self.at(place)
            steepness = end.of_excess @ end.of_excess
            if end.excess <= _SLACK or not steepness:
                break
            place = place - end.of_excess * 1.01 * end.excess / steepness
        return end

    def point(self, slopes: _Slopes, settled: bool) -> FeasiblePoint:
        """Laws that are not feasible cost infinitely much."""
        cost = slopes.cost * self._unit if slopes.excess <= _SLACK else np.inf
        return FeasiblePoint(float(cost), slopes.laws, bool(settled))


def descend(problem: Problem, start: FeasiblePoint) -> FeasiblePoint:
    """The lowest feasible end of descents from the start.

    A law that has all but lost a symbol feels no pull to regain it, so it is also given some back.
    """
    ends = [start, _quadratic(problem, start)]
    lifted = np.maximum(start.laws, 0.01 * problem.priors * (start.laws > 0))
    if (lifted > start.laws).any():
        lifted /= lifted.sum(axis=1, keepdims=True)
        ends.append(_quadratic(problem, problem.point(lifted)))
    best = _lowest(ends)
    if best.settled or best is start:
        return best
    # A second descent has coordinates that fit the end of the first.
    return _lowest([best, _quadratic(problem, best)])


def _lowest(points: list[FeasiblePoint]) -> FeasiblePoint:
    """The cheapest point; a settled one, where they all but tie."""

    def ranked_cost(point: FeasiblePoint) -> float:
        return point.cost * (1 - _SETTLED_MARGIN) if point.settled else point.cost

    return min(points, key=ranked_cost)


def _quadratic(problem: Problem, start: FeasiblePoint) -> FeasiblePoint:
    """Sequential quadratic programming. The end is settled if it meets Lagrange's condition."""
    from scipy.optimize import minimize

    chart = _LocalCoordinates(problem, start, step=1e-6)
    if not chart.usable:
        return FeasiblePoint(np.inf, start.laws)
    result = minimize(
        lambda place: chart.at(place).cost,
        np.zeros(chart.size),
        jac=lambda place: chart.at(place).of_cost,
        constraints={
            "type": "ineq",
            "fun": lambda place: -chart.at(place).excess,
            "jac": lambda place: -chart.at(place).of_excess,
        },
        method="SLSQP",
        options={"ftol": 1e-9, "maxiter": 60},
    )
    end = chart.feasible_near(np.nan_to_num(result.x))
    pull = max(-float(end.of_cost @ end.of_excess), 0) / (end.of_excess @ end.of_excess + 1e-300)
    residual = end.of_cost + pull * end.of_excess
    return chart.point(end, bool(residual @ residual - pull * end.excess < 1e-7 * end.cost))


def descend_over_kinks(problem: Problem, start: FeasiblePoint, precision: float) -> FeasiblePoint:
    """Shor's r-algorithm on an exact penalty, for a minimum at which the score has no slope.

    It stretches space across each kink that it meets, and so comes to move along it.
    """
    chart = _LocalCoordinates(problem, start, step=2e-8)  # so that it seldom straddles a kink
    if not chart.usable:
        return start
    place = np.zeros(chart.size)
    basis = np.eye(chart.size)
    stride = 0.1
    slope = chart.at(place).of_cost
    penalty = 4 * max(float(np.linalg.norm(slope)), 1)
    lowest = 1.0
    best = place
    recent = deque[float](maxlen=10 + chart.size)
    for _ in range(100 * chart.size):
        seen = basis.T @ slope
        move = basis @ seen / (np.linalg.norm(seen) + 1e-300)
        for steps in range(1, 200):
            place = place - stride * move
            here = chart.at(place)
            height = here.cost + penalty * max(here.excess, 0)
            if height < lowest:
                lowest, best = height, place
            turned = here.of_cost
            if here.excess > 0:
                turned = turned + penalty * here.of_excess
            if steps % 3 == 0:  # a long line search calls for longer strides
                stride *= 1.1
            if move @ turned <= 0:
                break
        recent.append(height)
        level = len(recent) == recent.maxlen and max(recent) - lowest < precision
        if level:
            break
        if steps == 1:  # the first stride passed the minimum already
            stride *= 0.95
        across = basis.T @ (turned - slope)
        across /= np.linalg.norm(across) + 1e-300
        basis -= _CONTRACTION * np.outer(basis @ across, across)
        slope = turned
    end = chart.feasible_near(best)
    settled = level and max(precision, end.cost - lowest) < 1e-5
    return _lowest([start, chart.point(end, settled)])
