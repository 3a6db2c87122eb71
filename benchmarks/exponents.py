"""All eight exponent values on two symbols, against one η on a plain grid."""

from __future__ import annotations

import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np

import oht_bench
from benchmarks import baseline
from benchmarks.measuring import Figure

NOMINAL, ANOMALOUS = [0.6, 0.4], [0.1, 0.9]


def eta_on_grid(score: baseline.Score) -> float:
    """A loop over Q2, with Q1 and Q3 vectorised, at a step of 0.002."""
    ones = np.linspace(0, 1, 501)
    types = np.stack([1 - ones, ones], axis=-1)
    first, second = (baseline.kl(types, np.array(law)) for law in (ANOMALOUS, NOMINAL))
    least = np.inf
    for reference, cost in zip(types, second, strict=True):
        scores = score(types, reference)
        costs = first[:, None] + cost + second
        least = min(least, costs[scores[:, None] <= scores].min())
    return least


def measure() -> Iterator[Figure]:
    for name in ("gjs", "kl"):
        ours = partial(oht_bench.exponents, NOMINAL, ANOMALOUS, score=name, low=0.06, high=0.08)
        grid = partial(eta_on_grid, getattr(baseline, name))
        assert 0 <= grid() - ours()["functions"]["eta_an"] < 1e-3
        seconds = [min(timeit.repeat(each, number=1, repeat=7)) for each in (ours, grid)]
        note = f"{1000 * seconds[0]:.0f} ms against {1000 * seconds[1]:.0f} ms"
        yield Figure(
            f"{name}: share of the grid's time", seconds[0] / seconds[1], most=0.1, note=note
        )
