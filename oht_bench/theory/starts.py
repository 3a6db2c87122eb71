"""The global stage: feasible points from which to descend.

Every law is tilted along one direction, and all combinations of tilts are tried on a grid. Two
symbols have only one direction, so there the grid covers the whole problem.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from oht_bench.kernels.arrays import Floats, Indices
from oht_bench.theory.problem import FeasiblePoint, Problem, divergence, logs, normalised

_HALF = np.geomspace(1e-5, 60, 193)
_TILTS = np.concatenate([-_HALF[::-1], [0], _HALF])
_COARSE = np.r_[0:193:16, 193, 194:387:16]  # of `_TILTS`: zero, and every 16th on each side
_EVEN = np.linspace(-1, 1, 21)
_WAY = np.linspace(0, 1, 41)[:, None, None] ** 0.5
_MOST_SUBSETS = 511


def directions(laws: Floats) -> tuple[list[Floats], list[Floats]]:
    """Return the directions that always get a descent, and those that must earn one on the grid."""
    symbols = laws.shape[1]
    if symbols == 2:
        return [], [np.array([0.0, 1.0])]
    always = list(np.eye(symbols))
    ratio = np.clip(logs(laws[0]) - logs(laws[-1]), -8, 8)
    if np.ptp(ratio) > 1e-9:
        always.insert(0, ratio / np.ptp(ratio))
    splits = 2 ** (symbols - 1)  # a subset and its complement give the same direction
    if splits - 1 <= _MOST_SUBSETS:
        subsets = np.array(list(itertools.product((0.0, 1.0), repeat=symbols)))[:splits]
    else:
        subsets = np.random.default_rng(0).integers(2, size=(_MOST_SUBSETS, symbols)).astype(float)
    return always, [subset for subset in subsets if 1 < subset.sum() < symbols - 1]


def on_grid(problem: Problem, centre: Floats, direction: Floats) -> list[FeasiblePoint]:
    """The best point of the grid for each order in which the laws can lie along the direction."""
    lines = normalised(logs(centre)[:, None] + _TILTS[:, None] * direction)
    costs = divergence(lines, problem.priors[:, None])
    total, _ = _grid(problem, lines, costs, [_COARSE] * len(centre))
    ceiling = total.min()
    if np.isinf(ceiling):
        return []
    # A second grid is even in the root of the cost, as far out as can beat the first.
    roots = np.sign(_TILTS) * np.sqrt(np.abs(costs - costs[:, [len(_HALF)]]))
    reach = _EVEN * np.sqrt(max(ceiling, 0))
    far = (costs[:, _COARSE] <= ceiling) & (costs[:, _COARSE] >= ceiling / 20)
    chosen = [
        np.union1d(np.searchsorted(root, reach).clip(max=len(root) - 1), _COARSE[outer])
        for root, outer in zip(roots, far, strict=True)
    ]
    total, laws = _grid(problem, lines, costs, chosen)
    first, second = (
        laws[side[0]] @ direction > laws[side[1]] @ direction if isinstance(side, tuple) else False
        for side in (problem.lesser, problem.greater)
    )
    order = np.asarray(2 * first + second)  # a number for each of the four orders
    points = []
    for each in np.unique(order):
        part = np.where(order == each, total, np.inf)
        at = np.unravel_index(part.argmin(), part.shape)
        if part[at] <= 3 * ceiling + 1e-12:
            best = np.stack([line[own[i]] for line, own, i in zip(lines, chosen, at, strict=True)])
            points.append(pulled_in(problem, centre, best))
    return points


def _grid(
    problem: Problem, lines: Floats, costs: Floats, chosen: list[Indices]
) -> tuple[Floats, list[Floats]]:
    """The cost of every combination, infinite where it is not feasible; and the laws."""
    axes = np.ix_(*chosen)
    laws = [line[axis] for line, axis in zip(lines, axes, strict=True)]
    total = sum(cost[axis] for cost, axis in zip(costs, axes, strict=True))
    return np.where(problem.excess(*laws) <= 0, total, np.inf), laws


def pulled_in(problem: Problem, centre: Floats, laws: Floats) -> FeasiblePoint:
    """The first feasible point on the way from the centre to these feasible laws."""
    inner = centre
    for _ in range(1 if centre.shape[1] == 2 else 3):  # many directions need a fine ranking
        way = normalised(logs(inner) + _WAY * (logs(laws) - logs(inner)))
        way[-1] = laws
        first = int(np.append(problem.excess_of(way[:-1]) <= 0, True).argmax())
        inner, laws = way[max(first - 1, 0)], way[first]
    return problem.point(laws)


def on_boundary(problem: Problem) -> Iterator[FeasiblePoint]:
    """Feasible points with zeros, which tilts only approach and where a score may jump.

    One law loses one symbol, or two laws shrink to a symbol each.
    """
    priors = problem.priors
    count, symbols = priors.shape
    without = np.tile(priors, (count, symbols, 1, 1))
    for i in range(count):
        without[i, np.arange(symbols), i, np.arange(symbols)] = 0
    tried = without.reshape(-1, count, symbols)
    if count == 2:
        supports = (np.flatnonzero(prior) for prior in priors)
        tried = np.concatenate([tried, np.eye(symbols)[list(itertools.product(*supports))]])
    tried = tried[tried.sum(axis=-1).all(axis=-1)]
    tried /= tried.sum(axis=-1, keepdims=True)
    costs = np.where(problem.excess_of(tried) <= 0, problem.cost(tried), np.inf)
    if np.isfinite(costs.min()):
        yield FeasiblePoint(float(costs.min()), tried[costs.argmin()], settled=True)
