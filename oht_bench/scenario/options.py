"""The options of tests and scores: defaults, checks and sweeps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.core.plugins import Positive, Score, Test, Threshold, Tunable, default_of
from oht_bench.errors import InputError, blame, suggest
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Array
from oht_bench.scenario.laws import is_law, number, show, sweep_of
from oht_bench.scenario.ranges import Spaced, is_range
from oht_bench.scenario.schema import whole

_FORMS = ("fraction", "below_gap", "false_alarm")
_LEAST_FALSE_ALARM = 1e-5


@dataclass(frozen=True)
class Variant:
    """One combination of a sweep.

    Attributes:
        label: The values that differ between the combinations, as text.
        swept: The same as data; see `differing_values`.
        step: Its place along the keys that are swept side by side, if it has any of those.
    """

    values: dict[str, Any]
    label: str
    swept: dict[str, float | str] = field(default_factory=dict)
    step: int | None = None


def combine(axes: Mapping[str, list[Any]], together: Collection[str] = ()) -> list[Variant]:
    """Return every combination of the values, the last axis changing fastest.

    The keys in `together` form one axis, along which their values go side by side.

    >>> [each.label for each in combine({"a": [1, 2], "b": [3, 4]}, together=["a", "b"])]
    ['a=1, b=3', 'a=2, b=4']
    """
    joint = {key: values for key, values in axes.items() if key in together}
    check_lengths({key: len(values) for key, values in joint.items()})
    steps = range(len(next(iter(joint.values())))) if joint else [None]
    if (
        size := len(steps) * math.prod(len(axes[k]) for k in axes if k not in joint)
    ) > limits.SWEEP:
        raise InputError(
            f"the sweep has {size:,} points, past the limit of {limits.SWEEP:,}. "
            "Shorten the lists, or split the file."
        )
    distinct = {key: _distinct(values) for key, values in axes.items()}
    swept = [key for key, values in distinct.items() if len(values) > 1]
    found = []
    for step in steps:
        own = distinct | {key: [values[step or 0]] for key, values in joint.items()}
        found += [(dict(zip(own, v, strict=True)), step) for v in itertools.product(*own.values())]
    differing = differing_values([values for values, _ in found])
    return [
        Variant(values, ", ".join(f"{key}={show(values[key])}" for key in swept), own, step)
        for (values, step), own in zip(found, differing, strict=True)
    ]


def check_lengths(lengths: Mapping[str, int]) -> None:
    """Refuse keys that are to be swept side by side, but differ in their number of values."""
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{count} for {key}" for key, count in lengths.items())
        raise InputError(f"together: the numbers of values are {counts}. Give as many for each.")


def differing_values(tables: list[dict[str, Any]]) -> list[dict[str, float | str]]:
    """Return each table's numbers and texts that not all tables share, by their dotted keys.

    >>> differing_values([{"a": 1, "law": {"pmf": [1 - p, p]}} for p in (0.25, 0.5)])
    [{'law.bernoulli': 0.25}, {'law.bernoulli': 0.5}]
    """
    leaves = [dict(_leaves(table, ())) for table in tables]
    shared = set.intersection(*(set(own.items()) for own in leaves))
    return [dict(item for item in own.items() if item not in shared) for own in leaves]


def _leaves(value: Any, keys: tuple[str, ...]) -> Iterator[tuple[str, float | str]]:
    if keys and is_law(value) and "pmf" in value:
        pmf = value["pmf"]
        value = {"bernoulli": pmf[1]} if len(pmf) == 2 else show(pmf)
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, (*keys, str(key)))
    else:
        yield ".".join(keys), value if type(value) in (int, float) else show(value)


def _distinct(values: list[Any]) -> list[Any]:
    """Drop the values that would be shown as an earlier one is, such as 1.0 after 1."""
    return [alike[0] for alike in grouped(values, show).values()]


def variants(plugin: Test | Score, given: Mapping[str, Any]) -> list[Variant]:
    """The plugin's options, checked, with defaults filled in."""
    place = f"options.{plugin.name}"
    if unknown := given.keys() - plugin.options.keys():
        key = min(unknown)
        raise InputError(f"{place}.{key}: unknown option. {suggest(key, plugin.options)}")
    axes = {}
    for key, option in plugin.options.items():
        with blame(f"{place}.{key}"):
            if key in given:
                axes[key] = _values(plugin, option, given[key])
            else:
                axes[key] = [default_of(option)]
    with blame(place):
        found = combine(axes)
        for variant in found:
            if isinstance(plugin, Test):
                check_order(plugin, variant.values)
            forms = [value for value in variant.values.values() if isinstance(value, dict)]
            if sum("false_alarm" in form for form in forms) > 1:
                raise InputError(
                    "only one threshold can be calibrated. Give the others as numbers."
                )
    return found


def check_order(test: Test, options: Mapping[str, Any]) -> None:
    """Refuse values that break the order which the test declares, where they are in one form."""
    for first, second in itertools.combinations(test.ordered, 2):
        low, high = options.get(first), options.get(second)
        if isinstance(low, dict) and isinstance(high, dict):
            low, high = low.get("fraction"), high.get("fraction")
        if isinstance(low, int | float) and isinstance(high, int | float) and low > high:
            raise InputError(
                f"{first} ({show(options[first])}) is above {second} ({show(options[second])}). "
                f"Lower `{first}` or raise `{second}`."
            )


def _values(plugin: Test | Score, option: Any, given: Any) -> list[Any]:
    """The checked values that one option sweeps."""
    if isinstance(option, Threshold):
        return [form for value in sweep_of(given) for form in _thresholds(plugin, value)]
    if isinstance(option, list | tuple) or (isinstance(option, dict) and is_range(given)):
        return [given]
    if isinstance(option, np.ndarray):
        return _arrays(option, given)
    return [_plain(option, value) for value in sweep_of(given)]


def _arrays(default: Array, given: Any) -> list[Array]:
    """Read a list as an array like the default. With one more axis, it sweeps."""
    try:
        values = np.array(given, float if default.dtype.kind in "fiu" else default.dtype)
    except (TypeError, ValueError):
        values = np.empty(0)
    if not values.size or values.ndim - default.ndim not in (0, 1):
        raise InputError(f"give a list of numbers, like {show(default)}.")
    if default.dtype.kind in "iu" and (values % 1 == 0).all():
        values = values.astype(default.dtype)
    return [values] if values.ndim == default.ndim else list(values)


def _plain(option: Any, value: Any) -> Any:
    """A value that is no threshold, checked against the type of the option's default."""
    default = default_of(option)
    if type(default) in (int, float):
        value = whole(value) if type(default) is int else value
        value = value if type(value) is float and math.isinf(value) else number(value)
        positive = isinstance(option, Positive) or (
            isinstance(option, Tunable) and option.least > 0
        )
        if positive and value <= 0:
            raise InputError(f"{value:g} is not above 0. Give a positive number.")
        if type(default) is int:
            value = whole(value)
            if not isinstance(value, int):
                raise InputError(f"{value:g} is not a whole number. Give one.")
    elif default is not None and not isinstance(value, type(default)):
        raise InputError(f"{value!r} is the wrong kind of value. Give one like {default!r}.")
    return float(value) if isinstance(value, Spaced) else value


def _thresholds(plugin: Test | Score, value: Any) -> list[Any]:
    if not isinstance(value, dict):
        return [at_least_zero(value)]
    if unknown := value.keys() - _FORMS:
        key = min(unknown)
        raise InputError(f"unknown key {key!r}. {suggest(key, _FORMS)}")
    if len(value) != 1:
        raise InputError("give a number, { fraction = x } or { false_alarm = a }.")
    ((form, given),) = value.items()
    amounts = [at_least_zero(amount) for amount in sweep_of(given)]
    if form == "false_alarm":
        if not isinstance(plugin, Test) or plugin.sequential or plugin.known:
            raise InputError(
                "false_alarm is for fixed-length tests of an unknown number of outliers. "
                "Give a number or { fraction = x }."
            )
        if not all(_LEAST_FALSE_ALARM <= amount < 1 for amount in amounts):
            raise InputError(f"false_alarm must be from {_LEAST_FALSE_ALARM:g} to below 1.")
    return [{form: amount} for amount in amounts]


def at_least_zero(value: Any) -> float:
    if (amount := number(value)) < 0:
        raise InputError(f"{amount:g} is negative. Give 0 or more.")
    return amount


def show_options(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={show(value)}" for name, value in options.items())
