"""Test the i.i.d. assumptions on running sums: a runs test, and a test of homogeneity."""

from __future__ import annotations

import numpy as np
from scipy import special

from oht_bench import defaults
from oht_bench.core.looks import SideInformation
from oht_bench.core.plugins import Test, promise_of
from oht_bench.detection.diagnostics import LEAST_CORRELATION, LEAST_DISPERSION
from oht_bench.kernels.arrays import Array, Floats, Indices, Mask

# How often each of the three checks may fire on clean data.
AT_DECISION = 0.003
IN_PASSING = 0.0003  # a long wait has many checks


_SKEW_ALLOWANCE = 1.5  # repeats: where they are few, their tail is longer than the normal one
_LEAST_EXPECTED = 2  # in a cell of the chi-square statistic; rarer symbols are pooled


def diagnostics(
    test: Test,
    side_info: SideInformation,
    counts: Array,
    repeats: int,
    found: Mask | None,
    level: float,
) -> dict[str, str]:
    """A warning for each kind of departure. `found` is None while the test waits.

    `repeats` is the number of samples, in all sequences, that equal the one before them.
    """
    promise = promise_of(test)
    if promise and promise[1].robust:
        return {}
    counts = counts.astype(float)
    reasons = {}
    if _dependent(counts, repeats, level):
        reasons["dependent"] = "samples depend on the ones before them"
    if found is None:
        peers = _without_farthest(counts, side_info.outliers or side_info.max_outliers)
        apart = _clearly_apart(counts, peers, level)
        groups = {"peers": counts[peers], "sequences that stand out": counts[apart]}
    else:
        groups = {"peers": counts[~found], "sequences that stand out": counts[found]}
    for name, group in groups.items():
        if (dispersion := _dispersion(group, level)) > LEAST_DISPERSION:
            reasons[name] = (
                f"the {name} differ among themselves {dispersion:.1f} times as much as samples of "
                "one law would"
            )
    harm = "its promised error may not hold" if promise else "its answer may be due to that"
    cure = f"{defaults.WARY} is made for such data"
    if not test.known:
        cure += ", if you know the number of outliers"
    return {
        kind: f"Over {counts[0].sum():,.0f} rows, {reason}. {test.name} assumes "
        f"otherwise, so {harm}. {cure}."
        for kind, reason in reasons.items()
    }


def _dependent(counts: Floats, repeats: int, level: float) -> bool:
    """By the runs test: the mean and variance are exact, for each sequence in a random order."""
    length = counts[0].sum()
    if length < 3:
        return False
    squares, cubes = (counts**2).sum(axis=1), (counts**3).sum(axis=1)
    expected = (squares / length - 1).sum()
    spread = squares * (squares + length * (length + 1)) - 2 * length * cubes - length**3
    variance = max(spread.sum() / (length**2 * (length - 1)), 0)
    noise = -special.ndtri(level / 2) * np.sqrt(variance) + _SKEW_ALLOWANCE
    changes = len(counts) * (length - 1) - expected
    return bool(abs(repeats - expected) > max(noise, LEAST_CORRELATION * changes))


def _dispersion(counts: Floats, level: float) -> float:
    """Pearson's statistic of homogeneity over its mean; 1 if within noise."""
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
    """They go one by one, since outliers pull the mean toward themselves."""
    peers = np.arange(len(counts))
    for _ in range(outliers):
        peers = np.delete(peers, _distances(_pooled(counts[peers])).argmax())
    return peers


def _clearly_apart(counts: Floats, peers: Indices, level: float) -> Mask:
    """Those too far from the peers' mean to be among the farthest by chance."""
    table = _pooled(counts)
    variances = table.mean(axis=0) * (1 + 1 / len(peers))
    distances = ((table - table[peers].mean(axis=0)) ** 2 / variances).sum(axis=1)
    apart = special.chdtrc(max(table.shape[1] - 1, 1), distances) < level / len(counts)
    apart[peers] = False
    return np.asarray(apart)
