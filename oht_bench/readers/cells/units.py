"""Bringing numbers in several units to one, where their spelling leaves no doubt."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.readers.cells.codes import sure_codes
from oht_bench.readers.cells.spelling import SIGNS

Conversion = Callable[[Floats], Floats]

_SIGNS = re.compile(f"[%‰{SIGNS}]")
_PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXES |= {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40}
_MULTIPLES = _PREFIXES | {"Mil": 1e6, "Bil": 1e9, "bn": 1e9, "Tri": 1e12}
_OF_MONEY = _MULTIPLES | {"m": 1e6, "B": 1e9}  # elsewhere these may be milli and bytes
_FAHRENHEIT = ("F", "°F", "° F", "℉", "degF")
_FREEZING = 32  # in Fahrenheit

# Each measure's units, with their sizes. In capitals milli looks like mega, so there is no ML or
# MV, and MW does not convert to W.
_MEASURES: list[dict[str, float]] = [
    {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60}
    | {"mins": 60, "h": 3600, "hr": 3600, "hrs": 3600, "d": 86400, "day": 86400, "days": 86400},
    {"nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3},
    {"µg": 1e-6, "mg": 1e-3, "g": 1, "kg": 1e3},
    {"ml": 1e-3, "mL": 1e-3, "l": 1, "L": 1},
    {"µV": 1e-6, "mV": 1e-3, "V": 1, "kV": 1e3},
    {"µA": 1e-6, "mA": 1e-3, "A": 1, "kA": 1e3},
    {"mW": 1e-3, "W": 1, "kW": 1e3},
    {"kW": 1e3, "MW": 1e6, "GW": 1e9},
    {"Pa": 1, "hPa": 1e2, "mbar": 1e2, "kPa": 1e3, "bar": 1e5, "MPa": 1e6},
    dict.fromkeys(("C", "°C", "° C", "℃", "degC"), 1) | dict.fromkeys(_FAHRENHEIT, 5 / 9),
    *(
        {prefix + unit: size for prefix, size in _PREFIXES.items()}
        for unit in ("B", "B/s", "bit", "bit/s", "b/s", "bps", "Hz", "Wh")
    ),
]


def conversions(units: list[str]) -> dict[str, Conversion] | None:
    """Return each unit's conversion to the first; None unless all are listed for one measure.

    A number without a unit has the unit "".

    >>> conversions(["ms", "s"])["s"](np.array([1.5])), conversions(["rpm", "Hz"])
    (array([1500.]), None)
    """
    if len(units) == 1 or (len(units) == 2 and "" in units and _SIGNS.fullmatch("".join(units))):
        return dict.fromkeys(units, lambda numbers: numbers)
    shared = set.intersection(*(set(unit.split()) for unit in units))  # such as a currency
    own = [" ".join(part for part in unit.split() if part not in shared) for unit in units]
    own = [name.replace("\N{GREEK SMALL LETTER MU}", "\N{MICRO SIGN}") for name in own]
    for sizes in (_OF_MONEY if any(map(is_sign, shared)) else _MULTIPLES, *_MEASURES):
        if set(own) <= sizes.keys():
            ways = (partial(_convert, sizes, name, own[0]) for name in own)
            return dict(zip(units, ways, strict=True))
    return None


def converted(numbers: Floats, way: Conversion) -> Floats:
    """Codes for no value stay as they are, to be found later."""
    return np.where(sure_codes(numbers), numbers, way(numbers))


def is_listed(unit: str) -> bool:
    return any(unit in sizes for sizes in _MEASURES)


def may_be_multiple(unit: str) -> bool:
    """Whether it may only scale its number, as the m of 250m does."""
    return any(part in _OF_MONEY for part in unit.split())


def is_sign(unit: str) -> bool:
    """Whether it holds a percent or currency sign, which no word does."""
    return bool(_SIGNS.search(unit))


def _convert(sizes: dict[str, float], unit: str, to: str, numbers: Floats) -> Floats:
    from_zero = numbers - _FREEZING * (unit in _FAHRENHEIT)
    return from_zero * (sizes[unit] / sizes[to]) + _FREEZING * (to in _FAHRENHEIT)
