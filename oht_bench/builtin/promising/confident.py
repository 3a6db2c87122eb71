"""Sequential tests that wait until one split of the sequences is clearly the best.

They are given the error that they may make, and nothing about the laws. docs/tests.md says how
far that promise is known to hold.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from oht_bench.builtin.optimal import MAX_WORK
from oht_bench.builtin.scores import gjs
from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Promise, Test, Threshold
from oht_bench.kernels.arrays import Floats, Indices, Mask
from oht_bench.kernels.sets.enumeration import BestSets
from oht_bench.kernels.sets.neighbours import neighbour_losses
from oht_bench.kernels.xlogx import xlogx_table

_ERROR = Promise(0.01)
_CELLS = 1_000_000  # of the neighbours' scores that are held at once


def confident_known(batch: Batch, *, error: float) -> tuple[Mask, Mask]:
    """Stop once the odds against the best split are below the error, with a margin."""
    sizes = (batch.outliers, batch.outliers)

    def rule(part: Batch, sets: BestSets) -> tuple[Mask, Mask]:
        return _clearly_best(part, sets, sizes, error), sets.members

    return _confirmed(batch, sizes, rule)


def confident_unknown(batch: Batch, *, error: float, difference: float) -> tuple[Mask, Mask]:
    """Likewise for sets of any size; or stop with none once no split is near `difference`."""
    sizes = (1, batch.max_outliers)

    def rule(part: Batch, sets: BestSets) -> tuple[Mask, Mask]:
        clear = _clearly_best(part, sets, sizes, error, or_none=True)
        gain = np.maximum(part.samples * (part.spread()[0] - sets.best), 0)
        # One outlier at that GJS score from the rest would gain at least about this much.
        least_gain = 1.4 * difference * part.samples * (part.sequences - 1) / part.sequences
        none = np.sqrt(least_gain) - np.sqrt(gain) > np.sqrt(np.log(1 + 1 / error))
        return clear | none, sets.members & clear[:, None]

    return _confirmed(batch, sizes, rule)


def _clearly_best(
    batch: Batch, sets: BestSets, sizes: tuple[int, int], error: float, *, or_none: bool = False
) -> Mask:
    """Whether the best set's rivals together have low enough odds against it.

    The odds allowed shrink as the looks go on, since each doubling of the samples is a new chance
    to err. The rivals are the second-best set and all neighbours of the best.
    """
    allowed = error * (2.15 / np.log(batch.samples + 20)) ** 2
    clear = batch.samples * (sets.second - sets.best) > -np.log(allowed)
    looks = np.flatnonzero(clear)
    pieces = 1 + len(looks) * batch.sequences * sizes[1] // _CELLS
    for piece in filter(len, np.array_split(looks, pieces)):
        part, members = batch[piece], sets.members[piece]
        spread, symbols_seen = part.spread()
        gain = part.samples * (spread - sets.best[piece])
        neighbours = neighbour_losses(part.counts, members, *sizes, xlogx_table())
        best = _evidence(gain, symbols_seen)
        rivals = _evidence(gain - neighbours.reshape(len(piece), -1).T, symbols_seen)
        second = _evidence(part.samples * (spread - sets.second[piece]), symbols_seen)
        odds = np.maximum(np.exp(np.minimum(rivals - best, 0)).sum(axis=0), np.exp(second - best))
        if or_none:  # having no outlier is a rival too, with a head start of the number of sets
            odds += np.exp(members.sum(axis=1) * np.log(batch.sequences) - best)
        clear[piece] = odds < allowed[piece]
    return np.asarray(clear)


def _evidence(gain: Floats, symbols_seen: Indices) -> Floats:
    """What is left of a split's gain in log-likelihood, once chance is allowed for.

    By chance alone a split gains about a half for each free probability that it fits. This is the
    log of its Bayes factor, under the normal prior on the difference that suits it best.
    """
    by_chance = np.maximum(symbols_seen - 1, 1) / 2
    above = np.maximum(gain / by_chance, 1)
    return np.where(np.isinf(gain), gain, by_chance * (above - 1 - np.log(above)))


def _confirmed(
    batch: Batch, sizes: tuple[int, int], rule: Callable[[Batch, BestSets], tuple[Mask, Mask]]
) -> tuple[Mask, Mask]:
    """To wait is never wrong, so the full search runs only where a greedy one would stop."""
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
            description="Waits until one split of the sequences is clearly the best",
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
            description="Waits until one split is clearly the best, or none is worth finding",
        ),
    ]
