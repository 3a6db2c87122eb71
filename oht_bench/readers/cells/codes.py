"""Numbers that loggers and archives write where they have no value."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Floats, Mask

_NINES = [99, 99.9, 99.99, 999, 999.9, 999.25, 999.99, 9999, 9999.9, 9999.99, 99999, 999999]
_SURE = [*(-code for code in _NINES if code >= 999), -6999, -7999, -32767, -32768]
_LIKELY = [
    *_NINES,
    -99,
    -99.9,
    -99.99,
    -127,
    6999,
    7999,
    32767,
    *(limit / scale for limit in (32767, -32768, 65535) for scale in (10, 100)),
    65535,
    2**31 - 1,
    -(2**31),
    2**32 - 1,
]
_HUGE = 1e30  # the fill values of instruments and of NetCDF lie beyond this


def among(numbers: Floats, codes: list[float]) -> Mask:
    """Mark the numbers that equal one of the codes, also in single precision."""
    with np.errstate(over="ignore"):
        return np.isin(numbers, [*codes, *np.array(codes, np.float32).tolist()])


def sure_codes(numbers: Floats) -> Mask:
    """Mark the codes for a missing value that are hardly ever a reading."""
    return among(numbers, _SURE)


def usual_codes(numbers: Floats) -> Mask:
    """Mark the usual codes for a missing value, with those that a sensor at its limit may give."""
    return among(numbers, _SURE + _LIKELY) | (abs(numbers) > _HUGE)
