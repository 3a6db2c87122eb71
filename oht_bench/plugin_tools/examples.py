"""Simulators for a plugin under trial, without a scenario."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from oht_bench.core.plugins import Test
from oht_bench.core.scoring import Scorer
from oht_bench.core.sources import Source
from oht_bench.defaults import GENERATOR
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import resolve
from oht_bench.scenario.data import Point
from oht_bench.simulation.case import Case
from oht_bench.simulation.simulator import Simulator


def example_simulator(
    test: Test,
    scorer: Scorer | None,
    source: Source,
    sizes: tuple[int, int, int],
    planted: int,
    options: dict[str, Any],
    most_samples: int,
) -> Simulator:
    """Build a simulator for `sizes` (sequences, outliers, samples), with so many `planted`."""
    sequences, outliers, samples = sizes
    most_outliers = min(outliers + 1, (sequences - 1) // 2)
    case = Case(
        point=Point(GENERATOR, {}, "", sequences, outliers, most_outliers, samples),
        outliers=planted,
        seed=0,
        test=test.name,
        options=options,
        score=None,
        score_options={},
        max_samples=most_samples if test.sequential else samples,
        code="",
    )
    resolved = resolve(Simulator(case, source, test, scorer))
    if resolved.refusal:
        raise InputError(resolved.refusal)
    return Simulator(replace(case, options=resolved.options), source, test, scorer)
