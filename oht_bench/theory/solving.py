"""The global minimum of a problem, and whether the search can vouch for it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.theory.descent import descend, descend_over_kinks
from oht_bench.theory.problem import FeasiblePoint, Problem, logs, normalised
from oht_bench.theory.starts import directions, on_boundary, on_grid, pulled_in

_EARNED_DESCENTS = 24
_KINKED_DESCENTS = 10
_SAME = 5e-6  # the relative difference within which two costs agree
_NEGLIGIBLE = 1e-7  # a cost so near 0 that no lower one matters
_ROUGH, _CLOSE = 3e-3, 1e-6  # precisions of a descent over kinks
_COST = attrgetter("cost")


class Minimum(NamedTuple):
    """A value with the laws that reach it; None where no laws meet the constraint.

    Attributes:
        certain: If not, the value is only an upper bound: that of the best laws found.
    """

    value: float
    laws: Floats | None
    certain: bool


def solve(problem: Problem, *, convex_score: bool, merge: tuple[int, int] | None) -> Minimum:
    """Minimise a problem's cost. `merge` names two laws whose being equal meets the constraint."""
    priors = problem.priors
    if problem.excess_of(priors) <= 0:
        return Minimum(0.0, priors, True)
    binary = priors.shape[1] == 2
    merged = _merged(problem, merge)
    if merged and problem.greater == 0:
        return Minimum(merged[0].cost, merged[0].laws, True)  # only equal laws score 0
    convex = convex_score and not isinstance(problem.greater, tuple)
    found = [*on_boundary(problem), *merged]
    for centre in _centres(problem):
        if problem.excess_of(centre) <= 0:
            found.append(problem.point(centre, settled=True))
        elif convex and merged:
            start = pulled_in(problem, centre, _nudged(problem, centre, merged))
            found.append(descend(problem, start))
        else:
            starts = _starts(problem, centre, min(map(_COST, found), default=math.inf))
            found += [descend(problem, start) for start in starts]
    if not found:
        # A convex score is largest at two point masses, and those were tried.
        return Minimum(math.inf, None, binary or convex_score)
    found += _over_kinks(problem, found)
    if not binary and not convex:
        found += _shaken(problem, min(found, key=_COST))
    best = min(found, key=_COST)
    agreeing = [
        point for point in found if point.settled and point.cost <= best.cost * (1 + _SAME) + 1e-13
    ]
    enough = 1 if binary or convex or (best.laws == 0).any() else 2
    certain = len(agreeing) >= enough or best.cost < _NEGLIGIBLE
    return Minimum(max(best.cost, 0.0), best.laws, certain)


def _over_kinks(problem: Problem, points: list[FeasiblePoint]) -> list[FeasiblePoint]:
    """Roughly from the best points that are not settled, then closely from the best of those."""
    points = sorted(points, key=_COST)
    stuck = [
        point
        for point in points[:_KINKED_DESCENTS]
        if not point.settled and point.cost < 1.5 * points[0].cost
    ]
    if not stuck or (points[0].settled and points[0].laws.shape[1] == 2):
        return []
    rough = sorted((descend_over_kinks(problem, point, _ROUGH) for point in stuck), key=_COST)
    near = [point for point in rough[:2] if point.cost < 1.01 * min(points[0].cost, rough[0].cost)]
    return [descend_over_kinks(problem, point, _CLOSE) for point in near]


def _merged(problem: Problem, merge: tuple[int, int] | None) -> list[FeasiblePoint]:
    """The cheapest point at which the two laws are equal: their geometric mean."""
    if merge is None:
        return []
    mean = np.sqrt(problem.priors[list(merge)].prod(axis=0))
    if not mean.any():
        return []
    laws = problem.priors.copy()
    laws[list(merge)] = mean / mean.sum()
    return [problem.point(laws)] if problem.excess_of(laws) <= 1e-12 else []


def _nudged(problem: Problem, centre: Floats, merged: list[FeasiblePoint]) -> Floats:
    """The last feasible point from the merged laws toward the centre, whose symbols it has."""
    way = merged[0].laws + np.geomspace(1e-9, 1, 120)[:, None, None] * (centre - merged[0].laws)
    feasible = np.flatnonzero(problem.excess_of(way) <= 0)
    return np.asarray(way[feasible[-1]] if len(feasible) else merged[0].laws)


def _centres(problem: Problem) -> Iterator[Floats]:
    """The priors; and where a score is infinite, the priors cut down to the shared symbols."""
    priors = problem.priors
    yield priors
    shared = priors.all(axis=0)
    cuttable = [i for i, prior in enumerate(priors) if prior[~shared].any()]
    if shared.any() and problem.excess_of(priors) > 1e200:
        for size in range(1, len(cuttable) + 1):
            for cut in map(list, itertools.combinations(cuttable, size)):
                centre = priors.copy()
                centre[cut] *= shared
                yield centre / centre.sum(axis=1, keepdims=True)


def _starts(problem: Problem, centre: Floats, ceiling: float) -> list[FeasiblePoint]:
    """The points of the grids that are worth a descent; `ceiling` is the least cost so far."""

    def best_along(group: list[Floats]) -> list[FeasiblePoint]:
        return [point for direction in group for point in on_grid(problem, centre, direction)]

    always, others = map(best_along, directions(centre))
    others.sort(key=_COST)
    if centre.shape[1] == 2:
        return [point for point in others if point.cost <= 1.25 * min(ceiling, others[0].cost)]
    return always + others[:_EARNED_DESCENTS]


def _shaken(problem: Problem, best: FeasiblePoint) -> list[FeasiblePoint]:
    """Descents from random feasible points near the best, which confirm it or find a better."""
    rng = np.random.default_rng(0)
    centre = problem.priors
    moves = rng.normal(size=(200, *centre.shape)) * np.sqrt(best.cost / (best.laws + best.cost))
    outward = logs(best.laws) + 0.3 * (logs(best.laws) - logs(centre)) * (best.laws > 0)
    tried = normalised(outward + 0.15 * moves)
    feasible = tried[problem.excess_of(tried) <= 0][:3]
    ends = [descend(problem, pulled_in(problem, centre, laws)) for laws in feasible]
    return ends + _over_kinks(problem, ends)
