"""Random numbers for many trials at once, as a generator in batch form gets them."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from oht_bench.kernels.arrays import Floats, Keys
from oht_bench.kernels.draws import random_numbers, variates


class BatchRandom:
    """Random numbers for many trials: arrays have the trials first, and each call gives new ones.

    A trial's numbers depend on that trial and on the order of the calls alone. So make the same
    calls whatever the data, and a trial is the same in any batch.

    Example:
        >>> def draw(random, is_outlier, length):
        ...     while True:
        ...         yield random.normal(is_outlier.shape[1], length) + is_outlier[..., None]
    """

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._calls = 0

    def uniform(self, *shape: int) -> Floats:
        """Numbers from 0 to below 1, of shape (trials, *shape)."""
        calls = np.full(len(self._keys), self._next_call())
        numbers = random_numbers.uniforms(
            self._keys, random_numbers.SOURCE, calls, math.prod(shape)
        )
        return numbers.reshape(len(self._keys), *shape)

    def normal(self, *shape: int) -> Floats:
        """Standard normal numbers, of shape (trials, *shape)."""
        width = math.prod(shape)
        numbers = variates.normals(self._keys, self._next_call(), width, variates.ziggurat())
        return numbers.reshape(len(self._keys), *shape)

    def dirichlet(self, weights: Floats) -> Floats:
        """A random distribution for each set of weights, of shape (trials, ..., symbols)."""
        weights = np.ascontiguousarray(weights, float)
        if weights.ndim < 2 or len(weights) != len(self._keys) or not weights.min() >= 0:
            raise ValueError("give weights of 0 or more, with the trials on the first axis")
        by_trial = weights.reshape(len(weights), -1, weights.shape[-1])
        laws = variates.dirichlets(self._keys, self._next_call(), by_trial, variates.ziggurat())
        return laws.reshape(weights.shape)

    @cached_property
    def generators(self) -> list[np.random.Generator]:
        """A NumPy generator for each trial, for other distributions. A loop over them is slow."""
        return [random_numbers.generator(key, random_numbers.SOURCE) for key in self._keys]

    def _next_call(self) -> int:
        self._calls += 1
        return self._calls
