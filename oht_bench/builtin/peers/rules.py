"""The four tests: on symbols or on series of numbers, for a known or an unknown number."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from oht_bench.builtin.peers.levels import ordinary_part
from oht_bench.builtin.peers.standing import (
    CONSTANTS,
    Constants,
    series_standing,
    standing_out,
    type_standing,
)
from oht_bench.builtin.peers.views import grid_of, median, series_views
from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Test, Tunable
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.kernels.order_statistics import largest

SERIES_THRESHOLD, TYPE_THRESHOLD = 2.9, 2.65
"""At a rate of 0.01, and up to 50 sequences. docs/own-data.md says how they were chosen."""

_USUAL_RATE = 0.01
_PER_LOG_RATE = 0.25
_PER_LOG_SEQUENCES = 0.3
_LEVEL_ALLOWANCE = 1.0  # the most that a level within the ordinary spread adds to a score


def peers_known(batch: Batch) -> Mask:
    return largest(type_standing(batch.counts, batch.outliers), batch.outliers)


def peers_unknown(batch: Batch, *, threshold: float) -> Mask:
    scores = type_standing(batch.counts)
    return standing_out(scores, for_size(threshold, batch.sequences), batch.max_outliers)


def peer_series_known(batch: Batch) -> Mask:
    return largest(series_standing(_views(batch.values), batch.outliers), batch.outliers)


def peer_series_unknown(batch: Batch, *, threshold: float) -> Mask:
    values = batch.values
    scores = guarded_standing(
        lambda shift: _views(values - shift[..., None]), median(values)[..., 0], threshold
    )
    return standing_out(scores, for_size(threshold, batch.sequences), batch.max_outliers)


def _views(values: Floats) -> list[Floats]:
    return series_views(values, grid_of(values.reshape(len(values), -1)), values.shape[2])


def guarded_standing(
    views_less: Callable[[Floats], list[Floats]],
    levels: Floats,
    threshold: float,
    constants: Constants = CONSTANTS,
) -> Floats:
    """The standing of series, held down where a sequence differs only by an ordinary level.

    `views_less` gives the views after a number is taken off each sequence.
    """
    rate = min(_USUAL_RATE * math.exp((SERIES_THRESHOLD - threshold) / _PER_LOG_RATE), 0.5)
    whole, levelled = (
        series_standing(views_less(shift), 0, constants)
        for shift in (np.zeros_like(levels), ordinary_part(levels, rate))
    )
    return np.minimum(whole, levelled + _LEVEL_ALLOWANCE)


def for_rate(threshold: float, rate: float) -> float:
    """The threshold for another rate of false alarms than the usual one."""
    return threshold + _PER_LOG_RATE * math.log(_USUAL_RATE / rate)


def for_size(threshold: float, sequences: int) -> float:
    """Among many sequences, the highest score of a nominal one is higher."""
    return threshold + _PER_LOG_SEQUENCES * max(math.log(sequences / 50), 0)


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "peers-known",
            peers_known,
            batch=True,
            description="Names those whose symbols are farthest from their nearest peers'",
        ),
        Test(
            "peers-unknown",
            peers_unknown,
            known=False,
            batch=True,
            options={"threshold": Tunable(TYPE_THRESHOLD, 1.0, 12.0)},
            description="Names all whose symbols differ by more than the peers do among themselves",
        ),
        Test(
            "peer-series-known",
            peer_series_known,
            batch=True,
            real=True,
            description="Names those farthest from their peers in quantiles, spectrum and course",
        ),
        Test(
            "peer-series-unknown",
            peer_series_unknown,
            known=False,
            batch=True,
            real=True,
            options={"threshold": Tunable(SERIES_THRESHOLD, 1.0, 12.0)},
            description="Names all whose quantiles, spectrum and course differ by more than the "
            "peers' do among themselves",
        ),
    ]
