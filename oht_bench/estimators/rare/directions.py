"""Directions in which a test errs, learned from errors that random laws provoke.

On many symbols, a random law seldom lies along any one direction. So an error that needs a group
of symbols to move together would be all but missed, unless that direction is found and steered.
"""

from __future__ import annotations

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.estimators.rare.cross_entropy import WORK, work_of
from oht_bench.estimators.rare.tilted_trials import TiltedTrials
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.kernels.order_statistics import largest
from oht_bench.kernels.outcomes import Outcome
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator
from oht_bench.theory.problem import logs, normalised

_FEWEST_SYMBOLS = 5  # below this, single symbols and random laws reach every direction
_DIRECTIONS = 3
_ENOUGH_ERRORS = 3000
_DISTANCES = (1.0, 1.75, 2.5, 3.5)  # of each symbol, in its standard deviations


def learn_directions(simulator: Simulator, most_trials: int) -> Array | None:
    """For each group, the axes along which one of its sequences strays in trials that err.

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
        erred = outcomes != Outcome.CORRECT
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
