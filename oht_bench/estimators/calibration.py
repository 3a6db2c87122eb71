"""Thresholds with a given false-alarm rate, found on trials without outliers."""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oht_bench.criterion import is_error, outcomes_of
from oht_bench.intervals import Z
from oht_bench.kernels.arrays import TIE, Indices, Mask
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator

_HIGHEST = 1e8
_ALARMS = 200
_LEAST_TRIALS = 2000
_FIRST_STEP = 1.1  # from a guess
_TOLERANCE = 1e-6  # the relative width at which bisection ends

Alarms = Callable[[float, Indices], Mask]
"""Which of the numbered trials raise an alarm at a threshold, given in the simulator's unit.

A higher threshold never adds an alarm.
"""


class Calibration(NamedTuple):
    """A threshold, and the 95% interval in which one from endless trials would lie.

    Attributes:
        realised: The share of the calibration's trials that raise an alarm at the threshold.
    """

    value: float
    low: float
    high: float
    realised: float


def calibrate(simulator: Simulator, name: str) -> Calibration:
    """The threshold with the asked false-alarm rate, on outlier-free trials of its own."""
    rate = simulator.case.options[name]["false_alarm"]
    trials = max(_LEAST_TRIALS, math.ceil(_ALARMS / rate))
    alarms = alarms_of(simulator, name, "calibration")
    value = least_threshold(alarms, trials, rate)
    if math.isinf(value):
        return Calibration(value, value, value, 0.0)
    # The threshold is an order statistic, so its interval lies between two others.
    numbers = np.arange(trials)
    raised = alarms(value, numbers)
    count = int(raised.sum())
    margin = math.ceil(Z * math.sqrt(trials * rate * (1 - rate)))
    allowed = _allowed(trials, rate)
    low = _bisect(alarms, numbers[~raised], allowed + margin - count, (TIE, value), 0.9 * value)
    high = value
    if count > allowed - margin:
        high = _bisect(alarms, numbers[raised], allowed - margin, (value, _HIGHEST), 1.2 * value)
    # Ends that only the bisection's tolerance tells from the value are the value.
    low, high = (end if abs(end / value - 1) > 10 * _TOLERANCE else value for end in (low, high))
    unit = simulator.decide.unit
    return Calibration(unit * value, unit * low, unit * min(high, _HIGHEST), count / trials)


def alarms_of(simulator: Simulator, name: str, purpose: str) -> Alarms:
    """Return the alarms of a simulator without outliers, as a function of its option `name`."""
    unit = simulator.decide.unit
    quiet_from = np.empty(0)  # for each trial, a threshold from which on it need not be run again

    def alarms(threshold: float, numbers: Indices) -> Mask:
        nonlocal quiet_from
        missing = max(numbers.max(initial=0) + 1 - len(quiet_from), 0)
        quiet_from = np.pad(quiet_from, (0, missing), constant_values=np.inf)
        decide = replace(
            simulator.decide, options=simulator.case.options | {name: threshold * unit}
        )
        unknown = numbers[quiet_from[numbers] > threshold]
        for start in range(0, len(unknown), simulator.chunk):
            watchdog.feed()
            part = unknown[start : start + simulator.chunk]
            trials = simulator.draw(simulator.keys(part, purpose))
            decisions = decide(trials)
            answers = decisions.found, decisions.decided
            outcomes = outcomes_of(*answers, trials.truth, 0, simulator.case.tolerance)
            quiet_from[part[~is_error(outcomes)]] = threshold
        return np.asarray(quiet_from[numbers] > threshold)

    return alarms


def family_threshold(
    members: list[Alarms], trials: int, rate: float, guess: float, unit: float
) -> float:
    """The least threshold that keeps every member's false alarms at the rate, to four digits.

    From a guess that is a little too low, most trials are run only once.
    """
    numbers, allowed = np.arange(trials), _allowed(trials, rate)
    value = min(max(guess / unit, TIE), _HIGHEST)
    raised = members[0](value, numbers)
    step = _FIRST_STEP
    while raised.sum() <= allowed and value > TIE:
        value, step = max(value / step, TIE), step**2
        raised[~raised] = members[0](value, numbers[~raised])
    for place, alarms in enumerate(members):
        open_trials = numbers[alarms(value, numbers) if place else raised]
        value = _raised_threshold(alarms, open_trials, allowed, value)
    return float(decimal.Context(prec=4, rounding=decimal.ROUND_UP).create_decimal(unit * value))


def _raised_threshold(alarms: Alarms, open_trials: Indices, allowed: int, low: float) -> float:
    """Go up from `low`, at which the open trials raise an alarm, in ever longer steps."""
    step = _FIRST_STEP
    while len(open_trials) > allowed and low < _HIGHEST:
        high = min(low * step, _HIGHEST)
        raised = alarms(high, open_trials)
        if raised.sum() <= allowed:
            spare = allowed - int(raised.sum())
            return min(_bisect(alarms, open_trials[~raised], spare, (low, high), 0), _HIGHEST)
        low, step, open_trials = high, step**3, open_trials[raised]
    return low


def least_threshold(alarms: Alarms, trials: int, rate: float) -> float:
    """The least threshold at which a new trial raises an alarm with probability at most `rate`.

    It is infinite if no threshold will do.
    """
    # A first guess from a few trials, made too low on purpose, spares most of the others.
    few = trials // 12
    guess = 0.0
    if few >= 100:
        generous_rate = min(max(3 * rate, 8 / few), 0.5)
        guess = least_threshold(alarms, few, generous_rate)
    return _bisect(alarms, np.arange(trials), _allowed(trials, rate), (TIE, _HIGHEST), guess)


def _allowed(trials: int, rate: float) -> int:
    return math.floor(rate * (trials + 1) + 1e-9) - 1


def _bisect(
    alarms: Alarms, open_trials: Indices, allowed: int, bracket: tuple[float, float], guess: float
) -> float:
    """The least threshold in the bracket at which at most `allowed` of the trials raise an alarm.

    The test is a black box, so each step runs it again: but only on the trials whose alarm ends
    somewhere inside the bracket.
    """
    low, high = bracket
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
