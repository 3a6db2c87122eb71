"""Applying rules to a plugin."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from oht_bench.errors import describe

Rule = Callable[[], str | None]
"""Returns a counterexample, or None if it holds."""


class RuleResult(NamedTuple):
    """`failure` is empty where the rule holds."""

    kind: str
    name: str
    rule: str
    failure: str


def apply(kind: str, name: str, rules: Mapping[str, Rule]) -> list[RuleResult]:
    """Run every rule. One that raises an error has failed."""
    results = []
    for rule, run in rules.items():
        try:
            with (
                np.printoptions(precision=4, suppress=True, linewidth=200),
                np.errstate(all="ignore"),
            ):
                failure = " ".join((run() or "").split())
        except (Exception, SystemExit) as error:
            failure = describe(error)
        results.append(RuleResult(kind, name, rule, failure))
    return results
