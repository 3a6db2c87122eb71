"""Every built-in bound against simulation, over many laws, scores and thresholds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from benchmarks.measuring import Figure
from oht_bench.builtin import sequential
from oht_bench.core.plugins import Test, defaults_of
from oht_bench.core.scoring import Scorer
from oht_bench.plugin_tools.bound_rules import BoundSetting, try_bound
from oht_bench.registry.loading import load_registry

LAWS = [
    ([0.5, 0.5], [0.1, 0.9]),
    ([0.9, 0.1], [0.5, 0.5]),
    ([0.7, 0.3], [0.55, 0.45]),
    ([0.98, 0.02], [0.75, 0.25]),
    ([0.75, 0.25], [0.98, 0.02]),
    ([0.97, 0.03], [0.05, 0.95]),
    ([0.7, 0.3], [1.0, 0.0]),
    ([0.6, 0.3, 0.1], [0.05, 0.35, 0.6]),
]
SIZES = [(3, 1), (5, 2), (12, 2)]
SCORES = ["gjs", "kl", "chi2", "tv"]
FRACTIONS = [0.002, 0.3, 0.99]
TRIALS = 3000


def thresholds(test: Test) -> list[dict[str, Any]]:
    """Every rising choice of the fractions."""
    choices = itertools.combinations_with_replacement(FRACTIONS, len(test.options))
    return [
        {name: {"fraction": fraction} for name, fraction in zip(test.options, choice, strict=True)}
        for choice in choices
    ]


def contradictions(test: Test, scores: list[str]) -> tuple[int, list[str]]:
    """The exponents tried, and those that failed."""
    tried = 0
    found = []
    for name in scores if test.scored else scores[:1]:
        score = load_registry().scores[name]
        scorer = Scorer(score, defaults_of(score))
        for laws, options, sizes in itertools.product(LAWS, thresholds(test), SIZES):
            count, contradiction = try_bound(
                test, scorer, BoundSetting(*laws, options, *sizes), TRIALS
            )
            tried += count
            if contradiction:
                found.append(f"{name}, {laws}, {sizes}, {options}: {contradiction!r}")
    return tried, found


def measure() -> Iterator[Figure]:
    tests = load_registry().tests
    for test in tests:
        if test.bound:
            tried, found = contradictions(test, SCORES)
            note = "\n      ".join([f"of {tried:,}", *found])
            yield Figure(f"{test.name}: exponents contradicted", len(found), most=0, note=note)
    printed = replace(tests["sequential-known"], bound=sequential.theorem_2_as_printed)
    tried, found = contradictions(printed, SCORES[:1])
    yield Figure("Theorem 2 as printed, with gjs", len(found), least=1, note=f"of {tried:,}")
