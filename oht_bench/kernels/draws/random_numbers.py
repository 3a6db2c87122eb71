"""Counter-based random numbers.

Every number is a hash (SplitMix64) of a trial's key and a counter. So a trial is the same in
whichever batch, process or order it is drawn, and any trial can be drawn alone.
"""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Floats, Indices, Keys
from oht_bench.kernels.jit import compiled, inlined

_STEP = np.uint64(0x9E3779B97F4A7C15)
_UNIT = 2.0**-53

# Independent uses of one trial's key.
POSITIONS, COUNTS, LAST, STEPS, CHOICES, TEST, SOURCE, PROPOSAL = range(8)


@inlined
def random_bits(key: np.uint64, counter: int) -> np.uint64:
    z = key + np.uint64(counter + 1) * _STEP
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def random_uniform(key: np.uint64, counter: int) -> float:
    return float(np.int64(random_bits(key, counter) >> np.uint64(11))) * _UNIT


@compiled
def trial_keys(seed: np.uint64, numbers: Indices) -> Keys:
    """The key of each numbered trial."""
    keys = np.empty(len(numbers), np.uint64)
    for trial in range(len(numbers)):
        keys[trial] = random_bits(seed, numbers[trial])
    return keys


@compiled
def uniforms(keys: Keys, use: int, counters: Indices, width: int) -> Floats:
    """Draw `width` uniform numbers for each key and its counter."""
    out = np.empty((len(keys), width))
    for row in range(len(keys)):
        key = random_bits(random_bits(keys[row], use), counters[row])
        for column in range(width):
            out[row, column] = random_uniform(key, column)
    return out


def generator(key: np.uint64, use: int) -> np.random.Generator:
    """A NumPy generator that belongs to one trial."""
    return np.random.Generator(np.random.PCG64((int(key) << 8) | use))
