"""Whether measured errors contradict the exponent that a test declares.

An exponent is asymptotic, so it needs a factor in front before it can be tried. The theorems sum
over pairs of sequences and over looks, and in each term up to three types stray. n times their
summed divergence has about a gamma law. A bound is contradicted where the error lies, beyond
noise, above even that sum.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from oht_bench.results.row import Row

_MOST_SYMBOLS = 10  # that a row with a bound can have, for rows stored without their number
_STRAYING_TYPES = 3  # in one term of a theorem's sum


class Contradiction(NamedTuple):
    """A kind of error whose probability is above what its exponent allows."""

    kind: str
    exponent: float
    samples: int
    measured: float
    allowed: float


def allowed_error(
    exponent: float, samples: int, *, sequences: int, symbols: int, sequential: bool
) -> float:
    """The most error that is still plausible under this exponent.

    >>> sizes = {"sequences": 10, "symbols": 2, "sequential": False}
    >>> allowed_error(0.1, 20, **sizes), f"{allowed_error(0.1, 400, **sizes):.0e}"
    (1.0, '2e-14')
    """
    from scipy.special import gammaincc

    if not exponent:
        return 1.0
    terms = float(sequences**2)
    if sequential:
        terms /= -math.expm1(-exponent)
        samples = max(samples - 1, 1)
    freedom = _STRAYING_TYPES * (symbols - 1) + 1
    return min(terms * float(gammaincc(freedom / 2, samples * exponent)), 1.0)


def contradiction(line: list[Row]) -> Contradiction | None:
    """Return the contradiction at the largest sample size of one test's rows, if there is any."""
    for row in sorted(line, key=lambda row: -row.samples):
        for kind, exponent in row.bounds.items():
            allowed = allowed_error(
                exponent,
                row.samples,
                sequences=row.sequences,
                symbols=row.symbols or _MOST_SYMBOLS,
                sequential=row.sequential,
            )
            if row.trusted and kind in row.kinds and row.kinds[kind].low > allowed:
                return Contradiction(kind, exponent, row.samples, row.kinds[kind].value, allowed)
    return None
