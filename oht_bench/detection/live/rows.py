"""A row of samples, from the form in which a user has it to symbols."""

from __future__ import annotations

import contextlib
import math
import numbers
from collections import Counter
from collections.abc import Iterable, KeysView, Set
from decimal import Decimal
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.errors import InputError
from oht_bench.files.names import composed
from oht_bench.kernels.arrays import Array
from oht_bench.readers.model import listing


class RowReader:
    """A reader of live rows. A sample is one of `symbols`, or else a number in a bin of `edges`."""

    def __init__(self, names: Any, symbols: Any, edges: Any) -> None:
        if symbols is not None and edges is not None:
            raise InputError("give symbols or edges, not both.")
        self.names = _distinct("names", names, 3, limits.SEQUENCES)
        self.symbols = None if symbols is None else _distinct("symbols", symbols, 2, limits.SYMBOLS)
        self.edges = None if edges is None else _rising(edges)
        self.size = len(self.symbols or ()) or len(self.edges or ()) + 1
        if len(self.names) * self.size > limits.COUNTS_PER_TRIAL:
            raise InputError(
                f"sequences × symbols is past the limit of {limits.COUNTS_PER_TRIAL:,}. "
                "Give fewer symbols."
            )
        self._codes = {composed(each): code for code, each in enumerate(self.symbols or ())}

    def values(self, row: Any) -> Array:
        """Return a row's numbers, or its symbols' places, in the order of the names."""
        cells = zip(self.names, self._in_order(row), strict=True)
        if self.symbols is None:
            return np.array([_number(f"row[{name!r}]", cell) for name, cell in cells])
        return np.array([self._code(name, cell) for name, cell in cells], np.int32)

    def codes(self, values: Array) -> Array:
        """A number that equals an edge belongs to the bin below it."""
        if self.symbols is None:
            return np.asarray(np.searchsorted(self.edges or [], values), np.int32)
        return values

    def _in_order(self, row: Any) -> list[Any]:
        if (labels := self._labels(row)) is not None:
            self._check_labels(labels)
            given = [cell for _, cell in row.items()] if hasattr(row, "items") else list(row)
            by_name = dict(zip(map(composed, labels), given, strict=True))
            return [by_name[composed(name)] for name in self.names]
        cells = _listed("row", row)
        if len(cells) != len(self.names):
            raise InputError(
                f"row: it has {len(cells):,} samples. Give one for each of the "
                f"{len(self.names):,} sequences."
            )
        return cells

    def _labels(self, row: Any) -> list[Any] | None:
        """Return a row's keys; or a namedtuple's fields, unless none of them is a name."""
        if getattr(row, "ndim", 1) > 1:
            return None
        if hasattr(row, "keys"):
            return list(row.keys())
        dtype = getattr(row, "dtype", None)
        fields = getattr(row, "_fields", None) or getattr(dtype, "names", None) or ()
        return list(fields) if set(map(composed, fields)) & set(map(composed, self.names)) else None

    def _check_labels(self, labels: list[Any]) -> None:
        given, wanted = Counter(map(composed, labels)), Counter(map(composed, self.names))
        faults = []
        if missing := list(wanted - given):
            faults.append(f"lacks {listing(missing)}")
        if extra := list(given - wanted):
            faults.append(f"has the extra {listing(extra)}")
        if faults:
            raise InputError(f"row: it {', and '.join(faults)}. Give each of the names once.")

    def _code(self, name: Any, cell: Any) -> int:
        with contextlib.suppress(KeyError, TypeError):
            return self._codes[composed(cell)]
        raise InputError(
            f"row[{name!r}]: {_plain(cell)!r:.60} is not among the symbols. "
            f"Give one of {listing(self.symbols or [])}."
        )


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value


def _listed(place: str, given: Any) -> list[Any]:
    if (dimensions := getattr(given, "ndim", 1)) != 1:
        raise InputError(f"{place}: it has {dimensions} dimensions. Give a flat list.")
    if isinstance(given, str | bytes | Set) or not isinstance(given, Iterable):
        raise InputError(f"{place}: {given!r:.60} is no list. Give a list, in a fixed order.")
    return list(given)


def _distinct(place: str, given: Any, least: int, most: int) -> list[Any]:
    if isinstance(given, KeysView):
        given = list(given)
    values = [_plain(value) for value in _listed(place, given)]
    try:
        uses = Counter(map(composed, values))
    except TypeError:
        raise InputError(f"{place}: give texts or numbers, in a flat list.") from None
    if repeated := [value for value, count in uses.items() if count > 1]:
        raise InputError(f"{place}: {listing(repeated)} occurs more than once. Give each once.")
    if any(isinstance(value, float) and math.isnan(value) for value in values):
        raise InputError(f"{place}: NaN equals nothing, not even itself. Give a text in its place.")
    if not least <= len(values) <= most:
        raise InputError(f"{place}: there are {len(values):,}. Give from {least} to {most:,}.")
    return values


def _rising(given: Any) -> list[float]:
    edges = [_number("edges", edge) for edge in _listed("edges", given)]
    if not 0 < len(edges) < limits.SYMBOLS or (np.diff(edges) <= 0).any():
        raise InputError(
            f"edges: give from 1 to {limits.SYMBOLS - 1:,} numbers, each above the one before."
        )
    return edges


def _number(place: str, cell: Any) -> float:
    cell = _plain(cell)
    with contextlib.suppress(OverflowError):
        if isinstance(cell, numbers.Real | Decimal) and math.isfinite(cell):
            return float(cell)
    raise InputError(f"{place}: {cell!r:.60} is not a finite number. Give one.")
