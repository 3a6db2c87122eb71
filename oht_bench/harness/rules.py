"""Applying rules to a plugin."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from oht_bench.source_places import defined_at, describe_with_place

_log = logging.getLogger("oht_bench")

Rule = Callable[[], str | None]
"""Returns a counterexample, or None if it holds."""


class UntriedError(Exception):
    """Raised by a rule whose trials showed nothing either way, with the reason."""


class RuleResult(NamedTuple):
    """The result of one rule on one plugin. `failure` is empty where the rule holds."""

    kind: str
    name: str
    rule: str
    failure: str


def apply(kind: str, name: str, rules: Mapping[str, Rule], function: object) -> list[RuleResult]:
    """Run every rule. One that raises has failed; one that is untried has no result."""
    results = []
    for rule, run in rules.items():
        try:
            with (
                np.printoptions(precision=4, suppress=True, linewidth=200, threshold=8),
                np.errstate(all="ignore"),
            ):
                failure = " ".join((run() or "").split())
            failure += defined_at(function) if failure else ""
        except UntriedError as reason:
            _log.warning("%s %s: %s: not shown, since %s", kind, name, rule, reason)
            continue
        except (Exception, SystemExit) as error:
            failure = describe_with_place(error)
        results.append(RuleResult(kind, name, rule, failure))
    return results
