"""Turning fractions of the gap and false-alarm rates into numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.plugins import Test, Threshold
from oht_bench.core.setting import Setting
from oht_bench.errors import InputError
from oht_bench.kernels.arrays import TIE, Indices, Mask
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator

_HIGHEST = 1e8
_CALIBRATION_ALARMS = 200
_LEAST_CALIBRATION_TRIALS = 2000
_TOLERANCE = 1e-6  # the relative width at which bisection ends


class Resolved(NamedTuple):
    """Options whose thresholds are numbers, or the reason why there are none.

    Attributes:
        informed: Says which numbers came from knowledge of the laws.
    """

    options: dict[str, Any]
    informed: str = ""
    warning: str = ""
    refusal: str = ""


def thresholds_of(test: Test) -> list[str]:
    return [name for name, option in test.options.items() if isinstance(option, Threshold)]


def resolve_gaps(test: Test, options: dict[str, Any], setting: Setting) -> Resolved:
    """Resolve the thresholds that are given relative to the gap."""
    options = dict(options)
    forms = {name: options[name] for name in thresholds_of(test) if isinstance(options[name], dict)}
    relative = {name: form for name, form in forms.items() if "false_alarm" not in form}
    if not relative and not test.sequential:
        return Resolved(options)
    try:
        gap = float((test.gap or _score_gap)(setting))
        problem = _gap_problem(gap)
    except InputError as error:
        gap = math.nan
        problem = str(error)
    if relative and problem:
        keys = " and ".join(relative)
        return Resolved(
            options, refusal=f"{problem}: give {keys} as a number in [options.{test.name}]"
        )
    notes = []
    for name, form in relative.items():
        if "fraction" in form:
            value = form["fraction"] * gap
            how = f"{form['fraction']:g} of"
        else:
            value = gap - form["below_gap"]
            how = f"{form['below_gap']:g} below"
        if value < 0:
            return Resolved(options, refusal=f"the gap, {gap:.4g}, is less than below_gap")
        # Rounded, so that the last bit of a machine's logarithm does not change the results' key.
        options[name] = float(f"{value:.10g}")
        notes.append(f"{name} = {value:.4g} ({how} the gap)")
    warning = ""
    if test.sequential and "high" in thresholds_of(test) and options["high"] >= gap - TIE > 0:
        warning = (
            f"high ({options['high']:.4g}) is at or above the gap ({gap:.4g}): it may never stop"
        )
    return Resolved(options, "; ".join(notes), warning)


def _gap_problem(gap: float) -> str:
    """Why no threshold can be set relative to this gap; empty if one can."""
    if TIE < gap < math.inf:
        return ""
    return "the gap is infinite" if gap > 1 else "the gap is zero"


def _score_gap(setting: Setting) -> float:
    """The score between the two laws, in the direction in which it is smaller."""
    if setting.score is None:
        raise InputError("the test has no score and declares no gap")
    laws = np.stack([setting.nominal, setting.anomalous])
    return float(setting.score(laws, laws[::-1]).min())


def resolve(simulator: Simulator) -> Resolved:
    """The case's options with the gap's fractions resolved."""
    return resolve_gaps(simulator.test, simulator.case.options, simulator.setting)


def calibrate(simulator: Simulator, name: str) -> float:
    """The threshold with the asked false-alarm rate, on outlier-free trials of its own."""
    rate = simulator.case.options[name]["false_alarm"]
    trials = max(_LEAST_CALIBRATION_TRIALS, math.ceil(_CALIBRATION_ALARMS / rate))

    def alarms(threshold: float, numbers: Indices) -> Mask:
        decide = replace(simulator.decide, options=simulator.case.options | {name: threshold})
        raised = []
        chunks = math.ceil(len(numbers) / simulator.chunk)
        for part in np.array_split(numbers, chunks):
            watchdog.feed()
            decisions = decide(simulator.draw(simulator.keys(part, "calibration")))
            raised.append(decisions.found.any(axis=1))
        return np.concatenate(raised)

    return least_threshold(alarms, trials, rate)


def least_threshold(alarms: Callable[[float, Indices], Mask], trials: int, rate: float) -> float:
    """The least threshold at which a new trial raises an alarm with probability at most `rate`.

    The test is a black box, in which a higher threshold never adds an alarm. Bisection therefore
    reruns only the trials whose alarm ends somewhere inside the bracket. The result is infinite
    if no threshold will do.
    """
    allowed = math.floor(rate * (trials + 1) + 1e-9) - 1
    low, high = TIE, _HIGHEST
    open_trials = np.arange(trials)
    # A first guess from a few trials, made too low on purpose, spares most of the others.
    few = trials // 12
    guess = 0.0
    if few >= 100:
        generous_rate = min(max(3 * rate, 8 / few), 0.5)
        guess = least_threshold(alarms, few, generous_rate)
    while high > low * (1 + _TOLERANCE) and len(open_trials):
        middle = guess if low < guess < high else math.sqrt(low * high)
        raised = alarms(middle, open_trials)
        count = int(raised.sum())
        if count > allowed:
            low = middle
            open_trials = open_trials[raised]
        else:
            high = middle
            open_trials = open_trials[~raised]
            allowed -= count
    return float(f"{high * (1 + _TOLERANCE):.7g}") if high < _HIGHEST else math.inf
