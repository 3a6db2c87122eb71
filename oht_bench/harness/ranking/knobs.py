"""The options that a search may turn, on scales on which equal steps matter about equally."""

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
_STRICTEST_POWER = 4  # of the target: the least promised error tried, which dependence can need
_NEARLY = 0.01  # the share of their mean that is mixed into two laws whose gap is infinite
_BELOW_GAP = 0.99  # at or above the gap, a test that waits for its threshold may never stop


@dataclass(frozen=True)
class Knob:
    """One option. Its place runs from 0 to 1, and its value from `least` to `most`."""

    name: str
    least: float
    most: float
    default: float
    scale: str  # "log", "linear", or "odds" for a share of a whole
    whole: bool = False

    def _straight(self, value: float) -> float:
        if self.scale == "odds":
            share = value / self.most * _BELOW_GAP
            return math.log(share / (1 - share))
        return math.log(value) if self.scale == "log" else value

    def place(self, value: float) -> float:
        low, high = self._straight(self.least), self._straight(self.most)
        return (self._straight(min(max(value, self.least), self.most)) - low) / (high - low)

    def value(self, place: float) -> float:
        """To four digits, so that a scenario can repeat it."""
        low, high = self._straight(self.least), self._straight(self.most)
        value = low + min(max(place, 0), 1) * (high - low)
        if self.scale == "odds":
            value = self.most / _BELOW_GAP / (1 + math.exp(-value))
        elif self.scale == "log":
            value = math.exp(value)
        return round(value) if self.whole else float(f"{value:.4g}")


def knobs_of(test: Test, names: Iterable[str], setting: Setting, target: float) -> list[Knob]:
    """Raises `InputError` where a threshold has no scale."""
    knobs = []
    for name in names:
        option = test.options[name]
        if isinstance(option, Promise):
            least = min(max(target**_STRICTEST_POWER, 1e-300), option.default)
            knobs.append(Knob(name, least, option.most, option.default, "log"))
        elif isinstance(option, Tunable):
            scale = "log" if option.least > 0 else "linear"
            whole = isinstance(option.default, int)
            knobs.append(Knob(name, option.least, option.most, option.default, scale, whole))
        elif isinstance(option, Threshold):
            gap = _finite_gap(test, setting, name)
            if _stays_below_gap(test, name):
                most, scale = _BELOW_GAP, "odds"
            else:
                most, scale = _MOST_FRACTION, "log"
            least = min(_LEAST_FRACTION, option.fraction or 1)
            knobs.append(Knob(name, least * gap, most * gap, option.fraction * gap, scale))
    return knobs


def _stays_below_gap(test: Test, name: str) -> bool:
    """Whether it is declared to, or lies below one that is."""
    higher = test.ordered[test.ordered.index(name) :] if name in test.ordered else [name]
    return any(getattr(test.options[each], "below_gap", False) for each in higher)


def options_at(
    test: Test, knobs: list[Knob], places: Iterable[float], *, fixed: dict[str, Any]
) -> dict[str, Any]:
    """All options, kept in the order that the test declares."""
    turned = {knob.name: knob.value(place) for knob, place in zip(knobs, places, strict=True)}
    options = fixed | turned
    for lower, higher in itertools.pairwise(test.ordered):
        if options[lower] > options[higher] and lower in turned:
            options[lower] = options[higher]
        elif options[lower] > options[higher] and higher in turned:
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
    """Where a law lacks a symbol and the gap is infinite, that of laws which nearly lack it."""
    gap = gap_of(test, setting)
    if gap == math.inf:
        mean = (setting.nominal + setting.anomalous) / 2
        laws = setting.nominal, setting.anomalous
        nearly = Laws(*(law + _NEARLY * (mean - law) for law in laws))
        gap = gap_of(test, replace(setting, source=nearly))
    if not TIE < gap < math.inf:
        raise InputError(f"the gap is {gap:.3g}: give {name} as a number in [options.{test.name}]")
    return gap
