"""The four tests: on symbols or on series of numbers, for a known or an unknown number."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from oht_bench import Batch, Standing, Test, Tunable, hookimpl, largest
from oht_bench.builtin.peers.guards import guarded_series, guarded_types
from oht_bench.builtin.peers.standing import series_standing, type_standing
from oht_bench.builtin.peers.thresholds import (
    REAL_TYPE_MARGIN,
    SERIES_THRESHOLD,
    TYPE_THRESHOLD,
    USUAL_RATE,
    critical_value_of,
    for_rate,
    for_size,
    rate_of,
    standing_out,
)
from oht_bench.builtin.peers.views import scaled, series_views
from oht_bench.kernels.arrays import Floats, Mask

# Among series, a near miss passes both shares. They say what to look at, and decide no verdict.
_DOUBTFUL = 0.7  # of the bar that was applied
_LEAST_DOUBTFUL = 0.55  # of the threshold

_SEARCHED = (1.0, 12.0)  # thresholds, from an alarm in most trials to one in hardly any
_MEANING = (
    "A score is the distance to the nearest third of the peers, in {}, "
    "in units of the peers' own spread."
)
_ON_TYPES = _MEANING.format("shares of the symbols")
_ON_SERIES = _MEANING.format("quantiles, spectrum and course in time")

# Measured, at the thresholds that they name: docs/own-data.md says how.
_TYPE_ALARMS = (
    "On unseen kinds of real symbols, a threshold of 3.3 raised a false alarm in 8 of 100 tables "
    "without an outlier, and one of 2.65 in 27. Both missed most outliers. "
    f"Sequences are doubtful if they pass a threshold {REAL_TYPE_MARGIN} lower, or are held down "
    "only because sampling noise could explain them. Several together need less than one alone."
)
_SERIES_ALARMS = (
    "On unseen kinds of real series, a threshold of 2.9 raised a false alarm in 10 of 100 tables "
    f"without an outlier. On simulated series its rate is {USUAL_RATE} or less."
)


def types_told(batch: Batch) -> Standing:
    return Standing(type_standing(batch.counts, batch.outliers), meaning=_ON_TYPES)


def series_told(batch: Batch) -> Standing:
    views = series_views(scaled(batch.series))
    return Standing(series_standing(views, batch.outliers), meaning=_ON_SERIES)


def types_untold(batch: Batch, threshold: float) -> Standing:
    scores, unguarded = guarded_types(batch.counts, rate_of(threshold, TYPE_THRESHOLD))
    threshold = for_size(threshold, batch.sequences)
    bar = critical_value_of(scores, threshold, batch.max_outliers)
    lower_bar = critical_value_of(unguarded, threshold - REAL_TYPE_MARGIN, batch.max_outliers)
    near = standing_out(unguarded, lower_bar, batch.max_outliers)
    return _with_doubts(batch, scores, bar, near, f"{_ON_TYPES} {_TYPE_ALARMS}")


def series_untold(batch: Batch, threshold: float) -> Standing:
    rate = rate_of(threshold, SERIES_THRESHOLD)
    scores, unguarded = guarded_series(batch.series, rate)
    threshold = for_size(threshold, batch.sequences)
    bar = critical_value_of(scores, threshold, batch.max_outliers)
    near = unguarded > np.maximum(_DOUBTFUL * bar, _LEAST_DOUBTFUL * threshold)
    return _with_doubts(batch, scores, bar, near, f"{_ON_SERIES} {_SERIES_ALARMS}")


def _with_doubts(batch: Batch, scores: Floats, bar: Floats, near: Mask, meaning: str) -> Standing:
    """Return the standing, with its doubtful sequences marked.

    `near` comes from unguarded scores, so one that only a guard held down is doubtful too.
    """
    missed = near & ~standing_out(scores, bar, batch.max_outliers)
    return Standing(scores, bar=bar[:, 0], doubtful=missed, meaning=meaning)


def _known(name: str, measure: Callable[[Batch], Standing], usual: float, **declared: Any) -> Test:
    """Names the highest scores. The `usual` threshold only says where to doubt that."""

    def decide(batch: Batch) -> Mask:
        return largest(measure(batch).scores, batch.outliers)

    def standing(batch: Batch, found: Mask) -> Standing:
        measured = measure(batch)
        threshold = for_size(usual, batch.sequences)
        weak = measured.scores < _LEAST_DOUBTFUL * threshold
        doubtful = np.where(found, weak, measured.scores > threshold)
        return Standing(measured.scores, doubtful=doubtful, meaning=measured.meaning)

    return Test(name, decide, batch=True, peers=True, standing=standing, **declared)


def _unknown(
    name: str,
    measure: Callable[[Batch, float], Standing],
    usual: float,
    margin: float = 0.0,
    **declared: Any,
) -> Test:
    """Names the scores above the bar. On a user's data, `margin` is added to the threshold."""

    def decide(batch: Batch, *, threshold: float) -> Mask:
        measured = measure(batch, threshold)
        assert measured.bar is not None
        return standing_out(measured.scores, measured.bar[:, None], batch.max_outliers)

    def standing(batch: Batch, found: Mask, *, threshold: float) -> Standing:
        return measure(batch, threshold)

    return Test(
        name,
        decide,
        known=False,
        batch=True,
        peers=True,
        options={"threshold": Tunable(usual, *_SEARCHED)},
        standing=standing,
        for_rate=lambda rate: {"threshold": for_rate(usual + margin, rate)},
        **declared,
    )


@hookimpl
def oht_tests() -> list[Test]:
    return [
        _known(
            "peers-known",
            types_told,
            TYPE_THRESHOLD,
            description="A robust z-score of k-nearest-neighbour distances: names those whose "
            "symbols are farthest from their peers'",
        ),
        _unknown(
            "peers-unknown",
            types_untold,
            TYPE_THRESHOLD,
            margin=REAL_TYPE_MARGIN,
            description="A robust z-score of k-nearest-neighbour distances: names all whose "
            "symbols differ by more than the peers do among themselves",
        ),
        _known(
            "peer-series-known",
            series_told,
            SERIES_THRESHOLD,
            real=True,
            description="A robust z-score of k-nearest-neighbour distances: names those farthest "
            "from their peers in quantiles, spectrum and course",
        ),
        _unknown(
            "peer-series-unknown",
            series_untold,
            SERIES_THRESHOLD,
            real=True,
            description="A robust z-score of k-nearest-neighbour distances: names all whose "
            "quantiles, spectrum and course differ by more than the peers' do among themselves",
        ),
    ]
