"""Map each tuned option of a test to a coordinate in [0, 1], on a log or a linear scale.

A threshold's range is set by the gap: the test's divergence between the two distributions. Sampling
noise adds to that, so a threshold is a fraction of the gap plus a share of the noise at each n.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from oht_bench.core.plugins import Promise, Test, Threshold, Tunable
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Laws
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import gap_of, thresholds_of, unit_of
from oht_bench.kernels.arrays import TIE, Floats

Coordinates = tuple[float, ...]

_FRACTIONS = (0.01, 4.0)  # of the gap; the best ones found lie well within
_STOPPING_FRACTIONS = (0.04, 1.6)  # for thresholds far above which a test would never stop
# The share of the noise that goes with each fraction. Where noise outweighs the gap, only
# thresholds just beside the noise work, so most of the range lies there.
_KNOTS, _NOISE_SHARES = np.array([0, 0.15, 1, 10]), np.array([0, 0.85, 1, 10])
_STRICTEST_POWER = 4  # of the target: the least nominal level tried, which dependence can need
_NEARLY = 0.01  # the share of their mean that is mixed into two laws whose gap is infinite


@dataclass(frozen=True)
class TunedOption:
    """An option whose value runs from `least` to `most` as its coordinate runs from 0 to 1.

    Attributes:
        relative: Whether its values are fractions of the gap.
    """

    name: str
    least: float
    most: float
    default: float
    whole: bool = False
    relative: bool = False

    def coordinate(self, value: float) -> float:
        value = min(max(value, self.least), self.most)
        if self.least > 0:
            return math.log(value / self.least) / math.log(self.most / self.least)
        return (value - self.least) / (self.most - self.least)

    def value(self, coordinate: float) -> float:
        coordinate = min(max(coordinate, 0), 1)
        if self.least > 0:
            return float(self.least * (self.most / self.least) ** coordinate)
        return self.least + coordinate * (self.most - self.least)


class OptionSpace:
    """The options of a test that a search tunes, beside those that stay `fixed`."""

    def __init__(
        self,
        test: Test,
        names: Iterable[str],
        fixed: dict[str, Any],
        setting: Setting,
        target: float,
    ) -> None:
        self._test = test
        self._fixed = fixed
        self._setting = setting
        self._gaps: dict[int, float] = {}
        self.tuned = [_with_range(test, name, target) for name in names]

    @property
    def default(self) -> Coordinates:
        return tuple(each.coordinate(each.default) for each in self.tuned)

    def options_at(self, coordinates: Coordinates, samples: int) -> dict[str, Any]:
        """Return all options, to four digits and clipped to the order that the test declares."""
        values = {}
        for option, coordinate in zip(self.tuned, coordinates, strict=True):
            value = option.value(coordinate)
            if option.relative:
                value = float(np.interp(value, _KNOTS, self._thresholds_at(samples)))
            values[option.name] = round(value) if option.whole else float(f"{value:.4g}")
        options = self._fixed | values
        for lower, higher in itertools.pairwise(self._test.ordered):
            if options[lower] > options[higher] and lower in values:
                options[lower] = options[higher]
            elif options[lower] > options[higher] and higher in values:
                options[higher] = options[lower]
        return options

    def coordinates_of(self, options: dict[str, Any], samples: int) -> Coordinates:
        coordinates = []
        for option in self.tuned:
            value = options[option.name]
            if option.relative:
                value = float(np.interp(value, self._thresholds_at(samples), _KNOTS))
            coordinates.append(option.coordinate(value))
        return tuple(coordinates)

    def over_gap(self, options: dict[str, Any]) -> float:
        """Return the highest tuned threshold as a fraction of the true gap; 0 if there is none."""
        return max(
            (options[each.name] / self._gap for each in self.tuned if each.relative), default=0
        )

    def _thresholds_at(self, samples: int) -> Floats:
        """Return the threshold at each knot. The noise is interpolated between powers of two."""
        power, share = divmod(math.log2(samples), 1)
        below, above = (self._gap_at(2 ** (int(power) + step)) - self._gap for step in (0, 1))
        noise = below + 2 * (1 - 2**-share) * (above - below)  # it falls as 1/n
        return np.asarray(_KNOTS * self._gap + _NOISE_SHARES * noise)

    def _gap_at(self, samples: int) -> float:
        if samples not in self._gaps:
            least = self._gap
            noisy = gap_of(self._test, replace(self._setting, samples=samples))
            self._gaps[samples] = noisy if least < noisy < math.inf else least
        return self._gaps[samples]

    @cached_property
    def _gap(self) -> float:
        """The true gap; where that is infinite, that of the laws mixed slightly together."""
        test, setting = self._test, self._setting
        gap = gap_of(test, setting)
        if gap == math.inf:
            laws = setting.nominal, setting.anomalous
            mean = (laws[0] + laws[1]) / 2
            nearly = Laws(*(law + _NEARLY * (mean - law) for law in laws))
            gap = gap_of(test, replace(setting, source=nearly))
        if not TIE * unit_of(setting) < gap < math.inf:
            names = " and ".join(each.name for each in self.tuned if each.relative)
            raise InputError(
                f"the gap is {gap:.3g}: give {names} as a number in [options.{test.name}]"
            )
        return gap


def _with_range(test: Test, name: str, target: float) -> TunedOption:
    option = test.options[name]
    if isinstance(option, Promise):
        least = min(max(target**_STRICTEST_POWER, 1e-300), option.default)
        return TunedOption(name, least, option.most, option.default)
    if isinstance(option, Tunable):
        whole = isinstance(option.default, int)
        return TunedOption(name, option.least, option.most, option.default, whole)
    assert isinstance(option, Threshold)
    higher = test.ordered[test.ordered.index(name) :] if name in test.ordered else [name]
    may_not_stop = any(getattr(test.options[each], "below_gap", False) for each in higher)
    least, most = _STOPPING_FRACTIONS if may_not_stop else _FRACTIONS
    least = min(least, option.fraction or 1)
    return TunedOption(name, least, most, option.fraction, relative=True)


def closest_laws(test: Test, settings: list[Setting]) -> Setting:
    """Return the member with the smallest gap, which gives a family's thresholds their scale."""
    if len(settings) == 1 or not thresholds_of(test):
        return settings[0]
    try:
        return min(settings, key=lambda setting: gap_of(test, setting))
    except InputError:  # there are no gaps; whoever needs one will say so
        return settings[0]
