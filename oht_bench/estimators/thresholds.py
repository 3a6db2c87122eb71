"""Turning thresholds that are relative to the gap into numbers."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.plugins import Test, Threshold
from oht_bench.core.scoring import Scorer
from oht_bench.core.setting import Setting
from oht_bench.errors import InputError
from oht_bench.kernels.arrays import TIE
from oht_bench.simulation.simulator import Simulator

_TYPE_PAIRS = 128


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
    tie = TIE * unit_of(setting)
    try:
        gap = gap_of(test, setting)
        problem = _gap_problem(gap, tie)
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
    warnings = [
        f"{name} ({options[name]:.4g}) is at or above the gap ({gap:.4g}): it may never stop, "
        "so keep budget.max_samples low"
        for name in thresholds_of(test)
        if test.sequential and test.options[name].below_gap and options[name] >= gap - tie > 0
    ]
    return Resolved(options, "; ".join(notes), "; ".join(warnings))


def gap_of(test: Test, setting: Setting) -> float:
    """The scale of the test's thresholds."""
    return float((test.gap or _score_gap)(setting))


def unit_of(setting: Setting) -> float:
    """Return the unit in which a test is shown its scores and thresholds; as a rule, 1."""
    scorer = setting.score
    return scorer.unit_on(setting.source.symbols) if isinstance(scorer, Scorer) else 1.0


def _gap_problem(gap: float, tie: float) -> str:
    """Why no threshold can be set relative to this gap; empty if one can."""
    if tie < gap < math.inf:
        return ""
    if gap == math.inf:
        return "the gap is infinite"
    return "the gap is zero" if abs(gap) <= tie else f"the gap is {gap:.4g}"


def _score_gap(setting: Setting) -> float:
    """Return the score between the two laws, in the direction in which it is smaller.

    With finite samples, it is the mean of the finite scores between types of so many.
    """
    if setting.score is None:
        raise InputError("the test has no score and declares no gap")
    laws = np.stack([setting.nominal, setting.anomalous])
    if setting.samples < math.inf:
        counts = np.random.default_rng(0).multinomial(int(setting.samples), laws, (_TYPE_PAIRS, 2))
        laws = counts / setting.samples
    sizes = (setting.samples,) * 2
    scores = setting.score(laws, laws[..., ::-1, :], *sizes).min(axis=-1, keepdims=True)
    finite = scores[np.isfinite(scores)]
    return float(finite.mean()) if len(finite) else math.inf


def resolve(simulator: Simulator) -> Resolved:
    """The case's options with the gap's fractions resolved."""
    return resolve_gaps(simulator.test, simulator.case.options, simulator.setting)
