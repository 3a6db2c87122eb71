"""Symbols for a replay, such that no look depends on a later row."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Array, Indices
from oht_bench.kernels.counting import even_edges
from oht_bench.readers.symbols import MOST_KEPT

_FEW_NUMBERS = 16  # values, each of which can still be a symbol
_BINS = 4  # they show a change of level or of spread; each further one lengthens the wait
_WORDS = 20
_PER_SYMBOL = 25  # samples from which bins or words are chosen: each share to about a fifth


class Stage(NamedTuple):
    """The looks that share one alphabet.

    Attributes:
        symbols: Shape (sequences, rows), from the first row that is not set aside to the last look.
        first: The samples at its first look.
        set_aside: The rows that chose the alphabet, and that the test does not see.
    """

    symbols: Array
    size: int
    first: int
    set_aside: int
    note: str


def stages(values: Array, words: list[str] | None, size: int | None) -> Iterator[Stage]:
    """Cut the samples into stages, each with the symbols that are known by then.

    `values` are numbers, or indices into `words`. `size` is the number of symbols asked for.

    Each value is a symbol from the row in which it first shows. If the first rows hold too many,
    they choose bins or words for all later ones.
    """
    if words is not None:  # their own order may come from later rows
        values = np.argsort(np.argsort(words))[values]
    sequences, rows = values.shape
    few = size or (_FEW_NUMBERS if words is None else MOST_KEPT)
    wanted = size or (_BINS if words is None else _WORDS)
    lead_in = math.ceil(_PER_SYMBOL * wanted / sequences)
    distinct, places = np.unique(values.T, return_index=True)
    arrivals = places // sequences + 1
    too_many_at = int(np.sort(arrivals)[few]) if len(distinct) > few else rows + 1
    changes = np.unique(arrivals[arrivals < too_many_at]).tolist()
    end = too_many_at if too_many_at <= lead_in else rows + 1
    for first, following in zip(changes, [*changes[1:], end], strict=False):
        known = distinct[arrivals <= first]
        if len(known) > 1:
            yield _as_they_are(values[:, : following - 1], known, first, few, words is None)
    if too_many_at <= lead_in < rows:
        yield _chosen(values[:, :lead_in], values[:, lead_in:], wanted, words is None)


def _as_they_are(values: Array, known: Array, first: int, few: int, numbers: bool) -> Stage:
    symbols = np.searchsorted(known[:-1], values) if numbers else _places(known, values)
    note = (
        f"Its symbols are the {len(known)} values that had shown by row {first:,}. The error level "
        "takes them as known beforehand."
    )
    if len(np.unique(values)) > len(known):
        joined = "the nearest above them, or the highest" if numbers else "one of those"
        note += f" Later values would make over {few}, and count as {joined}."
    return Stage(np.minimum(symbols, len(known) - 1), len(known), first, 0, note)


def _chosen(early: Array, later: Array, wanted: int, numbers: bool) -> Stage:
    distinct, uses = np.unique(early, return_counts=True)
    if numbers:
        edges = np.unique(np.minimum(even_edges(np.sort(early, axis=None), wanted), distinct[-2]))
        symbols, size = np.searchsorted(edges, later), len(edges) + 1
        choice = f"{size} bins, cut at {', '.join(f'{edge:.6g}' for edge in edges)}"
    else:
        kept = np.sort(distinct[np.argsort(-uses, kind="stable")[:wanted]])
        symbols, size = _places(kept, later), len(kept) + 1
        choice = f"their {len(kept)} commonest words, and one for all others"
    note = (
        f"The first {early.shape[1]:,} rows choose its symbols: {choice}. The test does not see "
        "those rows, since its error level needs symbols that are fixed beforehand."
    )
    return Stage(symbols, size, 1, early.shape[1], note)


def _places(known: Array, values: Array) -> Indices:
    """Return each value's place among the sorted `known`; one past the last for any other."""
    return np.where(np.isin(values, known), np.searchsorted(known, values), len(known))
