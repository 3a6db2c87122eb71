"""Which test of a league a reader can use without knowing the laws."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from typing import Any, NamedTuple

from oht_bench.results.ranked import Ranked
from oht_bench.results.verdicts.leaderboard import Leaderboard, Line
from oht_bench.scenario.laws import show

Plugins = list[dict[str, Any]]


@dataclass(frozen=True)
class Advice:
    """The lines of sequential tests are those as they come.

    Attributes:
        equal: Another test that is within noise of the best.
        proved: The best whose error is proved, if that is another.
        survivor: The one that meets the target in most of the families that the best fails.
    """

    best: Line
    equal: Line | None
    proved: Line | None
    survivor: Line | None


class Saving(NamedTuple):
    """A sequential test's mean stop over a fixed length, as geometric means over the families."""

    typical: float
    slowest_member: float


def advice_for(board: Leaderboard, plugins: Plugins) -> Advice | None:
    """Among those that meet the target in most families; or failing that, in any."""
    lines = board.entrants + board.partial
    if board.sequential:
        usable = [line.as_it_comes for line in lines if line.as_it_comes]
    else:
        usable = [line for line in lines if _needs_no_laws(line, plugins)]
    sound = [line for line in usable if 2 * len(line.figures) > len(board.points)]
    sound = sound or [line for line in usable if line.figures]
    everywhere = [line for line in sound if len(line.rows) == len(board.points)]
    if not everywhere:
        return None
    best = _fewest_samples(everywhere) if board.sequential else everywhere[0]
    others = [line for line in sound if line is not best]

    def rescued(line: Line) -> int:
        return len(line.figures.keys() - best.figures.keys())

    proved = [line for line in others if line.first.proved and not best.first.proved]
    return Advice(
        best=best,
        equal=next(filter(best.is_level_with, others), None),
        proved=_fewest_samples(proved) if proved else None,
        survivor=max(filter(rescued, usable), key=rescued, default=None),
    )


def _fewest_samples(lines: list[Line]) -> Line:
    """In the families in which all meet the target, so that none gains by failing a hard one."""
    shared = set.intersection(*(set(line.figures) for line in lines))
    if not shared:
        return min(lines, key=lambda line: line.standing)
    return min(lines, key=lambda line: sum(math.log(line.figures[p].value) for p in shared))


def _needs_no_laws(line: Line, plugins: Plugins) -> bool:
    """It has no tuned option, or only a threshold that `detect` calibrates."""
    met = [line.rows[point] for point in line.figures]
    return all(
        len(set_options(row, row.options, plugins)) <= int(is_calibrated(line)) for row in met
    )


def is_calibrated(line: Line) -> bool:
    """A test with one threshold against false alarms is the kind that has a trade-off."""
    return any(row.trade_off_samples for own in line.members.values() for row in own)


def set_options(row: Ranked, options: str, plugins: Plugins) -> list[str]:
    """Those of the options that are neither at their defaults nor in the row's label."""
    plain = [
        f"{name}={show(value)}"
        for plugin in plugins
        if plugin["name"] == getattr(row, plugin["kind"])
        for name, value in plugin["defaults"].items()
    ]
    plain += row.variant.split(", ")
    return [option for option in options.split(", ") if option and option not in plain]


def given_options(line: Line, plugins: Plugins) -> tuple[list[str], list[str]]:
    """Beside the error as it comes: the options that the scenario set, and the thresholds' names.

    A threshold is the kind of option that has no plain default.
    """
    row = line.first
    plain = {name for each in plugins if each["name"] == row.test for name in each["defaults"]}
    chosen, thresholds = [], []
    for option in set_options(row, row.as_it_comes_options, plugins):
        name, _, value = option.partition("=")
        if name == row.promise:
            continue
        if name in plain:
            chosen.append(f"{name} = {value}")
        elif value[:1].isdigit():
            thresholds.append(name)
    return chosen, thresholds


def saving(waiting: Line, fixed: Line) -> Saving | None:
    """Of a test as it comes, in the families in which both meet the target."""
    typical, slowest = [], []
    for point in waiting.figures.keys() & fixed.figures.keys():
        length = fixed.figures[point].value
        typical.append(waiting.figures[point].value / length)
        slowest.append(max(row.as_it_comes or 0 for row in waiting.members[point]) / length)
    if not typical:
        return None
    return Saving(statistics.geometric_mean(typical), statistics.geometric_mean(slowest))
