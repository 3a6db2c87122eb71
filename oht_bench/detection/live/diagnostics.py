"""Warn where live data departs from what a sequential test assumes."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from oht_bench import defaults
from oht_bench.core.looks import SideInformation
from oht_bench.core.plugins import Test, promise_of
from oht_bench.detection.diagnostics import LEAST_DISPERSION
from oht_bench.detection.live import dependence
from oht_bench.kernels.arrays import Array, Floats, Indices, Mask
from oht_bench.readers.model import listing
from oht_bench.readers.symbols import counts_of

# How often each check may fire on clean data.
AT_DECISION = 0.003
IN_PASSING = 0.0003  # a long wait has many checks


_STUCK_ROWS = 30  # fewer equal samples are no surprise from a skewed distribution
_LEAST_EXPECTED = 2  # in a cell of the chi-square statistic; rarer symbols are pooled


WINDOW = 512
"""The latest rows, on which the checks that need the samples' order are made."""


class Seen(NamedTuple):
    """What is known of the samples so far.

    Attributes:
        names: Those of the sequences.
        counts: Shape (sequences, symbols).
        repeats: The samples, in all sequences, that equal the one before them.
        latest: The symbols of the last rows, with shape (sequences, rows).
        values: The same rows before any binning.
    """

    names: list[Any]
    counts: Array
    repeats: int
    latest: Array
    values: Array

    @classmethod
    def of(cls, names: list[Any], symbols: Array, size: int, values: Array) -> Seen:
        repeats = dependence.repeats_in(symbols)
        return cls(
            names, counts_of(symbols, size), repeats, symbols[:, -WINDOW:], values[:, -WINDOW:]
        )


def diagnostics(
    test: Test, side_info: SideInformation, seen: Seen, found: Mask | None, level: float
) -> dict[str, str]:
    """A warning for each kind of departure. `found` is None before the decision."""
    promise = promise_of(test)
    robust, unlike = (promise[1].robust, promise[1].unlike) if promise else (False, False)
    harm = "its nominal error level may not hold" if promise else "its answer may be due to that"
    cure = f"{defaults.WARY} allows for that"
    cure += "" if test.known else ", if you know the number of outliers"
    reasons = _dependence(seen, found, level, robust)
    if not robust:
        for name, group in _groups(seen.counts.astype(float), side_info, found, level).items():
            dispersion = _dispersion(group, level)
            if dispersion > LEAST_DISPERSION and (name == "peers" or not unlike):
                reasons[name] = (
                    f"the {name} differ among themselves {dispersion:.1f} times as much as "
                    "samples of one distribution would",
                    cure,
                )
    return {
        kind: f"Over {seen.counts[0].sum():,.0f} rows, {reason}. {test.name} assumes "
        f"otherwise, so {harm}. {advice}."
        for kind, (reason, advice) in reasons.items()
    }


def _dependence(
    seen: Seen, found: Mask | None, level: float, robust: bool
) -> dict[str, tuple[str, str]]:
    """A reason and a cure for each kind. A robust test covers repeats that all sequences share."""
    reasons = {}
    thin = "Take rows so far apart that they are independent"
    latest, counts = seen.latest, counts_of(seen.latest, seen.counts.shape[1])
    if robust and dependence.outlasts_repeats(latest, level):
        reasons["dependent"] = "samples depend on earlier ones by more than exact repeats", thin
    if not robust and dependence.fails_runs_test(seen.counts, seen.repeats, level):
        cure = f"{thin}; {defaults.WARY} allows for exact repeats alone"
        reasons["dependent"] = "samples depend on the ones before them", cure
    named = np.zeros(len(latest), bool) if found is None else found
    held = dependence.holding(latest, counts, named, level)
    if 0 < held.mean() < 1 / 2:
        others = dependence.repeats_in(latest[~held])
        if not dependence.fails_runs_test(counts[~held], others, level):
            names = listing([seen.names[place] for place in np.flatnonzero(held)])
            reasons["held"] = (
                f"the samples of {names} repeat their last value more often than chance allows",
                "Skip a row that lacks a sample, and never fill it in",
            )
    stuck = named & (np.ptp(seen.values, axis=1) == 0)
    if stuck.any() and latest.shape[1] >= _STUCK_ROWS:
        names = listing([seen.names[place] for place in np.flatnonzero(stuck)])
        reasons["stuck"] = (
            f"the samples of {names} only repeat one value, as they would if it were held",
            "Check that they are new samples",
        )
    return reasons


def _groups(
    counts: Floats, side_info: SideInformation, found: Mask | None, level: float
) -> dict[str, Floats]:
    """The counts of those that should be alike."""
    if found is not None:
        return {"peers": counts[~found], "sequences that stand out": counts[found]}
    peers = _without_farthest(counts, side_info.outliers or side_info.max_outliers)
    apart = _clearly_apart(counts, peers, level)
    return {"peers": counts[peers], "sequences that stand out": counts[apart]}


def _dispersion(counts: Floats, level: float) -> float:
    """Pearson's statistic of homogeneity over its mean; 1 if not significant."""
    if len(counts) < 2:
        return 1.0
    table = _pooled(counts)
    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
    if freedom < 1:
        return 1.0
    statistic = _distances(table).sum()
    return float(statistic / freedom) if special.chdtrc(freedom, statistic) < level else 1.0


def _pooled(counts: Floats) -> Floats:
    """The rare symbols as one, with the next rarest too if they are still rare together."""
    means = counts.mean(axis=0)
    order: Indices = np.argsort(means, kind="stable")
    rare = int((means < _LEAST_EXPECTED).sum())
    if means[order[:rare]].sum() < _LEAST_EXPECTED:
        rare += 1
    return np.column_stack([counts[:, order[:rare]].sum(axis=1), counts[:, order[rare:]]])


def _distances(table: Floats) -> Floats:
    """Each sequence's part of Pearson's statistic."""
    means = table.mean(axis=0)
    return np.asarray(((table - means) ** 2 / means).sum(axis=1))


def _without_farthest(counts: Floats, outliers: int) -> Indices:
    """Leave out the farthest sequences one by one, since each pulls the mean toward itself."""
    peers = np.arange(len(counts))
    for _ in range(outliers):
        peers = np.delete(peers, _distances(_pooled(counts[peers])).argmax())
    return peers


def _clearly_apart(counts: Floats, peers: Indices, level: float) -> Mask:
    """Find the sequences too far from the peers' mean to be among the farthest by chance."""
    table = _pooled(counts)
    variances = table.mean(axis=0) * (1 + 1 / len(peers))
    distances = ((table - table[peers].mean(axis=0)) ** 2 / variances).sum(axis=1)
    apart = special.chdtrc(max(table.shape[1] - 1, 1), distances) < level / len(counts)
    apart[peers] = False
    return np.asarray(apart)
