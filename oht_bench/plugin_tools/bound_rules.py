"""Trying a test's declared exponents against simulation."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from oht_bench.analysis.bounds import Contradiction, allowed_error
from oht_bench.builtin.generators import iid
from oht_bench.core.plugins import Test, defaults_of
from oht_bench.core.scoring import Scorer
from oht_bench.criterion import Outcome
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.intervals import binomial
from oht_bench.plugin_tools.examples import example_simulator
from oht_bench.reporting.slopes import show_contradiction
from oht_bench.simulation.simulator import Simulator
from oht_bench.theory.bounds import guarantee
from oht_bench.theory.functions import Theory

_LAWS = [([0.5, 0.5], [0.1, 0.9]), ([0.9, 0.1], [0.65, 0.35]), ([0.6, 0.3, 0.1], [0.2, 0.3, 0.5])]
_EXTREME_FRACTIONS = (0.003, 0.95)
_EXPONENTS_TIMES_SAMPLES = (12, 18, 27, 54)
_MOST_SAMPLES = 20_000
_LEVEL = 0.9999  # of each interval, since there are many


@dataclass(frozen=True)
class BoundSetting:
    """Laws, sizes and options at which a bound is tried."""

    nominal: list[float]
    anomalous: list[float]
    options: dict[str, Any]
    sequences: int = 7
    outliers: int = 2


def bound_holds(test: Test, scorer: Scorer | None) -> str | None:
    """Try a test's bound on a few laws, at the default thresholds and at extreme ones."""
    for (nominal, anomalous), options in itertools.product(_LAWS, _extreme_options(test)):
        setting = BoundSetting(nominal, anomalous, options)
        if found := try_bound(test, scorer, setting, 4000 if test.batch else 100)[1]:
            thresholds = "".join(
                f", {name} at {options[name]['fraction']:g} of the gap"
                for name in thresholds_of(test)
            )
            where = f"for 2 of {anomalous} among 7 of {nominal}{thresholds}"
            return f"{where}: {show_contradiction(found)}"
    return None


def _extreme_options(test: Test) -> Iterator[dict[str, Any]]:
    defaults = defaults_of(test)
    yield defaults
    names = sorted(thresholds_of(test), key=lambda name: defaults[name]["fraction"])
    if names:
        for fractions in itertools.combinations_with_replacement(_EXTREME_FRACTIONS, len(names)):
            yield defaults | {n: {"fraction": f} for n, f in zip(names, fractions, strict=True)}


def try_bound(
    test: Test, scorer: Scorer | None, setting: BoundSetting, trials: int
) -> tuple[int, Contradiction | None]:
    """How many exponents could be tried, and one that simulation contradicts."""

    def simulator_at(samples: int, outliers: int) -> Simulator:
        source = iid(nominal=np.array(setting.nominal), anomalous=np.array(setting.anomalous))
        sizes = (setting.sequences, setting.outliers, samples)
        most_samples = samples + 200  # errors at later looks are rarer still
        return example_simulator(
            test, scorer, source, sizes, outliers, setting.options, most_samples
        )

    try:
        options = simulator_at(2, setting.outliers).case.options
    except InputError:  # the gap is zero or infinite, so there are no such thresholds
        return 0, None
    laws = (np.array(setting.nominal), np.array(setting.anomalous))
    theory = Theory(*laws, scorer, setting.sequences, setting.outliers)
    tried = 0
    for kind, exponent in guarantee(test, theory, options).exponents.items():
        if exponent * _MOST_SAMPLES < _EXPONENTS_TIMES_SAMPLES[0]:
            continue
        tried += 1
        outcome = Outcome[kind.upper()]
        outliers = 0 if outcome is Outcome.FALSE_ALARM else setting.outliers
        if test.known and not outliers:
            continue
        # More symbols let more types stray, so the error takes longer to fall.
        scale = len(setting.nominal) / 2 / exponent
        for product in _EXPONENTS_TIMES_SAMPLES:
            samples = min(max(math.ceil(product * scale), 3), _MOST_SAMPLES)
            measured = binomial(
                _count(simulator_at(samples, outliers), outcome, trials), trials, _LEVEL
            )
            allowed = allowed_error(
                exponent,
                samples,
                sequences=setting.sequences,
                symbols=len(setting.nominal),
                sequential=test.sequential,
            )
            if measured.low > allowed:
                return tried, Contradiction(kind, exponent, samples, measured.value, allowed)
            if not measured.value:
                break
    return tried, None


def _count(simulator: Simulator, outcome: Outcome, trials: int) -> int:
    count = 0
    for numbers in np.array_split(np.arange(trials), math.ceil(trials / simulator.chunk)):
        outcomes, _ = simulator.run(simulator.draw(simulator.keys(numbers)))
        count += int(np.count_nonzero(outcomes == outcome))
    return count
