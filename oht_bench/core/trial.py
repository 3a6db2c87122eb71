"""One trial, as a test in the simple form sees it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from oht_bench.core.looks import Looks
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats
from oht_bench.kernels.draws import random_numbers


class Trial:
    """What a test sees of one trial: the data so far, and what it is told.

    A sequential test gets the same object at every look.

    Attributes:
        state: Empty at the first look, and the test's own to fill.

    Example:
        >>> def farthest_from_the_median(trial):
        ...     scores = trial.score(trial.types, np.median(trial.types, axis=0))
        ...     return np.argsort(-scores, kind="stable")[: trial.outliers]
    """

    def __init__(self, looks: Looks, look: int) -> None:
        self.state: dict[str, Any] = {}
        self._move(looks, look)

    def _move(self, looks: Looks, look: int) -> None:
        self._looks = looks
        self._look = look
        self._picked = False
        self._scored = 0  # the scores evaluated at this look

    @property
    def sequences(self) -> int:
        """The number of sequences, M."""
        return int(self._looks.counts.shape[1])

    @property
    def symbols(self) -> int:
        """The size of the alphabet, K."""
        return int(self._looks.counts.shape[2])

    @property
    def outliers(self) -> int:
        """The number of outliers. Only a test with `known=True` is told."""
        return self._looks.side_info.told_outliers

    @property
    def max_outliers(self) -> int:
        """The most outliers that there can be, T."""
        return self._looks.side_info.max_outliers

    @property
    def samples(self) -> int:
        """The length of the sequences at this look."""
        return self._looks.samples.item(self._look)

    @property
    def counts(self) -> Counts:
        """The count of each symbol, of shape (sequences, symbols); read-only."""
        return np.asarray(self._looks.counts[self._look])

    @property
    def types(self) -> Floats:
        """The empirical distributions, with the shape of `counts`."""
        return np.asarray(self._looks.counts[self._look] / self.samples)

    @property
    def values(self) -> Array:
        """The samples in order, with shape (sequences, samples), where the generator has them."""
        if self._looks.values is None:
            raise PluginError("this generator draws only counts; register the test with real=True")
        self._looks.read_order = True
        return self._looks.values(self._look)

    @cached_property
    def rng(self) -> np.random.Generator:
        """The trial's own random numbers. Any other source would break reproducibility."""
        self._looks.unsteered = True
        return random_numbers.generator(self._looks.keys[self._look], random_numbers.TEST)

    def pick(self) -> int:
        """A random sequence. Unlike `rng`, the rare and exact estimators can steer this choice."""
        if self._picked:
            return int(self.rng.integers(self.sequences))
        self._picked = True
        return self._looks.first_picks[self._look]

    def score(self, p: Floats, q: Floats) -> Floats:
        """The run's score, for a test with `scored=True`.

        A score that takes sizes is told that both arguments rest on this look's samples.
        """
        values = self._looks.side_info.told_scorer.in_trial(p, q, self.samples)
        self._scored += values.size
        return values
