"""The generator of series like those that are monitored: alike, but not from one law."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from oht_bench import BatchRandom, Generator, InputError, Streams, hookimpl, limits
from oht_bench.builtin.generators import whole_number
from oht_bench.kernels.arrays import Array, Floats, Mask
from oht_bench.kernels.draws.paths import autoregress


def seasonal(
    *,
    shift: float = 3.0,
    level_spread: float = 0.3,
    autocorrelation: float = 0.7,
    cycle: float = 1.0,
    period: float = 24,
    bins: int = 8,
) -> Streams:
    """A level of its own, plus a sine that all share, plus AR(1) noise with a deviation of 1.

    The levels are normal with the deviation `level_spread`, around `shift` for an outlier.
    """
    from scipy import stats

    given = {"shift": shift, "level_spread": level_spread, "cycle": cycle, "period": period}
    for key, value in (given | {"autocorrelation": autocorrelation}).items():
        if type(value) not in (int, float) or not abs(value) < 1e9:
            raise InputError(f"{key}: give a number.")
    if not -1 < autocorrelation < 1:
        raise InputError("autocorrelation: give a number between -1 and 1.")
    if level_spread < 0 or period <= 0:
        raise InputError("give a level_spread of 0 or more, and a period above 0.")

    def shared(start: int, length: int) -> Floats:
        return cycle * np.sin(2 * np.pi * np.arange(start, start + length) / period)

    def draw(random: BatchRandom, is_outlier: Mask, length: int) -> Iterator[Array]:
        sequences = is_outlier.shape[1]
        levels = level_spread * random.normal(sequences) + shift * is_outlier
        last = random.normal(sequences)
        for start in itertools.count(0, length):
            noise = autoregress(random.normal(sequences, length), float(autocorrelation), last)
            yield noise + levels[..., None] + shared(start, length)

    def evidence(values: Floats) -> Floats:
        """All of it lies in the best estimate of the level, which is normal."""
        length = values.shape[-1]
        weights = np.full(length, 1.0 - autocorrelation)
        weights[[0, -1]] = 1 if length > 1 else 1 + autocorrelation
        level = (values - shared(0, length)) @ weights / weights.sum()
        variance = level_spread**2 + (1 + autocorrelation) / weights.sum()
        return np.asarray(shift * (level - shift / 2) / variance)

    deviation = math.sqrt(1 + level_spread**2 + cycle**2 / 2)
    return Streams(
        draw,
        symbols=whole_number("bins", bins, 2, limits.SYMBOLS),
        real=True,
        batch=True,
        nominal=stats.norm(0, deviation),  # nearly: the sine is not normal
        anomalous=stats.norm(shift, deviation),
        evidence=evidence,
    )


@hookimpl
def oht_generators() -> list[Generator]:
    description = "Series with autocorrelation, a shared cycle and levels of their own"
    return [Generator("seasonal", seasonal, description=description)]
