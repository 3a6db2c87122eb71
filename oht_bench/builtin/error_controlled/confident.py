"""Sequential tests that stop on the posterior odds of the best candidate set of outliers.

The odds are empirical Bayes factors. Their error level is measured, not proven: see docs/tests.md.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from oht_bench.builtin.optimal import MAX_WORK
from oht_bench.builtin.scores import gjs
from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Promise, Test, Threshold
from oht_bench.defaults import GJS_UNIT
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.kernels.sets.enumeration import BestSets
from oht_bench.kernels.sets.neighbours import neighbour_losses
from oht_bench.kernels.xlogx import xlogx_table

_ERROR = Promise(0.01)
_CELLS = 1_000_000  # of the neighbours' scores that are held at once
_SURELY_AHEAD = 20.0  # log odds at which a rival is cut off, so that no sum overflows

# The odds allowed after k samples are the error times (_ODDS_SCALE / log(k + _ODDS_DELAY))². The
# square of a logarithm has a finite sum over the doublings of k. The two numbers have no proof:
# benchmarks/promises.py measures that they keep the promise.
_ODDS_DELAY = 20  # samples; without it, the first few looks would be allowed far more than the rest
_ODDS_SCALE = 2.15  # with that delay, the first look is allowed half of the error

# One outlier at a GJS score g gains at least g (M - 1) / M times this with each sample. The factor
# is 2 for close laws, and falls to 1 / log 2 where the outlier lacks a symbol. It is rounded down.
_GAIN_PER_SCORE = 1.4


def confident_known(batch: Batch, *, error: float) -> tuple[Mask, Mask]:
    """Stop once the odds against the best split are below the error, with a margin."""
    sizes = (batch.outliers, batch.outliers)

    def rule(part: Batch, sets: BestSets) -> tuple[Mask, Mask]:
        return _clearly_best(part, sets, sizes, error), sets.members

    return _confirmed(batch, sizes, rule)


def confident_unknown(batch: Batch, *, error: float, difference: float) -> tuple[Mask, Mask]:
    """Stop at a clear best set of any size, or name none once no split is near `difference`."""
    sizes = (1, batch.max_outliers)

    def rule(part: Batch, sets: BestSets) -> tuple[Mask, Mask]:
        clear = _clearly_best(part, sets, sizes, error, or_none=True)
        gain = np.maximum(part.samples * (part.spread()[0] - sets.best), 0)
        others = (part.sequences - 1) / part.sequences
        least_gain = _GAIN_PER_SCORE * difference * part.samples * others
        none = np.sqrt(least_gain) - np.sqrt(gain) > np.sqrt(np.log(1 + 1 / error))
        return clear | none, sets.members & clear[:, None]

    return _confirmed(batch, sizes, rule)


def _clearly_best(
    batch: Batch, sets: BestSets, sizes: tuple[int, int], error: float, *, or_none: bool = False
) -> Mask:
    """Whether the posterior odds of the other sets against the best are below the boundary.

    The boundary shrinks with log(n), since each doubling of the samples is a new chance to err.
    The other sets are the second best, and all neighbours of the best.
    """
    allowed = error * (_ODDS_SCALE / np.log(batch.samples + _ODDS_DELAY)) ** 2
    clear = batch.samples * (sets.second - sets.best) > -np.log(allowed)
    looks = np.flatnonzero(clear)
    pieces = 1 + len(looks) * batch.sequences * sizes[1] // _CELLS
    for piece in filter(len, np.array_split(looks, pieces)):
        part, members = batch[piece], sets.members[piece]
        spread, _ = part.spread()
        by_chance = _gain_by_chance(part, members)
        gain = part.samples * (spread - sets.best[piece])
        neighbours = neighbour_losses(part.counts, members, *sizes, xlogx_table())
        best = _evidence(gain, by_chance)
        rivals = _evidence(gain - neighbours.reshape(len(piece), -1).T, by_chance)
        rivals += _head_starts(members, neighbours.shape[1:])
        second = _evidence(part.samples * (spread - sets.second[piece]), by_chance)
        odds = np.maximum(
            np.exp(np.minimum(rivals - best, _SURELY_AHEAD)).sum(axis=0), np.exp(second - best)
        )
        if or_none:  # having no outlier is a rival too, with a head start of the number of sets
            odds += np.exp(members.sum(axis=1) * np.log(batch.sequences) - best)
        clear[piece] = odds < allowed[piece]
    return np.asarray(clear)


def _head_starts(members: Mask, shape: tuple[int, ...]) -> Floats:
    """Return the log prior odds of each neighbouring set: a smaller set is one of fewer."""
    size = members.sum(axis=1)
    starts = np.zeros((*shape, len(members)))
    starts[:-1, -1] = np.log((members.shape[1] - size + 1) / size)
    return starts.reshape(-1, len(members))


def _gain_by_chance(batch: Batch, members: Mask) -> Floats:
    """Bound the null mean of a split's log-likelihood ratio from above.

    The two commonest symbols make one free probability, which gains a half. Each further symbol
    gains a half if it is common, and up to log 2 if it is rare. Between those, twice the leading
    term of Williams's correction to the G-test lies above the binomial mean.
    """
    if batch.symbols <= 2:
        return np.full(len(batch), 0.5)
    totals = np.sort(batch.counts.sum(axis=1), axis=1)[:, :-2]
    share = members.mean(axis=1, keepdims=True)
    variances = np.maximum(totals, 1) * share * (1 - share)
    gains = np.minimum(0.5 + 1 / (6 * variances), np.log(2))
    return np.asarray(0.5 + gains.sum(axis=1, where=totals > 0))


def _evidence(gain: Floats, by_chance: Floats) -> Floats:
    """Return the log empirical Bayes factor of a split, with a normal prior on the difference."""
    above = np.maximum(gain / by_chance, 1)
    return np.where(np.isinf(gain), gain, by_chance * (above - 1 - np.log(above)))


def _confirmed(
    batch: Batch, sizes: tuple[int, int], rule: Callable[[Batch, BestSets], tuple[Mask, Mask]]
) -> tuple[Mask, Mask]:
    """Screen with a greedy search, and confirm any stop with the full one."""
    stop, found = rule(batch, batch.best_sets(*sizes, greedy=True))
    if batch.symbols > 2 and stop.any():
        looks = np.flatnonzero(stop)
        sets = batch[looks].best_sets(*sizes, max_work=int(MAX_WORK.default), second_to=np.inf)
        stop[looks], found[looks] = rule(batch[looks], sets)
    return stop, found


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "confident-known",
            confident_known,
            sequential=True,
            batch=True,
            compiled=True,
            options={"error": _ERROR},
            description="A sequential test on empirical Bayes factors: stops once one split of "
            "the sequences is clearly the best",
        ),
        Test(
            "confident-unknown",
            confident_unknown,
            known=False,
            sequential=True,
            batch=True,
            compiled=True,
            options={"error": _ERROR, "difference": Threshold(1.0)},
            gap=lambda setting: float(gjs(setting.nominal, setting.anomalous)),
            units={"difference": GJS_UNIT},
            description="A sequential test on empirical Bayes factors: stops once one split is "
            "clearly the best, or none is worth finding",
        ),
    ]
