"""Time the reduction of raw samples to counts, which every test on counts needs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Array
from oht_bench.kernels.counting import count_bins, count_symbols, edges_of_trials
from oht_bench.simulation.clock import Stopwatch

_AT_ONCE = 1 << 17  # samples or counts; small trials are counted together, as they are decided
_LONGEST = 1 << 18  # samples; past that, the time grows in proportion
_REPEATS = 4
_CACHE_LINE = 64  # bytes


class Shape(NamedTuple):
    """What the cost of counting depends on, besides the number of samples."""

    sequences: int
    symbols: int
    real: bool


class TimedCounting:
    """The counting of one shape of trial at one number of samples, with its time in each round."""

    def __init__(self, shape: Shape, samples: int, raw: Array) -> None:
        self.shape = shape
        self.samples = samples
        self.times: list[float] = []
        width = max(samples, shape.symbols)
        sequences = min(shape.sequences, max(len(raw) // width, 1))
        trials = max(_AT_ONCE // (sequences * width), 1)
        self._raw = raw[: trials * sequences * samples].reshape(trials, sequences, samples)
        self._trials = trials * sequences / shape.sequences

    def run_round(self, number: int) -> None:
        self._count()  # into the cache, as the counts are when a test decides
        stopwatch = Stopwatch()
        for _ in range(_REPEATS):
            self._count()
        self.times.append(stopwatch.stop().cpu / (_REPEATS * self._trials))

    def _count(self) -> None:
        if self.shape.real:
            count_bins(self._raw, edges_of_trials(self._raw, self.shape.symbols))
        else:
            count_symbols(self._raw, self.shape.symbols)


def countings_for(sizes: Iterable[tuple[Shape, float]]) -> list[TimedCounting]:
    """Plan to count each shape at the powers of 4 on both sides of each of its sample sizes."""
    wanted = {
        (shape, min(4 ** rounded(math.log(samples, 4)), _LONGEST))
        for shape, samples in sizes
        for rounded in (math.floor, math.ceil)
    }
    raws = {(shape.symbols, shape.real): None for shape, _ in wanted}
    drawn = {alphabet: _raw_samples(*alphabet) for alphabet in raws}
    return [TimedCounting(shape, n, drawn[shape[1:]]) for shape, n in sorted(wanted)]


def _raw_samples(symbols: int, real: bool) -> Array:
    """Draw samples that start on a cache line. Any other start changes the counting by a tenth."""
    rng, length = np.random.default_rng(0), _LONGEST + _CACHE_LINE
    room = rng.random(length) if real else rng.integers(symbols, size=length, dtype=np.int32)
    start = -room.ctypes.data % _CACHE_LINE // room.itemsize
    return room[start : start + _LONGEST]
