"""A sequential test that is robust to repeated samples, unlike outliers and overdispersion.

Its error level is measured, not proven. docs/tests.md has the rule, the figures and the limits.
"""

from __future__ import annotations

import math

import numpy as np

from oht_bench import Batch, Promise, Rounds, Test, hookimpl, largest
from oht_bench.kernels.arrays import Floats, Mask

# Fitted by simulation, on the settings that docs/tests.md names.
_LEAST_EFFECTIVE = 40  # independent samples; at 20, a peer too often passes for a weak outlier
_PRIOR_CHANGES = 5  # expected, to one seen; at 2, three sticky sequences pass for independent
_EARLY_EFFECTIVE = 80  # about the reference's wait; past it, the odds allowed shrink
_DECAY = 4  # with this power of the log of the effective size, so that close laws keep the level

_MOST_DISPERSION = 30  # without a limit, peers that truly differ could make it wait for ever
_ROOT_SHIFT = 3 / 8  # Anscombe's, which gives twice the root of a count a variance near 1
_LOOK_SPACING = 16  # looks are 1/16 of the samples apart at most: half the work of 1/32
_CELLS = 1_000_000  # of the swaps' scores that are held at once

# What the first of a rare symbol adds to its root, squared: the variance per expected count.
_RARE_VARIANCE = 4 * (math.sqrt(1 + _ROOT_SHIFT) - math.sqrt(_ROOT_SHIFT)) ** 2


def wary_known(rounds: Rounds, *, error: float) -> tuple[Mask, Mask]:
    """Stop once one set is clearly the best, with counts scaled to the effective sample size."""
    stop = np.zeros(len(rounds), bool)
    found = np.zeros((len(rounds), rounds.sequences), bool)
    samples, changes = rounds.samples, _changes(rounds)
    due = samples % np.maximum(samples // _LOOK_SPACING, 1) == 0
    looks = np.flatnonzero(due & (samples >= _LEAST_EFFECTIVE))
    inflation = _inflation(rounds[looks], changes[looks])
    enough = samples[looks] >= _LEAST_EFFECTIVE * inflation
    looks, inflation = looks[enough], inflation[enough]
    if not len(looks):
        return stop, found

    outliers, effective = rounds.outliers, samples[looks] / inflation
    counts = rounds.counts[looks] / inflation[:, None, None]
    alike = rounds[looks].best_sets(outliers, outliers, greedy=True)
    unlike, unlike_lead = _farthest(_roots(counts), outliers)
    lead = np.maximum(effective * (alike.second - alike.best), unlike_lead)
    allowed = error * np.minimum(math.log(_EARLY_EFFECTIVE) / np.log(effective), 1) ** _DECAY
    leading = np.flatnonzero(lead > -np.log(allowed))
    pieces = 1 + len(leading) * rounds.sequences * outliers // _CELLS
    for piece in filter(len, np.array_split(leading, pieces)):
        best, odds = _best_set(counts[piece], alike.members[piece], unlike[piece], outliers)
        stop[looks[piece]], found[looks[piece]] = odds < allowed[piece], best
    return stop, found


def _changes(rounds: Rounds) -> Floats:
    """Count, for each look, the samples in all sequences that differ from the one before."""
    new, state = rounds.new, rounds.state
    before = np.concatenate([state.get("last", new[:, :, :1]), new[:, :, :-1]], axis=2)
    running = state.get("changes", 0) + (new != before).sum(axis=1).cumsum(axis=1)
    state["last"], state["changes"] = new[:, :, -1:].copy(), running[:, -1:].copy()
    looks_of_each = len(rounds) // len(new)
    return np.asarray(running[:, -looks_of_each:].ravel(), float)


def _inflation(batch: Batch, changes: Floats) -> Floats:
    """The variance inflation factor, if each sample may just repeat the last."""
    counts = batch.counts
    squares = np.einsum("lik,lik->l", counts, counts, dtype=np.int64)
    if_shuffled = batch.sequences * batch.samples - squares / batch.samples
    fresh_share = (changes + 1) / (if_shuffled + _PRIOR_CHANGES)
    return np.asarray(np.maximum(2 / fresh_share - 1, 1))


def _roots(counts: Floats) -> Floats:
    """Stabilise the counts' variance with Anscombe's square-root transform."""
    return np.asarray(2 * np.sqrt(counts + _ROOT_SHIFT))


def _farthest(roots: Floats, outliers: int) -> tuple[Mask, Floats]:
    """The sequences farthest from the median, and their lead over the next in log-likelihood."""
    sequences = roots.shape[1]
    ordered = np.sort(roots, axis=1)  # several times faster than np.median
    median = (ordered[:, sequences // 2] + ordered[:, (sequences - 1) // 2]) / 2
    squares = _squares(roots - median[:, None])
    ranked = np.sort(squares, axis=1)
    return largest(squares, outliers), (ranked[:, -outliers] - ranked[:, -outliers - 1]) / 2


def _squares(points: Floats) -> Floats:
    """The squared length of each."""
    return np.asarray(np.einsum("...k,...k->...", points, points))


def _best_set(counts: Floats, alike: Mask, unlike: Mask, outliers: int) -> tuple[Mask, Floats]:
    """The better of the two models' sets, and the odds against it."""
    points, freedom = _points(counts, unlike)
    of_alike = _set_evidence(points, alike, freedom, outliers)
    of_unlike = _set_evidence(points, unlike, freedom, outliers)
    best = np.where((of_alike >= of_unlike)[:, None], alike, unlike)
    own = np.maximum(of_alike, of_unlike)
    swaps = _swap_evidence(points, best, freedom, outliers)
    odds = np.exp(np.minimum(swaps - own, 0)).sum(axis=(0, 1))
    if outliers > 1:  # a single one's far side is among its swaps
        far_side = _set_evidence(points, _far_side(points, best, outliers), freedom, outliers)
        odds += np.exp(np.minimum(far_side - own, 0))
    two_sets = (alike != unlike).any(axis=1)
    return best, odds + two_sets * np.exp(-abs(of_alike - of_unlike))


def _far_side(points: Floats, members: Mask, outliers: int) -> Mask:
    """The others that lie farthest opposite. With nearly half outliers, either side may be them."""
    direction = (points * members[..., None]).sum(axis=1)
    along = np.einsum("lik,lk->li", points, direction)
    return largest(np.where(members, -np.inf, -along), outliers)


def _points(counts: Floats, suspects: Mask) -> tuple[Floats, Floats]:
    """Each sequence as a point, centred and in units of noise; and the noise's dimensions."""
    looks, _, symbols = counts.shape
    variances = -np.expm1(-_RARE_VARIANCE * counts.mean(axis=1))
    freedom = np.maximum(variances.sum(axis=1) - 1, 1)  # less one, since the total is fixed
    roots = _roots(counts)
    peers = roots[~suspects].reshape(looks, -1, symbols)
    scatter = peers.var(axis=1, ddof=1).sum(axis=1)
    by_chance = freedom + np.sqrt(2 * freedom / (peers.shape[1] - 1))  # its mean and one deviation
    dispersion = np.clip(scatter / by_chance, 1, _MOST_DISPERSION)
    centred = roots - roots.mean(axis=1, keepdims=True)
    return centred / np.sqrt(dispersion)[:, None, None], freedom


def _set_evidence(points: Floats, members: Mask, freedom: Floats, outliers: int) -> Floats:
    inside = points[members].reshape(len(points), outliers, -1)
    square_of_sum = _squares(inside.sum(axis=1))
    sum_of_squares = _squares(inside).sum(axis=1)
    return _evidence(square_of_sum, sum_of_squares, freedom, points.shape[1], outliers)


def _swap_evidence(points: Floats, members: Mask, freedom: Floats, outliers: int) -> Floats:
    """Return the evidence against each swap of a member for another sequence.

    Its shape is (the sequence that joins, the member that leaves, looks).
    """
    looks, sequences, symbols = points.shape
    inside = points[members].reshape(looks, outliers, symbols)
    outside = points[~members].reshape(looks, -1, symbols)
    staying = inside.sum(axis=1, keepdims=True) - inside
    leaving = _squares(inside).T
    joining = _squares(outside).T[:, None]
    products = (staying @ outside.swapaxes(1, 2)).T
    square_of_sum = _squares(staying).T + 2 * products + joining
    sum_of_squares = leaving.sum(axis=0) - leaving + joining
    return _evidence(square_of_sum, sum_of_squares, freedom, sequences, outliers)


def _evidence(
    square_of_sum: Floats, sum_of_squares: Floats, freedom: Floats, sequences: int, outliers: int
) -> Floats:
    """The log of a set's weight, from its members' points. The two models count equally."""
    peers = sequences - outliers
    alike = _beyond_chance(square_of_sum * sequences / (outliers * peers), freedom)
    unlike = _beyond_chance(sum_of_squares + square_of_sum / peers, outliers * freedom)
    return np.asarray(np.logaddexp(alike, unlike))


def _beyond_chance(explained: Floats, freedom: Floats) -> Floats:
    """The log Bayes factor of a sum of squares, under the normal prior that suits it best."""
    ratio = np.maximum(explained / freedom, 1)
    return np.asarray(freedom / 2 * (ratio - 1 - np.log(ratio)))


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "wary-known",
            wary_known,
            sequential=True,
            batch=True,
            memory=True,
            blocks=True,
            compiled=True,
            options={"error": Promise(0.01, robust=True)},
            description="A sequential test on empirical Bayes factors, corrected for "
            "overdispersion: stops at a clear answer, allowing for exact repeats and unequal "
            "peers",
        )
    ]
