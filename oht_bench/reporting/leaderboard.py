"""The table of the tests that did best."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from oht_bench.reporting.tables import Cell, DisplayTable, number
from oht_bench.results.verdicts.contests import Contest, Ranking


@dataclass
class _Standing:
    """The contests that one test entered, and those that it led."""

    contests: int = 0
    wins_at_equal_data: int = 0
    wins_at_equal_runtime: int = 0

    @property
    def wins_per_contest(self) -> float:
        return (self.wins_at_equal_data + self.wins_at_equal_runtime) / self.contests


def leaderboard(all_contests: Iterable[Contest]) -> DisplayTable:
    standings = _standings(all_contests)
    ranked = sorted(
        standings.items(), key=lambda item: (-item[1].wins_per_contest, -item[1].contests)
    )
    cells = {
        "Test": [Cell(label) for label, _ in ranked],
        "Best at equal data": [number(each.wins_at_equal_data) for _, each in ranked],
        "Best at equal runtime": [number(each.wins_at_equal_runtime) for _, each in ranked],
        "Scenarios": [number(each.contests) for _, each in ranked],
    }
    note = (
        "A test counts as best where nothing beats it beyond noise, by paired differences on the "
        "shared trials. With an unknown number of outliers, false alarms add to its error. Tests "
        "meet different rivals in different scenarios, and oracles are left out."
    )
    return DisplayTable.of("leaderboard", "Leaderboard", cells, note)


def _standings(all_contests: Iterable[Contest]) -> dict[str, _Standing]:
    standings: dict[str, _Standing] = {}
    for contest in all_contests:
        entrants = contest.at_equal_data.entrants + contest.at_equal_runtime.entrants
        labels = dict.fromkeys(entrant.label for entrant in entrants)
        if len(labels) < 2:  # a win without a rival says nothing
            continue
        for label in labels:
            standing = standings.setdefault(label, _Standing())
            standing.contests += 1
            if _leads(label, contest.at_equal_data):
                standing.wins_at_equal_data += 1
            if _leads(label, contest.at_equal_runtime):
                standing.wins_at_equal_runtime += 1
    return standings


def _leads(label: str, ranking: Ranking) -> bool:
    return any(leader.label == label for leader in ranking.leaders)
