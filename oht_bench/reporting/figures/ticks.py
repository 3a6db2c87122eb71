"""The scale, ticks and label of an axis."""

from __future__ import annotations

import math
import textwrap

from matplotlib import ticker
from matplotlib.axes import Axes

from oht_bench.files.text import printable
from oht_bench.reporting.figures.model import Axis
from oht_bench.results.units import show_seconds

_LABEL_CHARACTERS = 64
_TICK_CHARACTERS = 48  # of all the names along a horizontal axis
_NAME_CHARACTERS = 36  # of one name on a vertical axis
_MOST_TICK_NAMES = 5
_MOST_TICKS = 7
# The ticks within a decade, for an axis that spans more than so many decades.
_LOG_STEPS = {2.5: (1,), 1.5: (1, 3), 1: (1, 2, 5), 0.5: (1, 1.5, 2, 3, 5, 7)}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def set_axis(axes: Axes, which: str, axis: Axis) -> None:
    assert axis.limits is not None
    if axis.scale != "linear":
        axes.set(**{f"{which}scale": "log"})
    axes.set(**{f"{which}lim": axis.limits})
    target = axes.xaxis if which == "x" else axes.yaxis
    target.set_label_text(printable(axis.label)[:_LABEL_CHARACTERS], visible=True)
    target.set_minor_locator(ticker.NullLocator())
    if names := _tick_names(axis, which):
        target.set_ticks(list(names), list(names.values()))
    else:
        target.set_major_locator(_locator(axis.scale, *axis.limits))
        target.set_major_formatter(lambda value, _: _tick_label(value, axis))


def _tick_names(axis: Axis, which: str) -> dict[int, str]:
    if which == "y":
        return {place: printable(name)[:_NAME_CHARACTERS] for place, name in enumerate(axis.names)}
    shown = range(0, len(axis.names), max(1, math.ceil(len(axis.names) / _MOST_TICK_NAMES)))
    width = _TICK_CHARACTERS // max(len(shown), 1)
    wrap = textwrap.TextWrapper(width, max_lines=4, placeholder="…")
    return {position: wrap.fill(printable(axis.names[position])) for position in shown}


def _locator(scale: str, low: float, high: float) -> ticker.Locator:
    """A very short logarithmic axis is ticked like a linear one."""
    for decades, steps in _LOG_STEPS.items():
        if scale != "linear" and high > low * 10**decades:
            return ticker.LogLocator(subs=steps, numticks=_MOST_TICKS + 1)
    return ticker.MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10], integer=high - low > 3)


def _tick_label(value: float, axis: Axis) -> str:
    assert axis.limits is not None
    low, high = axis.limits
    if axis.scale == "seconds":
        return show_seconds(value) if value < 1 else f"{value:,.4g} s"
    if axis.scale == "log" and (low <= 1e-4 or high >= 1e6):
        return _scientific(value)
    return f"{value:,.8g}"


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.3e}".split("e")
    mantissa = f"{float(mantissa):g}"
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}·{power}"
