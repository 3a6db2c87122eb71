"""The built-in scores."""

from __future__ import annotations

import numpy as np
import scipy

from oht_bench import Positive, Score, hookimpl
from oht_bench.kernels.arrays import Floats
from oht_bench.kernels.divergences import gjs_on_counts, kl_on_counts, tv_on_counts
from oht_bench.kernels.xlogx import xlogx_table


def kl(p: Floats, q: Floats) -> Floats:
    """The Kullback-Leibler divergence D(p‖q)."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = np.where(p > 0, p * np.log(p / q), 0)
    return np.asarray(np.maximum(np.einsum("...i->...", terms), 0))  # faster than a short sum


def gjs(p: Floats, q: Floats) -> Floats:
    """Return the generalised Jensen-Shannon divergence: twice the usual one."""
    mean = 0.5 * (p + q)
    terms = scipy.special.rel_entr(p, mean) + scipy.special.rel_entr(q, mean)
    return np.asarray(abs(np.add.reduce(terms, axis=-1)))  # rounding may take it below zero


def total_variation(p: Floats, q: Floats) -> Floats:
    return np.asarray(abs(p - q).sum(axis=-1) / 2)


def chi_square(p: Floats, q: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.where(p == q, 0, (p - q) ** 2 / q).sum(axis=-1))


def renyi(p: Floats, q: Floats, *, order: float) -> Floats:
    """The Rényi divergence. Above order 1 it is summed in logarithms, or it would overflow."""
    if order == 1:
        return kl(p, q)
    if order < 1:
        with np.errstate(divide="ignore"):
            overlap = np.einsum("...i,...i->...", p**order, q ** (1 - order))
            return np.asarray(np.maximum(np.log(overlap) / (order - 1), 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = np.where(p > 0, order * np.log(p) + (1 - order) * np.log(q), -np.inf)
        top = terms.max(axis=-1)
        total = top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))
        return np.where(np.isinf(top), np.inf, np.maximum(total / (order - 1), 0))


GJS = Score(
    "gjs",
    gjs,
    convex=True,
    symmetric=True,
    kernel=gjs_on_counts,
    description="Generalised Jensen-Shannon divergence",
)


@hookimpl
def oht_scores() -> list[Score]:
    return [
        Score(
            "kl",
            kl,
            convex=True,
            kernel=lambda *arrays: kl_on_counts(*arrays, xlogx_table()),  # type: ignore[call-arg]
            description="Kullback-Leibler divergence",
        ),
        GJS,
        Score(
            "tv",
            total_variation,
            convex=True,
            symmetric=True,
            kernel=tv_on_counts,
            description="Total variation",
        ),
        Score("chi2", chi_square, convex=True, description="Pearson's chi-square divergence"),
        Score("renyi", renyi, options={"order": Positive(0.5)}, description="Rényi divergence"),
    ]
