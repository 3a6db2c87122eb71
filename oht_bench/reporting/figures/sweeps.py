"""What a scenario sweeps, as the horizontal axis of its figures."""

from __future__ import annotations

import math
import statistics
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from oht_bench.analysis.curves import AnyRow
from oht_bench.grouping import grouped
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.figures.model import Axis
from oht_bench.results.row import Row

_LOG_RATIO = 10  # values that span more than this factor get a log axis
_MOST_FACETS = 6
_KEYS = ("samples", "sequences", "outliers", "setting", "option")
_SYMBOLS = {"samples": "n", "sequences": "M", "outliers": "t"}

Values = dict[str, float | str]


@dataclass(frozen=True)
class Sweep:
    """The key that a figure runs along.

    Attributes:
        key: One of "samples", "sequences", "outliers", "setting" and "option".
        places: The place on the axis of each of its values.
        others: The swept keys of the data that do not move with it. Each value gets a panel.
        option: For the key "option", its name.
    """

    key: str
    axis: Axis
    places: dict[Any, float]
    others: list[str]
    option: str = ""

    def place(self, row: Row | RankingRow) -> float | None:
        """Return a row's place on the axis; None if its test does not have the option."""
        return self.places.get(_value(row, self.key, self.option))

    def curve_of(self, row: AnyRow) -> AnyRow:
        """Return the row without the option that is on the axis, to label its curve."""
        if not self.option:
            return row
        rest = {name: each for name, each in row.variant_values.items() if name != self.option}
        return replace(row, variant=", ".join(f"{name}={each}" for name, each in rest.items()))

    def facets(self, rows: Sequence[AnyRow]) -> dict[str, list[AnyRow]]:
        """Group the rows by the title of their panel. Of many, a few evenly spaced are kept."""
        groups = grouped(rows, lambda row: ", ".join(_shown(row, key) for key in self.others))
        titles = list(groups)
        if len(titles) > _MOST_FACETS:
            last = len(titles) - 1
            titles = [titles[round(i * last / (_MOST_FACETS - 1))] for i in range(_MOST_FACETS)]
        return {title: groups[title] for title in titles}


def sweeps_of(rows: Sequence[AnyRow]) -> list[Sweep]:
    """Return what these rows of one scenario sweep, the samples first and an option last."""
    option = next((name for row in rows for name in row.variant_values), "")

    def values(*keys: str) -> set[tuple[object, ...]]:
        return {tuple(_value(row, key, option) for key in keys) for row in rows}

    swept = [key for key in _KEYS if len(values(key) - {(None,)}) > 1]
    sweeps = []
    for key in swept:
        others = [k for k in swept if k != "option" and len(values(key, k)) > len(values(key))]
        axis, places = _axis(rows, key, option)
        sweeps.append(Sweep(key, axis, places, others, option if key == "option" else ""))
    return sweeps


def _value(row: Row | RankingRow, key: str, option: str = "") -> Any:
    """Return the value of a key. A search has no samples to sweep, and a family one setting."""
    if key == "option":
        return row.variant_values.get(option)
    if isinstance(row, RankingRow):
        _, setting, sequences, outliers = row.family_key
        return {"sequences": sequences, "outliers": outliers, "setting": setting}.get(key)
    return row.scenario_outliers if key == "outliers" else getattr(row, key)


def _shown(row: Row | RankingRow, key: str) -> str:
    value = _value(row, key)
    return f"{_SYMBOLS[key]} = {value:,}" if key in _SYMBOLS else str(value)


def _axis(rows: Sequence[AnyRow], key: str, option: str) -> tuple[Axis, dict[Any, float]]:
    groups = grouped(rows, lambda row: _value(row, key, option))
    groups.pop(None, None)
    if key == "option":
        return axis_of_sweep({value: {option: value} for value in groups})
    sizes = {value: own[0].symbols for value, own in groups.items()}
    if key == "setting" and len(set(sizes.values())) == len(sizes):
        return axis_of_sweep({value: {"symbols": size} for value, size in sizes.items()})
    if key == "setting":
        return axis_of_sweep({value: _shared_values(own) for value, own in groups.items()})
    axis, places = axis_of_sweep({value: {key: value} for value in groups})
    return replace(axis, counts_samples=key == "samples"), places


def _shared_values(rows: Sequence[Row | RankingRow]) -> Values:
    """Return the swept values that all these rows have, as the members of a family do."""
    return dict(set.intersection(*(set(row.setting_values.items()) for row in rows)))


def axis_of_sweep(swept: dict[Any, Values]) -> tuple[Axis, dict[Any, float]]:
    """Return an axis for the labelled values of a sweep, and each label's place on it.

    >>> axis_of_sweep({"low": {"stay": 0.2}, "high": {"stay": 0.5}})[1]
    {'low': 0.2, 'high': 0.5}
    """
    names = {key for values in swept.values() for key in values}
    keys = [key for key in names if len({values.get(key) for values in swept.values()}) > 1]
    in_order: dict[Any, float] = {label: place for place, label in enumerate(swept)}
    if len(keys) != 1 or not all(keys[0] in values for values in swept.values()):
        return Axis("Setting", names=tuple(map(str, swept))), in_order
    (key,) = keys
    places = {label: v[key] for label, v in swept.items() if isinstance(v[key], int | float)}
    if len(set(places.values()) - {math.inf, -math.inf}) < len(swept):
        ticks = tuple(str(values[key]) for values in swept.values())
        return Axis(key.capitalize(), names=ticks), in_order
    numbers = {label: float(place) for label, place in places.items()}
    law, _, parameter = key.partition(".")
    if parameter == "bernoulli":
        return Axis(f"{law.capitalize()} distribution: the p of Bern(p)"), numbers
    return Axis(key.capitalize(), _scale_for(numbers.values())), numbers


def _scale_for(values: Collection[float]) -> str:
    """Choose a log scale for positive values that lie far apart and unevenly; else a linear one."""
    low, high = min(values), max(values)
    is_even = len(values) > 2 and math.isclose(statistics.median(values), (low + high) / 2)
    return "log" if low > 0 and high > _LOG_RATIO * low and not is_even else "linear"
