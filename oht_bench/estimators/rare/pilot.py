"""The pilot run, which adapts the proposal to a test's errors."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from oht_bench.estimators.rare.cross_entropy import WORK, Fitted, Level, Round, ordinary
from oht_bench.estimators.rare.directions import learn_directions
from oht_bench.kernels.outcomes import Outcome
from oht_bench.simulation.simulator import Simulator

_LEVEL_RATIO = 1.3
_MOST_LEVELS = 14
_REFINEMENTS = 3
_ENOUGH_EFFECTIVE = 40
_EXPLORATIONS = 2
_COMMON_ERROR = 0.01  # a rate that ordinary trials show
_FEWEST_SAMPLES = 6  # below which no smaller size is tried
_TREND_EFFECTIVE = 15  # the effective errors that a level needs to count in the trend


def pilot(simulator: Simulator, most_trials: int) -> dict[str, Any]:
    """The proposal, the trials in a batch, and the least plausible error.

    Each kind of error gets two parts. One grows from broad strays, which finds errors that are
    easy to provoke. The other is carried up from a sample size at which errors are common, which
    finds those that need a coincidence. No pilot trial enters the estimate.
    """
    learned = learn_directions(simulator, most_trials)
    carried: Fitted = {}
    trend: list[tuple[int, Round]] = []
    for smaller in _smaller_simulators(simulator, most_trials):
        level = Level(smaller, most_trials, learned)
        found = level.improve(carried, "carried", "up", _ENOUGH_EFFECTIVE)
        trend.append((smaller.case.point.samples, found))
        carried = {
            key: part._replace(mix=level.strays.farther(part.mix)) for key, part in carried.items()
        }
    level = Level(simulator, most_trials, learned)
    fitted: Fitted = {}
    for number in range(_EXPLORATIONS):
        level.improve(fitted, "broad", f"explore {number}", 0, exploring=True)
    fitted |= carried
    for number in range(_REFINEMENTS):
        found = level.improve(fitted, "broad", f"refine {number}", _ENOUGH_EFFECTIVE)
        if not fitted or (number > 0 and found.effective >= _ENOUGH_EFFECTIVE):
            break
    return {
        "proposal": level.proposal(fitted).to_plain(),
        "batch": int(np.clip(WORK / found.work, 50, 40_000)),
        "learned": None if learned is None else learned.tolist(),
        "reads_order": ordinary(simulator, 20)[1].read_order,
        "found": bool(fitted),
        "floor": _floor(trend, simulator.case.point.samples),
    }


def _smaller_simulators(simulator: Simulator, most_trials: int) -> list[Simulator]:
    """Rising sample sizes below the simulator's own, from one at which errors are common."""
    simulators: list[Simulator] = []
    samples = simulator.case.point.samples
    for _ in range(_MOST_LEVELS):
        outcomes, decisions = ordinary(simulator, min(most_trials, 200))
        errors_are_common = (outcomes != Outcome.CORRECT).mean() >= _COMMON_ERROR
        # A test that waits far past its first look is the same at any smaller size.
        waits_long = decisions.stops.mean() > 1.5 * samples
        if errors_are_common or waits_long or samples < _FEWEST_SAMPLES:
            break
        samples = round(samples / _LEVEL_RATIO)
        simulator = simulator.resized(samples)
        simulators.insert(0, simulator)
    return simulators


def _floor(trend: list[tuple[int, Round]], samples: int) -> float:
    """An error that falls much faster than it did at smaller sizes has likely lost its cause."""
    sound = [
        (size, found.log_error) for size, found in trend if found.effective >= _TREND_EFFECTIVE
    ]
    if len(sound) < 2 or sound[-2][1] > math.log(3e-3):
        return 0.0
    (first, before), (last, after) = sound[-2:]
    fall = max(before - after, 0) * (samples - last) / (last - first)
    # The trend's straight line, with a margin on both its slope and its level.
    return math.exp(after - 1.35 * fall - 2)
