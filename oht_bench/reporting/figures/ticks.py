"""The scale, ticks and label of an axis."""

from __future__ import annotations

import math
import textwrap
from typing import Any

from oht_bench.files.text import printable
from oht_bench.reporting.figures.backend import Axes, ticker
from oht_bench.reporting.figures.model import Axis
from oht_bench.results.units import show_seconds

_LABEL_CHARACTERS = 64
_TICK_CHARACTERS = 48  # of all the names along a horizontal axis
_NAME_CHARACTERS = 36  # of one name on a vertical axis
_MOST_TICK_NAMES = 5
_LEAST_LOG_TICKS = 3
_LOG_STEPS = (  # the ticks within a decade, from coarse to fine
    (1,),
    (1, 3),
    (1, 2, 5),
    (1, 1.5, 2, 3, 5, 7),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def set_axis(axes: Axes, which: str, axis: Axis) -> None:
    assert axis.limits is not None
    scale = "linear" if axis.scale == "linear" else "log"
    if scale == "log":
        axes.set(**{f"{which}scale": scale})
    axes.set(
        **{f"{which}lim": axis.limits, f"{which}label": printable(axis.label)[:_LABEL_CHARACTERS]}
    )
    target: Any = getattr(axes, f"{which}axis")
    target.set_minor_locator(ticker.NullLocator())
    if names := tick_names(axis, which):
        target.set_ticks(list(names), list(names.values()))
    elif scale == "log":
        ticks = _log_ticks(*axis.limits, most=6 if which == "x" else 8)
        target.set_ticks(ticks, _log_labels(ticks, axis.scale))
    else:
        target.set_major_locator(
            ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=axis.limits[1] - axis.limits[0] > 3)
        )
        target.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.8g}"))


def tick_names(axis: Axis, which: str) -> dict[int, str]:
    if which == "y":
        return {place: printable(name)[:_NAME_CHARACTERS] for place, name in enumerate(axis.names)}
    shown = range(0, len(axis.names), max(1, math.ceil(len(axis.names) / _MOST_TICK_NAMES)))
    width = _TICK_CHARACTERS // max(len(shown), 1)
    wrap = textwrap.TextWrapper(width, max_lines=4, placeholder="…")
    return {position: wrap.fill(printable(axis.names[position])) for position in shown}


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in _LOG_STEPS:
        candidates = [step * 10.0**power for power in powers for step in steps]
        ticks = [tick for tick in candidates if low <= tick <= high]
        if len(ticks) >= _LEAST_LOG_TICKS:
            break
    stride = max(math.ceil(len(ticks) / most), 1)
    return sorted(ticks[::-stride])  # thinned from the top, so that the highest stays


def _log_labels(ticks: list[float], scale: str) -> list[str]:
    if scale == "seconds":
        return [show_seconds(tick) if tick < 1 else f"{tick:,.4g} s" for tick in ticks]
    if all(1e-3 <= tick < 1e6 for tick in ticks):
        return [f"{tick:,.6g}" for tick in ticks]
    return [_scientific(tick) for tick in ticks]


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".replace(".0", "").split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}·{power}"
