"""Whether a generator takes its random numbers from the `rng` that it is given."""

from __future__ import annotations

import numpy as np

from oht_bench.core.sources import Source
from oht_bench.kernels.arrays import Array
from oht_bench.kernels.draws import random_numbers
from oht_bench.simulation.simulator import draw_trials

_TRIALS = 12
_SEQUENCES = 5
_SAMPLES = 200
_LEAST_CHANGES = 8  # of symbol within a trial, or two trials could well be equal by chance


def repeated_trials(source: Source, sequences: int = _SEQUENCES, outliers: int = 2) -> str:
    """A complaint if different trials get the same samples; else empty."""
    paths = _paths(source, sequences, outliers)
    _, first, copies = np.unique(paths, axis=0, return_index=True, return_counts=True)
    commonest = paths[first[copies.argmax()]]
    if 2 * copies.max() <= _TRIALS or np.count_nonzero(np.diff(commonest)) < _LEAST_CHANGES:
        return ""
    return (
        f"{copies.max()} of {_TRIALS} trials got the same samples, so they would count as one. "
        "Take all random numbers from `rng`, and set no seed"
    )


def unrepeatable(source: Source, sequences: int = _SEQUENCES, outliers: int = 2) -> bool:
    """Whether a trial gets other samples when it is drawn again."""
    first, second = (_paths(source, sequences, outliers) for _ in range(2))
    return not np.array_equal(first, second)


def _paths(source: Source, sequences: int, outliers: int) -> Array:
    """The samples of some trials whose outliers all lie at the same places."""
    truth = (np.arange(sequences) < outliers)[None]
    paths = []
    for key in random_numbers.trial_keys(np.uint64(0), np.arange(_TRIALS)):
        trial = draw_trials(source, np.array([key]), truth, _SAMPLES, _SAMPLES)
        paths.append(trial.values(0, _SAMPLES)[:_SEQUENCES].copy())
    return np.stack(paths)
