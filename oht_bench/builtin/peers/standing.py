"""How far each sequence stands out from its peers, in units of the peers' own spread."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from oht_bench.builtin.peers.views import TINY, median, novelty, robust_spread, type_view
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.kernels.peers import distances

_MOST_PEERS = 300  # with more, an even choice of them stands for all
_WIDE_GAP = 3.0  # a ratio of distances, past which the gap itself counts
_NEGLIGIBLE = 1e-3  # of the other distances: added, so that a copy of a peer has a finite log
_OUTNUMBERING = 1.25  # nearest peers for each outlier, so that some of them are nominal
_MEAN_DEVIATION_SHARE = 0.8  # below 1, so that for normal numbers the median deviation decides

# Empirical, like the thresholds: docs/own-data.md says on which data.
_GAP_WEIGHT = 2.0  # of the log of a gap past the wide one
_NOVELTY_WEIGHT = 0.3  # low, since ordinary texts have words of their own too
_NOVELTY_PRIOR = 2  # samples added to each count, so that the first novel one is no leap
_NOVELTY_FLOOR = 0.3  # of its spread, which is zero where no peer has novel symbols
_FLATTEST = 0.1  # of the typical distance, added to the nearest: twins do not count as a line


class Constants(NamedTuple):
    """The constants with which a sequence's distance from its peers becomes a score.

    Attributes:
        nearest: The share of the peers that count.
        floor: Is added to their spread.
        flatness: Adds more where they differ along few directions, as in level alone. The ends of
            such a line lie far out by chance.
    """

    nearest: float = 1 / 3
    floor: float = 0.03
    flatness: float = 0.15


CONSTANTS = Constants()


def series_standing(
    views: list[Floats], least_peers: int = 0, constants: Constants = CONSTANTS
) -> Floats:
    """The plain mean over the views. A wide gap in the first, the quantile function, adds to it."""
    apart = [_apartness(view, least_peers, constants) for view in views]
    scores = np.mean([_standardised(*each) for each in apart], axis=0)
    return np.asarray(scores + _gap_bonus(apart[0][0]))


def type_standing(counts: Array, least_peers: int = 0) -> Floats:
    """Score each sequence by its shares of the symbols, and a little by those that peers lack."""
    apart, floor = _apartness(type_view(counts), least_peers, CONSTANTS, squared=True)
    novel = _standardised(novelty(counts) + _NOVELTY_PRIOR, _NOVELTY_FLOOR)
    sampling_noise = np.sqrt(2 * counts.any(axis=1).sum(axis=1, keepdims=True))
    scores = _standardised(apart, floor) + _NOVELTY_WEIGHT * novel
    return scores + _gap_bonus(apart + sampling_noise)


def _apartness(
    view: Floats, least_peers: int, constants: Constants, *, squared: bool = False
) -> tuple[Floats, Floats]:
    """The mean distance to the nearest peers, who must outnumber any outliers; and the floor."""
    sequences = view.shape[1]
    chosen = np.unique(np.linspace(0, sequences - 1, min(sequences, _MOST_PEERS)).astype(int))
    peers = np.ascontiguousarray(view[:, chosen].swapaxes(1, 2), float)
    found = distances(np.ascontiguousarray(view, float), peers, squared)
    found[:, chosen, np.arange(len(chosen))] = np.inf
    share = max(constants.nearest, _OUTNUMBERING * least_peers / (sequences - 1))
    count = min(max(math.ceil(share * (len(chosen) - 1)), 2), len(chosen) - 2)
    found.sort()
    apart = found[..., :count].mean(axis=2)
    # Along one direction the nearest are much nearer than the typical peer; along many, hardly.
    typical = found[..., min(max(2 * count - 1, 1), len(chosen) - 2)]
    flatness = median(np.log((typical + TINY) / (apart + _FLATTEST * typical + TINY)))
    return apart, constants.floor + constants.flatness * np.maximum(flatness, 0)


def _standardised(apart: Floats, floor: Floats | float) -> Floats:
    """Standardise log distances by their median and spread.

    The mean deviation takes over where most sequences tie.
    """
    logs = np.log(apart + _NEGLIGIBLE * apart.mean(axis=1, keepdims=True) + TINY)
    away = logs - median(logs)
    mean_deviation = abs(away).mean(axis=1, keepdims=True)
    spread = np.maximum(robust_spread(away), _MEAN_DEVIATION_SHARE * mean_deviation)
    return np.asarray(away / (spread + floor))


def _gap_bonus(apart: Floats) -> Floats:
    """Return a bonus for a minority that is many times farther out than any other sequence.

    Among few sequences it inflates the spread, and so would hide itself.
    """
    ordered = -np.sort(-apart)
    minority = (apart.shape[1] - 1) // 2
    below = ordered[:, 1 : minority + 1] + _NEGLIGIBLE * ordered[:, :1] + TINY
    gaps = np.where(ordered[:, minority : minority + 1] > 0, ordered[:, :minority] / below, 0)
    widest = gaps.argmax(axis=1)[:, None]
    bonus = np.log(np.maximum(np.take_along_axis(gaps, widest, 1) / _WIDE_GAP, 1))
    return np.asarray(_GAP_WEIGHT * bonus * (apart >= np.take_along_axis(ordered, widest, 1)))
