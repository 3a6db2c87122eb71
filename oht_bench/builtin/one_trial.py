"""The paper's eight tests in plain NumPy, one trial at a time: to read, to copy and to time.

Each decides just as its compiled form does. A test returns the indices of the outliers, and a
sequential one returns None to wait for another sample. This file uses public names alone.
"""

from __future__ import annotations

import itertools
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oht_bench import TIE, Trial

Array = NDArray[Any]

NOBODY = np.array([], int)


def fixed_known(trial: Trial) -> Array:
    """Algorithm 1: name the sequences that are farthest from a median one."""
    types = trial.types
    order = descending(trial.score(types, types[trial.pick()]))
    nominal = types[order[(trial.sequences - 1) // 2]]
    return descending(trial.score(types, nominal))[: trial.outliers]


def sequential_known(trial: Trial, *, low: float, high: float) -> Array | None:
    """Algorithm 2: stop once enough sequences are near a random one, and enough are far."""
    types = trial.types
    scores = trial.score(types, types[trial.pick()])
    near, far = np.count_nonzero(scores <= low + TIE), np.count_nonzero(scores > high + TIE)
    if min(near, far) < trial.outliers:
        return None
    reference_is_outlier = far >= near
    return descending(-scores if reference_is_outlier else scores)[: trial.outliers]


def fixed_unknown(trial: Trial, *, threshold: float) -> Array:
    """Algorithm 3: if any pair is far apart, name the smaller of two clusters."""
    pairs = all_pairs(trial)
    if pairs.max() <= threshold + TIE:
        return NOBODY
    to_first = pairs[:, trial.pick()]
    to_second = pairs[:, descending(to_first)[0]]
    return smaller_side(to_first <= to_second + TIE)


def sequential_unknown(trial: Trial, *, low: float, high: float) -> Array | None:
    """Algorithm 4: stop once all pairs are close, or a random one splits the sequences cleanly."""
    pairs = all_pairs(trial)
    widest = pairs.max()
    if widest <= low + TIE:
        return NOBODY
    scores = pairs[:, trial.pick()]
    near, far = scores < low - TIE, scores > high + TIE
    return smaller_side(near) if widest > high + TIE and (near | far).all() else None


def li(trial: Trial) -> Array:
    """Li, Nitinawarat and Veeravalli: name the set without which the others are most alike."""
    sets = candidate_sets(trial.sequences, trial.outliers, trial.outliers)
    return np.flatnonzero(sets[least(spreads(trial.types, 1 - sets))])


def diao_known(trial: Trial) -> Array | None:
    """Diao and Zhou: stop once the best split scores below a bound that shrinks with n."""
    sets, scores = splits(trial, trial.outliers, trial.outliers)
    best = least(scores)
    bound = (trial.sequences + 1) * trial.symbols * np.log(trial.samples + 1) / trial.samples
    return np.flatnonzero(sets[best]) if scores[best] <= bound + TIE else None


def zhou(trial: Trial, *, threshold: float) -> Array:
    """Zhou, Wei and Hero: name the best split, if every other is worse than the threshold."""
    sets, scores = splits(trial, 1, trial.max_outliers)
    best, second = np.partition(scores, 1)[:2]
    is_clear = second > max(best, threshold) + TIE
    return np.flatnonzero(sets[least(scores)]) if is_clear else NOBODY


def diao_unknown(trial: Trial, *, low: float, high: float) -> Array | None:
    """Diao and Zhou: stop once one split alone fits well, or all do."""
    sets, scores = splits(trial, 1, trial.max_outliers)
    best, second = np.partition(scores, 1)[:2]
    if best <= low + TIE and second > high + TIE:
        return np.flatnonzero(sets[least(scores)])
    return NOBODY if scores.max() <= low + TIE else None


def descending(scores: Array) -> Array:
    """Order the sequences by score, the largest first. Rounding lets equal scores tie."""
    return np.argsort(-scores.round(11), kind="stable")


def least(scores: Array) -> int:
    """Return the index of the first score that ties with the least."""
    return int(np.argmax(scores <= scores.min() + TIE))


def all_pairs(trial: Trial) -> Array:
    """Return the score of each sequence, by row, against each reference, by column."""
    types = trial.types
    return trial.score(types[:, None], types[None])


def smaller_side(first: Array) -> Array:
    return np.flatnonzero(first if 2 * np.count_nonzero(first) <= len(first) else ~first)


@cache
def candidate_sets(sequences: int, smallest: int, largest: int) -> Array:
    """Return a row for each set of these sizes, with 1 for its members and 0 for the others."""
    sizes = range(smallest, largest + 1)
    sets = [each for size in sizes for each in itertools.combinations(range(sequences), size)]
    rows = np.zeros((len(sets), sequences))
    for row, members in zip(rows, sets, strict=True):
        row[list(members)] = 1
    return rows


def splits(trial: Trial, smallest: int, largest: int) -> tuple[Array, Array]:
    """Return the candidate sets, and for each the spread within it plus that of the others."""
    sets, types = candidate_sets(trial.sequences, smallest, largest), trial.types
    return sets, spreads(types, sets) + spreads(types, 1 - sets)


def spreads(types: Array, groups: Array) -> Array:
    """Sum the KL divergences of each group's types from their mean, as entropies."""
    sizes = groups.sum(axis=1)
    return np.asarray(sizes * entropy(groups @ types / sizes[:, None]) - groups @ entropy(types))


def entropy(types: Array) -> Array:
    return np.asarray(-(types * np.log(np.where(types > 0, types, 1))).sum(axis=-1))
