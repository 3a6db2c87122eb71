"""Tests that are awkward for a search, as a plugin for its benchmark and its tests."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.special import xlogy

from oht_bench import TIE, Batch, Score, Test, Trial, Tunable, hookimpl
from oht_bench.builtin.scores import gjs
from oht_bench.kernels.arrays import Indices, Mask


def level(batch: Batch, *, level: float) -> Mask:
    """No universal test: its option holds the laws, and may have a very narrow window."""
    return batch.types[:, :, -1] > level


def split_batch(batch: Batch) -> Mask:
    return batch.best_sets(batch.outliers, batch.outliers).members


def split_plain(trial: Trial) -> Indices:
    """The rule of split-known, for one trial at a time."""
    sets = np.array(list(itertools.combinations(range(trial.sequences), trial.outliers)))
    own = trial.counts[sets].sum(axis=1)
    fits = np.zeros(len(sets))
    for side in (own, trial.counts.sum(axis=0) - own):
        fits += xlogy(side, side / side.sum(axis=1, keepdims=True)).sum(axis=1)
    return sets[np.flatnonzero(fits >= fits.max() - 1000 * TIE)[0]]


def two_looks(batch: Batch, *, lead: float, first: int) -> tuple[Mask, Mask]:
    """Its options set its looks, so that a late first look hides what they do."""
    sets = batch.best_sets(batch.outliers, batch.outliers)
    leads = batch.samples * (sets.second - sets.best) > lead
    return np.where(batch.samples == first, leads, batch.samples >= 2 * first), sets.members


@hookimpl
def oht_tests() -> list[Test]:
    looks = {"lead": Tunable(2.0, 0.1, 20.0), "first": Tunable(30, 2, 1000)}
    return [
        Test("level", level, known=False, batch=True, options={"level": Tunable(0.5, 0.0, 1.0)}),
        Test("split-batch", split_batch, batch=True),
        Test("split-plain", split_plain),
        Test("split-slow", split_plain, slow=True),
        Test("two-looks", two_looks, sequential=True, batch=True, options=looks),
    ]


@hookimpl
def oht_scores() -> list[Score]:
    return [
        Score("gjs-copy", lambda p, q: gjs(p, q)),
        Score("gjs-twice", lambda p, q: 2 * gjs(p, q)),
        Score("gjs-idle", lambda p, q, idle: gjs(p, q), options={"idle": Tunable(0.3, 0.02, 0.98)}),
    ]
