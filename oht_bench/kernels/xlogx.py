"""x·log x on whole numbers. KL, GJS and the set scores are sums of such terms."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.kernels.jit import inlined, set_ups


@cache
def xlogx_table() -> Floats:
    """The values for the first two million whole numbers."""
    set_ups.note()
    x = np.arange(1 << 21, dtype=float)
    x[1:] *= np.log(x[1:])
    return x


@inlined
def xlogx(table: Floats, x: int) -> float:
    """Return x·log(x) in a compiled loop: from the table, or computed if it lies beyond."""
    return table[np.uint64(x)] if x < len(table) else x * math.log(x)


@inlined
def xlogx_near(at_x: float, x: float, offset: float) -> float:
    """The value at x + offset, from that at x ≥ 64, for an offset within 1/2. Faster than a log."""
    u = offset / x
    series = 1 + u * (1 / 2 - u * (1 / 6 - u * (1 / 12 - u * (1 / 20 - u * (1 / 30)))))
    return at_x * (1 + u) + offset * series
