"""Numbers as people read them."""

from __future__ import annotations

from decimal import Decimal

from oht_bench.intervals import Estimate

_LEAST_IN_DECIMALS = 1e-3  # below it, the zeros are harder to count than an exponent
_MOST_IN_DIGITS = 10**6  # from it on, the digits are harder to count than an exponent
_UNITS = (
    ("years", Decimal(31_557_600)),
    ("days", Decimal(86_400)),
    ("h", Decimal(3600)),
    ("min", Decimal(60)),
    ("s", Decimal(1)),
    ("ms", Decimal("1e-3")),
    ("µs", Decimal("1e-6")),
    ("ns", Decimal("1e-9")),
)


def show_seconds(seconds: float | Decimal | None) -> str:
    """Write a time to three digits, in the unit that suits it.

    >>> show_seconds(2.346e-6), show_seconds(7200), show_seconds(Decimal("1e400"))
    ('2.35 µs', '2 h', '3.2e392 years')
    """
    if seconds is None:
        return ""
    exact = Decimal(str(seconds))
    unit, size = next((entry for entry in _UNITS if exact >= entry[1]), _UNITS[-1])
    amount = exact / size
    if amount >= _MOST_IN_DIGITS:
        return f"{amount:.1e} {unit}".replace("+", "")
    rounded = float(f"{amount:.3g}")
    return f"{rounded:,g} {unit}"


def show_probability(value: float) -> str:
    """Write a probability to three digits.

    >>> show_probability(0.03215), show_probability(6.3658e-11)
    ('0.0321', '6.37e-11')
    """
    if value >= _LEAST_IN_DECIMALS or not value:
        return f"{value:.3g}"
    return f"{value:.2e}".replace("e-0", "e-")


def show_estimate(estimate: Estimate) -> str:
    """Write an estimated probability; where no error was seen, its upper bound."""
    if not estimate.value and estimate.high:
        return f"< {show_probability(estimate.high)}"
    return show_probability(estimate.value)


def show_interval(estimate: Estimate) -> str:
    return f"{show_probability(estimate.low)} to {show_probability(estimate.high)}"
