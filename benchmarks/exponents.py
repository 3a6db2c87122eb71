"""All eight exponent values on two symbols, against one η on a plain grid."""

from __future__ import annotations

import timeit
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import oht_bench
from benchmarks.measuring import Figure
from oht_bench.api.exponents import functions_of
from oht_bench.builtin import scores
from oht_bench.core.scoring import Scorer
from oht_bench.registry.loading import load_registry

NOMINAL, ANOMALOUS = [0.6, 0.4], [0.1, 0.9]


def eta_on_grid(score: Callable[..., np.ndarray]) -> float:
    """A loop over Q2, with Q1 and Q3 vectorised, at a step of 0.002."""
    ones = np.linspace(0, 1, 501)
    types = np.stack([1 - ones, ones], axis=-1)
    first, second = (scores.kl(types, np.array(law)) for law in (ANOMALOUS, NOMINAL))
    least = np.inf
    for reference, cost in zip(types, second, strict=True):
        against = score(types, reference)
        costs = first[:, None] + cost + second
        least = min(least, costs[against[:, None] <= against].min())
    return least


def eight_values(name: str) -> dict[str, float]:
    scorer = Scorer(load_registry().scores[name])  # a new one, which has nothing cached
    return functions_of(
        oht_bench.Theory(np.array(NOMINAL), np.array(ANOMALOUS), scorer), 0.06, 0.08
    )


def milliseconds(call: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(call, number=1, repeat=7))


def measure() -> Iterator[Figure]:
    for name in ("gjs", "kl"):
        grid = partial(eta_on_grid, getattr(scores, name))
        whole = partial(oht_bench.exponents, NOMINAL, ANOMALOUS, score=name, low=0.06, high=0.08)
        assert 0 <= grid() - eight_values(name)["eta_an"] < 1e-3
        ours = milliseconds(partial(eight_values, name))
        theirs = milliseconds(grid)
        with_bounds = milliseconds(whole)
        note = (
            f"{ours:.0f} ms against {theirs:.0f} ms; with every test's bounds, {with_bounds:.0f} ms"
        )
        yield Figure(f"{name}: share of the grid's time", ours / theirs, most=0.1, note=note)
