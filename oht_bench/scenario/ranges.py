"""Spell out a range of numbers, which may stand wherever a list sweeps."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench import limits

_FORMS = (
    "write a range as { from = 0.1, to = 0.9, step = 0.1 }, or as "
    "{ from = 1, to = 100, count = 5, log = true }."
)
_LARGEST = 1e300


class Spaced(float):
    """A value between the ends of a range with a `count`. A key for whole numbers rounds it."""


def is_range(value: Any) -> bool:
    return isinstance(value, dict) and not {"from", "to"}.isdisjoint(value)


def spelled_out(table: dict[str, Any]) -> list[float]:
    """Return the numbers of a range. Raises `ValueError` with the cure for a wrong one.

    >>> spelled_out({"from": 0.1, "to": 0.3, "step": 0.1})
    [0.1, 0.2, 0.3]
    >>> spelled_out({"from": 1, "to": 10, "count": 3, "log": True})
    [1, 3.1622777, 10]
    """
    numbers = {key: value for key, value in table.items() if key != "log"}
    is_log = table.get("log", False)
    has_form = numbers.keys() == {"from", "to", "count"} or (
        numbers.keys() == {"from", "to", "step"} and not is_log
    )
    if not has_form or not isinstance(is_log, bool):
        raise ValueError(_FORMS)
    for key, value in numbers.items():
        if type(value) not in (int, float) or not abs(value) < _LARGEST:
            raise ValueError(f"the range's `{key}` is {str(value)[:60]!r}. Give a finite number.")
    first, last = table["from"], table["to"]
    if first > last:
        raise ValueError("a range must rise. Swap `from` and `to`.")
    if "step" in table:
        return _stepped(first, last, table["step"])
    return _counted(first, last, table["count"], is_log=is_log)


def _stepped(first: float, last: float, step: float) -> list[float]:
    if step <= 0 or (last - first) / step >= limits.SWEEP:
        raise ValueError(
            f"a range must rise, in at most the limit of {limits.SWEEP:,} steps. Correct `step`."
        )
    steps = int((last - first) / step + 1e-9)  # rounding must not lose the last value
    digits = 12 - min(int(np.log10(step)), 0)
    return [round(first + i * step, digits) for i in range(steps + 1)]


def _counted(first: float, last: float, count: float, *, is_log: bool) -> list[float]:
    if count % 1 or not 2 <= count <= limits.SWEEP:
        raise ValueError(
            f"give the range's `count` as a whole number from 2 to the limit of {limits.SWEEP:,}."
        )
    if is_log and first <= 0:
        raise ValueError("a range with log = true must start above 0. Raise `from`.")
    values = (np.geomspace if is_log else np.linspace)(float(first), float(last), int(count))
    inner = [Spaced(f"{value:.8g}") for value in values[1:-1]]
    return [first, *inner, last]
