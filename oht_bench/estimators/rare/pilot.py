"""The pilot run, which adapts the proposal to a test's errors, and learns their directions.

On many symbols, a random law seldom lies along any one direction. So an error that needs a group
of symbols to move together would be all but missed, unless that direction is found and steered.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.criterion import is_error
from oht_bench.estimators.rare.cross_entropy import WORK, Fitted, Level, Round, ordinary, work_of
from oht_bench.estimators.rare.tilted_trials import TiltedTrials
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.kernels.order_statistics import largest
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator
from oht_bench.theory.problem import logs, normalised

_LEVEL_RATIO = 1.3
_MOST_LEVELS = 14
_REFINEMENTS = 3
_ENOUGH_EFFECTIVE = 40
_EXPLORATIONS = 2
_COMMON_ERROR = 0.01  # a rate that ordinary trials show
_FEWEST_SAMPLES = 6  # below which no smaller size is tried
_TREND_EFFECTIVE = 15  # the effective errors that a level needs to count in the trend
_FEWEST_SYMBOLS = 5  # below this, single symbols and random laws reach every direction
_DIRECTIONS = 3
_ENOUGH_ERRORS = 3000
_DISTANCES = (1.0, 1.75, 2.5, 3.5)  # of each symbol, in its standard deviations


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
        errors_are_common = is_error(outcomes).mean() >= _COMMON_ERROR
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


def learn_directions(simulator: Simulator, most_trials: int) -> Array | None:
    """Find, for each group, the axes along which one of its sequences strays in trials that err.

    In each trial, one sequence has every symbol moved up or down at random, all equally far. So
    no single symbol stands out to cause the error, and hide a cause that needs many.
    """
    source = simulator.source
    assert isinstance(source, Laws)
    if source.symbols < _FEWEST_SYMBOLS:
        return None
    laws = np.stack([source.nominal, source.anomalous])
    deviations = 1 / np.sqrt(simulator.first_look * np.where(laws > 0, laws, 1))  # of a log share
    erring_signs = [[np.zeros((_DIRECTIONS, source.symbols))] for _ in laws]
    done = errors = 0
    work = 0.0
    while done < most_trials and errors < _ENOUGH_ERRORS and work < 3 * WORK:
        watchdog.feed()
        keys = simulator.keys(np.arange(done, min(done + simulator.chunk, most_trials)), "axes")
        rng = random_numbers.generator(keys[0], random_numbers.PROPOSAL)
        truth = place_outliers(keys, simulator.setting.sequences, simulator.case.outliers)
        group = rng.integers(1 + truth.any(), size=len(keys))
        straying = largest(rng.random(truth.shape) + (truth == group[:, None]), 1)
        signs = rng.choice([-1.0, 1.0], (len(keys), source.symbols))
        moves = signs * rng.choice(_DISTANCES, (len(keys), 1)) * deviations[group]
        trials = TiltedTrials(source, keys, truth, simulator.first_look)
        trials.tilt(rng, straying, normalised(logs(laws[group]) + moves), simulator.first_look)
        outcomes, decisions = simulator.run(trials)
        erred = is_error(outcomes)
        for which, found in enumerate(erring_signs):
            found.append(signs[erred & (group == which)])
        done += len(keys)
        errors += int(erred.sum())
        work += work_of(simulator, outcomes, decisions)
    axes = np.stack([_principal_axes(np.vstack(found)) for found in erring_signs])
    # Rounded, so that the last bits of a machine's linear algebra change no trial.
    return np.asarray(np.round(axes * deviations[:, None], 5))


def _principal_axes(signs: Floats) -> Floats:
    return np.asarray(np.linalg.svd(signs, full_matrices=False).Vh[:_DIRECTIONS])
