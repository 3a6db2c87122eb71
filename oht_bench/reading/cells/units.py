"""Bringing numbers in several units to one."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.reading.cells.codes import sure_codes
from oht_bench.reading.cells.spelling import SIGNS

Conversion = Callable[[Floats], Floats]

_MULTIPLES = {
    "": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "B": 1e9, "Bil": 1e9, "bn": 1e9,
    "T": 1e12, "Tri": 1e12, "Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40,
}  # fmt: skip
_SIGNS = re.compile(f"[%‰{SIGNS}]")
_SPELLINGS = {"℃": "degC", "℉": "degF", "° C": "degC", "° F": "degF", "mins": "min", "hrs": "h"}


def conversions(units: list[str]) -> dict[str, Conversion] | None:
    """For each unit, the way to the first one. None if they do not measure one thing.

    A number without a unit has the unit "".

    >>> conversions(["ms", "s"])["s"](np.array([1.5])), conversions(["ms", "kg"])
    (array([1500.]), None)
    """
    if len(units) == 1 or (len(units) == 2 and "" in units and _SIGNS.fullmatch("".join(units))):
        return dict.fromkeys(units, lambda numbers: numbers)
    shared = set.intersection(*(set(unit.split()) for unit in units))  # such as a currency
    multiples = [" ".join(part for part in unit.split() if part not in shared) for unit in units]
    if any(map(is_sign, shared)):
        multiples = ["M" if multiple == "m" else multiple for multiple in multiples]
    if set(multiples) <= _MULTIPLES.keys() and set(units) != {"", "B"}:
        factors = [_MULTIPLES[multiple] / _MULTIPLES[multiples[0]] for multiple in multiples]
        return {unit: partial(np.multiply, f) for unit, f in zip(units, factors, strict=True)}
    if "" in units:
        return None
    if {"C", "F"} <= set(units):
        names = [f"deg{unit}" for unit in units]
    else:
        names = [_for_pint(unit, among_times="s" in units or "h" in units) for unit in units]
    try:
        for name in names:
            _convert(name, names[0], 1.0)
    except Exception:  # Pint's parser raises many kinds
        return None
    pairs = zip(units, names, strict=True)
    return {unit: partial(_convert, name, names[0]) for unit, name in pairs}


def converted(numbers: Floats, way: Conversion) -> Floats:
    """Codes for no value stay as they are, to be found later."""
    return np.where(sure_codes(numbers), numbers, way(numbers))


def may_be_multiple(unit: str) -> bool:
    """Whether it may only scale its number, as the m of 250m does."""
    return any(part == "m" or part in _MULTIPLES for part in unit.split())


def is_sign(unit: str) -> bool:
    """Whether it holds a percent or currency sign, which no word does."""
    return bool(_SIGNS.search(unit))


def _for_pint(unit: str, *, among_times: bool) -> str:
    if unit == "m" and among_times:
        return "min"
    unit = re.sub(r"^K(?=[^i])", "k", _SPELLINGS.get(unit, unit))  # as in KB
    return re.sub(r"^([kMGT]i?)?b(?=/|$)", r"\1bit", unit)


def _convert(unit: str, to: str, numbers: Any) -> Any:
    return _registry().Quantity(numbers, unit).m_as(to)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
