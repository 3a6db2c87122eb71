"""Directions in which a test errs, learned from errors that random laws provoke.

On many symbols, a random law seldom lies along any one direction. So an error that needs a group
of symbols to move together would be all but missed, unless that direction is found and steered.
"""

from __future__ import annotations

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.estimators.rare.cross_entropy import WORK, Level, work_of
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.kernels.outcomes import Outcome
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator

_FEWEST_SYMBOLS = 5  # below this, single symbols and random laws reach every direction
_DIRECTIONS = 3
_ENOUGH_ERRORS = 3000


def learn_directions(simulator: Simulator, most_trials: int) -> Array | None:
    """For each group, the axes along which its farthest sequence strays in trials that err."""
    source = simulator.source
    assert isinstance(source, Laws)
    if source.symbols < _FEWEST_SYMBOLS:
        return None
    level = Level(simulator, most_trials, None)
    proposal = level.undirected_proposal()
    laws = (source.nominal, source.anomalous)
    deviations = [[np.zeros((_DIRECTIONS, source.symbols))] for _ in laws]
    done = errors = 0
    work = 0.0
    while done < most_trials and errors < _ENOUGH_ERRORS and work < 4 * WORK:
        watchdog.feed()
        numbers = np.arange(done, min(done + simulator.chunk, most_trials))
        trials, _ = proposal.draw(simulator, level.strays, numbers, "directions")
        outcomes, decisions = simulator.run(trials)
        erred = outcomes != Outcome.CORRECT
        for group, law in enumerate(laws):
            members = trials.truth[erred] == group
            deviations[group].append(_farthest(trials.weighed[erred], members, law))
        done += len(numbers)
        errors += int(erred.sum())
        work += work_of(simulator, decisions)
    return np.stack(
        [_axes(np.vstack(rows), law) for rows, law in zip(deviations, laws, strict=True)]
    )


def _farthest(counts: Array, members: Array, law: Floats) -> Floats:
    """The standardised deviation of each trial's farthest member, scaled to length 1."""
    expected = counts.sum(axis=2, keepdims=True) * law
    deviations = members[..., None] * (counts - expected) / np.sqrt(np.maximum(expected, 1e-300))
    lengths = np.linalg.norm(deviations, axis=2)
    farthest = deviations[np.arange(len(counts)), lengths.argmax(axis=1)]
    return np.asarray(farthest / np.maximum(lengths.max(axis=1, keepdims=True), 1e-300))


def _axes(deviations: Floats, law: Floats) -> Floats:
    """The principal axes, as tilts of the law's logarithm."""
    _, _, axes = np.linalg.svd(deviations, full_matrices=False)
    # Rounded, so that the last bits of a machine's linear algebra change no trial.
    return np.asarray(np.round(axes[:_DIRECTIONS] / np.sqrt(np.where(law > 0, law, 1)), 4))
