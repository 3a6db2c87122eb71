"""Tune the `Tunable` options of a score: one value for all families, from a grid.

Each value gets a rough search on trials of its own. Only the best is then searched in full, so its
verdict rests on fresh trials.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from oht_bench.core.plugins import Score, Tunable
from oht_bench.scenario.loading import Scenario
from oht_bench.scenario.options import Variant, combine

_VALUES = {1: 7, 2: 3}  # along each option, by the number of options; else 2
_LOG_RATIO = 100  # a range that spans more than this factor is tried on a log scale


def tuned_names(scenario: Scenario, score: Score) -> list[str]:
    """List the options of a score that the scenario leaves to the search."""
    given = scenario.given_score_options.get(score.name, ())
    tunable = [name for name, option in score.options.items() if isinstance(option, Tunable)]
    return [name for name in tunable if name not in given and scenario.tune]


def with_score_grids(scenario: Scenario) -> Scenario:
    """Return the scenario with a variant of each score for every point of its grid."""

    def expanded(scores: list[tuple[Score, Variant]]) -> list[tuple[Score, Variant]]:
        return [
            (score, each) for score, variant in scores for each in _grid(scenario, score, variant)
        ]

    by_test = {test: expanded(scores) for test, scores in scenario.all_scores.items()}
    return replace(scenario, scores=expanded(scenario.scores), all_scores=by_test)


def _grid(scenario: Scenario, score: Score, variant: Variant) -> list[Variant]:
    names = tuned_names(scenario, score)
    count = _VALUES.get(len(names), 2)
    return [
        Variant(
            variant.values | point.values,
            ", ".join(filter(None, (variant.label, point.label))),
            variant.swept | point.swept,
        )
        for point in combine({name: _values(score.options[name], count) for name in names})
    ]


def _values(option: Tunable, count: int) -> list[Any]:
    """Spread values over an option's range. The default comes first, in place of the nearest."""
    is_wide = option.most > _LOG_RATIO * option.least > 0
    spread = (np.geomspace if is_wide else np.linspace)(option.least, option.most, count)
    others = np.delete(spread, abs(spread - option.default).argmin()).tolist()
    whole = isinstance(option.default, int)
    return [option.default, *(round(each) if whole else float(f"{each:.3g}") for each in others)]
