"""Map each tuned option of a test to a coordinate in [0, 1], on a log, logit or linear scale.

A threshold's range is set by the gap: the test's divergence between the two distributions.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from oht_bench.core.plugins import Promise, Test, Threshold, Tunable
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Laws
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import gap_of, thresholds_of
from oht_bench.kernels.arrays import TIE

_LEAST_FRACTION, _MOST_FRACTION = 0.01, 4.0  # of the gap; the best ones found lie well within
_STRICTEST_POWER = 4  # of the target: the least nominal level tried, which dependence can need
_NEARLY = 0.01  # the share of their mean that is mixed into two laws whose gap is infinite
_BELOW_GAP = 0.99  # at or above the gap, a sequential test may never stop


@dataclass(frozen=True)
class TunedOption:
    """An option whose value runs from `least` to `most` as its coordinate runs from 0 to 1."""

    name: str
    least: float
    most: float
    default: float
    scale: str  # "log", "linear", or "logit" for a share of a whole
    whole: bool = False

    def _transformed(self, value: float) -> float:
        if self.scale == "logit":
            share = value / self.most * _BELOW_GAP
            return math.log(share / (1 - share))
        return math.log(value) if self.scale == "log" else value

    def coordinate(self, value: float) -> float:
        low, high = self._transformed(self.least), self._transformed(self.most)
        return (self._transformed(min(max(value, self.least), self.most)) - low) / (high - low)

    def value(self, coordinate: float) -> float:
        """Return the value at a coordinate, to four digits, so that a scenario can repeat it."""
        low, high = self._transformed(self.least), self._transformed(self.most)
        value = low + min(max(coordinate, 0), 1) * (high - low)
        if self.scale == "logit":
            value = self.most / _BELOW_GAP / (1 + math.exp(-value))
        elif self.scale == "log":
            value = math.exp(value)
        return round(value) if self.whole else float(f"{value:.4g}")


def tuned_options(
    test: Test, names: Iterable[str], setting: Setting, target: float
) -> list[TunedOption]:
    """Give each named option its range. Raises `InputError` where a threshold has no scale."""
    tuned = []
    for name in names:
        option = test.options[name]
        if isinstance(option, Promise):
            least = min(max(target**_STRICTEST_POWER, 1e-300), option.default)
            tuned.append(TunedOption(name, least, option.most, option.default, "log"))
        elif isinstance(option, Tunable):
            scale = "log" if option.least > 0 else "linear"
            whole = isinstance(option.default, int)
            tuned.append(TunedOption(name, option.least, option.most, option.default, scale, whole))
        elif isinstance(option, Threshold):
            gap = _finite_gap(test, setting, name)
            if _stays_below_gap(test, name):
                most, scale = _BELOW_GAP, "logit"
            else:
                most, scale = _MOST_FRACTION, "log"
            least = min(_LEAST_FRACTION, option.fraction or 1)
            tuned.append(TunedOption(name, least * gap, most * gap, option.fraction * gap, scale))
    return tuned


def _stays_below_gap(test: Test, name: str) -> bool:
    """Whether a threshold must lie below the gap, or below another threshold that must."""
    higher = test.ordered[test.ordered.index(name) :] if name in test.ordered else [name]
    return any(getattr(test.options[each], "below_gap", False) for each in higher)


def options_at(
    test: Test, tuned: list[TunedOption], coordinates: Iterable[float], *, fixed: dict[str, Any]
) -> dict[str, Any]:
    """Return all options at some coordinates, clipped to the order that the test declares."""
    values = {
        each.name: each.value(coordinate)
        for each, coordinate in zip(tuned, coordinates, strict=True)
    }
    options = fixed | values
    for lower, higher in itertools.pairwise(test.ordered):
        if options[lower] > options[higher] and lower in values:
            options[lower] = options[higher]
        elif options[lower] > options[higher] and higher in values:
            options[higher] = options[lower]
    return options


def closest_laws(test: Test, settings: list[Setting]) -> Setting:
    """The member with the smallest gap, which gives a family's thresholds their scale."""
    if len(settings) == 1 or not thresholds_of(test):
        return settings[0]
    try:
        return min(settings, key=lambda setting: gap_of(test, setting))
    except InputError:  # there are no gaps; whoever needs one will say so
        return settings[0]


def _finite_gap(test: Test, setting: Setting, name: str) -> float:
    """Return the gap; where it is infinite, that of distributions mixed slightly together."""
    gap = gap_of(test, setting)
    if gap == math.inf:
        mean = (setting.nominal + setting.anomalous) / 2
        laws = setting.nominal, setting.anomalous
        nearly = Laws(*(law + _NEARLY * (mean - law) for law in laws))
        gap = gap_of(test, replace(setting, source=nearly))
    if not TIE < gap < math.inf:
        raise InputError(f"the gap is {gap:.3g}: give {name} as a number in [options.{test.name}]")
    return gap
