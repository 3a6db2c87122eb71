"""Courses of numbers that no measurement takes: clocks, counters and ids."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Floats

ROWS = 2000
"""So many first rows show a pattern."""

_LEAST_ROWS = 20  # in which a pattern with exceptions is no chance
_LEAST_RISES = 5  # that are no chance, without a fall
_EPOCH = (6e8, 2.5e9)  # seconds since 1970: from 1989 to 2049


def first_numbers(numbers: Floats) -> Floats:
    first = numbers[:ROWS]
    return np.asarray(first[np.isfinite(first)])


def strictly_moves(numbers: Floats) -> bool:
    """Whether it only rises or only falls."""
    steps = np.diff(numbers)
    return len(steps) >= 3 and bool((steps > 0).all() or (steps < 0).all())


def steps_evenly(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return strictly_moves(numbers) and bool(np.allclose(steps, steps[0]))


def runs_like_a_clock(numbers: Floats) -> bool:
    """Whether it moves one way, but for a few repeats or fresh starts.

    >>> runs_like_a_clock(np.arange(99.0) % 24), runs_like_a_clock(np.arange(99.0) % 2)
    (True, False)
    """
    steps = np.diff(numbers)
    if len(numbers) < _LEAST_ROWS:
        return False
    forward, back = sorted((int((steps > 0).sum()), int((steps < 0).sum())), reverse=True)
    return forward >= max(len(steps) / 5, _LEAST_ROWS - 5) and back <= forward / 10


def is_running_total(numbers: Floats) -> bool:
    """Whether it rises or rests, but for a few restarts."""
    steps = np.diff(numbers)
    rises = (steps > 0).sum()
    return bool(rises >= _LEAST_RISES and (steps < 0).sum() <= rises / 8)


def are_epochs(numbers: Floats) -> bool:
    """Whether they could all be recent times in seconds since 1970, or in thousandths of those."""
    if len(numbers) < 2 or not 0 < numbers.max() - numbers.min() < numbers.min() / 10:
        return False
    return any(_EPOCH[0] < numbers.min() / 1000.0**power < _EPOCH[1] for power in range(4))


def names_groups(numbers: Floats) -> bool:
    """Whether a few whole numbers come in one run each, or in turn, like a long table's ids."""
    distinct = len(np.unique(numbers))
    if len(numbers) < _LEAST_ROWS or not 3 <= distinct <= len(numbers) / 5 or (numbers % 1).any():
        return False
    in_runs = np.count_nonzero(np.diff(numbers)) == distinct - 1
    return bool(in_runs or (numbers[distinct:] == numbers[:-distinct]).all())
