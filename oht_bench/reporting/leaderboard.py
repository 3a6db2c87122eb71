"""The table of the tests that did best."""

from __future__ import annotations

from collections.abc import Iterable

from oht_bench.reporting.tables import Cell, DisplayTable, number
from oht_bench.results.verdicts.contests import (
    Contest,
)


def leaderboard(all_contests: Iterable[Contest]) -> DisplayTable:
    scores: dict[str, list[int]] = {}
    for contest in all_contests:
        rankings = (contest.at_equal_data, contest.at_equal_runtime)
        labels = dict.fromkeys(each.label for ranking in rankings for each in ranking.entrants)
        for label in labels if len(labels) > 1 else ():
            wins = [any(each.label == label for each in r.leaders) for r in rankings]
            before = scores.get(label, [0, 0, 0])
            scores[label] = [a + b for a, b in zip(before, (*wins, 1), strict=True)]
    order = sorted(scores, key=lambda k: (-sum(scores[k][:2]) / scores[k][2], -scores[k][2]))
    heads = ("Best at equal data", "Best at equal runtime", "Scenarios")
    cells = {head: [number(scores[label][i]) for label in order] for i, head in enumerate(heads)}
    note = (
        "A test counts as best where nothing beats it beyond noise, by paired differences on the "
        "shared trials. With an unknown number of outliers, false alarms add to its error. Tests "
        "meet different rivals in different scenarios, and oracles are left out."
    )
    return DisplayTable.of(
        "leaderboard", "Leaderboard", {"Test": list(map(Cell, order))} | cells, note
    )
