"""Judging sequences against the spread among their peers. Their lengths may differ."""

from __future__ import annotations

import numpy as np

from oht_bench.builtin.peers import rules
from oht_bench.builtin.peers.standing import (
    CONSTANTS,
    Constants,
    bar_of,
    series_standing,
    standing_out,
    type_standing,
)
from oht_bench.builtin.peers.views import grid_of, series_views
from oht_bench.core.looks import SideInformation
from oht_bench.detection.finding import Finding
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Array, Floats, Indices, Mask
from oht_bench.kernels.order_statistics import largest
from oht_bench.reading.cleaning import some_of
from oht_bench.reading.model import Sequences, listing
from oht_bench.reading.symbols import Alphabet, to_alphabet

TESTS = {
    (False, True): "peers-known",
    (False, False): "peers-unknown",
    (True, True): "peer-series-known",
    (True, False): "peer-series-unknown",
}
"""By whether it reads series of numbers, and whether the number of outliers is known."""

WORDS = 100
"""So many of the commonest words are compared."""

_DOUBTFUL, _LEAST_DOUBTFUL = 0.7, 0.55  # of the bar that was applied, and of the threshold
_POOLED = 1_000_000  # values among which all are ranked
_FEW_PEERS = 6


def against_peers(
    data: Sequences,
    alphabet: Alphabet,
    side_info: SideInformation,
    *,
    series: bool,
    rate: float,
    threshold: float | None = None,
) -> Finding:
    known = side_info.outliers
    if threshold is None:
        threshold = rules.for_rate(rules.SERIES_THRESHOLD if series else rules.TYPE_THRESHOLD, rate)
    bar = rules.for_size(threshold, len(data.names))
    if series:
        scores, plain = series_scores(data.samples or [], known, threshold)
    else:
        scores, plain = type_scores(alphabet.counts, known, rate)
    if known:
        found = largest(scores[None], known)[0]
    else:
        found = standing_out(scores[None], bar, side_info.max_outliers)[0]
    applied = float(bar_of(scores[None], bar, side_info.max_outliers)[0, 0])
    finding = Finding(
        found=found,
        doubtful=~found
        & (plain > (bar if known else max(_DOUBTFUL * applied, _LEAST_DOUBTFUL * bar))),
        scores=scores,
        alphabet=alphabet,
        test=TESTS[series, bool(known)],
        options={} if known else {"threshold": threshold},
        method=[_what_is_compared(series)],
        yardstick="peers",
        threshold=None if known else applied,
    )
    if known and (weak := np.flatnonzero(found & (scores < _LEAST_DOUBTFUL * bar)).tolist()):
        finding.warnings.append(
            f"Named only to make up the given number, and not far from the peers: "
            f"{listing([data.names[i] for i in weak])}."
        )
    if not known:
        finding.method.append(_what_holds(series, rate, applied))
    if not known and len(found) < _FEW_PEERS:
        finding.warnings.append(
            f"{len(found)} sequences say little of the spread among peers, so only a gross "
            "outlier can be named."
        )
    return finding


def alphabet_for_peers(data: Sequences, usual: Alphabet, size: int | None) -> Alphabet:
    return usual if size or data.symbols is None else to_alphabet(data, WORDS)


def _what_is_compared(series: bool) -> str:
    views = "quantiles, spectrum and course in time" if series else "shares of the symbols"
    return (
        f"A score is the distance to the nearest third of the peers, in {views}, "
        "in units of the peers' own spread."
    )


def _what_holds(series: bool, rate: float, applied: float) -> str:
    text = f"Sequences are named above a score of {applied:.2f}. "
    if series:
        text += f"On simulated series, that raises false alarms at {rate:g} or less. "
    return (
        text
        + "On real data no rate is promised: expect a few in a hundred, and more with wild peers."
    )


def series_scores(
    samples: list[Array], known: int | None, threshold: float, constants: Constants = CONSTANTS
) -> tuple[Floats, Floats]:
    """The scores by which sequences are named, and those without the guard for their levels."""
    size = max(float(abs(own).max()) for own in samples) or 1.0
    samples = [own / size for own in samples]  # so that no square overflows
    levels = np.array([[np.median(own) for own in samples]])
    views = _views(samples, np.zeros_like(levels))
    plain = series_standing(views, known or 0, constants)[0]
    if known:
        return plain, plain

    def views_less(shifts: Floats) -> list[Floats]:
        return _views(samples, shifts) if shifts.any() else views

    return rules.guarded_standing(views_less, levels, threshold, constants)[0], plain


def _views(samples: list[Array], shifts: Floats) -> list[Floats]:
    """A short sequence is drawn toward the median view, until its noise is the usual."""
    samples = [own - shift for own, shift in zip(samples, shifts[0], strict=True)]
    lengths = np.array(list(map(len, samples)))
    typical = int(np.median(lengths))
    grid = grid_of(some_of(samples, _POOLED)[None])
    groups = list(grouped(range(len(samples)), lambda i: lengths[i]).values())
    parts = [
        series_views(np.stack([samples[i] for i in group])[None], grid, typical) for group in groups
    ]
    order = np.argsort(np.concatenate(groups))
    trust = np.sqrt(np.minimum(lengths / typical, 1))[:, None]
    views = []
    for pieces in zip(*parts, strict=True):
        view = np.concatenate(pieces, axis=1)[:, order]
        if trust.min() < 1:
            centre = np.median(view, axis=1, keepdims=True)
            view = centre + trust * (view - centre)
        views.append(view)
    return views


def type_scores(
    counts: Indices, known: int | None, rate: float, constants: Constants = CONSTANTS
) -> tuple[Floats, Floats]:
    """As `series_scores`. What sampling noise alone explains is held below any threshold."""
    plain = type_standing(counts[None], known or 0, constants)[0]
    if known:
        return plain, plain
    return np.where(_beyond_noise(counts, rate), plain, np.minimum(plain, 1.0)), plain


def _beyond_noise(counts: Indices, rate: float) -> Mask:
    """By a G-test of each sequence against the rest. A long one counts as of the usual length."""
    from scipy.special import chdtri, xlogy

    counts = counts[:, counts.any(axis=0)]
    shares = counts.sum(axis=0) / counts.sum()
    statistic = np.zeros(len(counts))
    for side in (counts, counts.sum(axis=0) - counts):
        statistic += 2 * xlogy(side, side / (side.sum(axis=1, keepdims=True) * shares)).sum(axis=1)
    lengths = counts.sum(axis=1)
    statistic *= np.minimum(np.median(lengths) / lengths, 1)
    return np.asarray(statistic > chdtri(counts.shape[1] - 1, rate / len(counts)))
