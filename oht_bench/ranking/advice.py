"""Recommend the best test that needs no tuning to the distributions, with its alternatives."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass
from typing import NamedTuple

from oht_bench.ranking.leaderboard import Entry, Leaderboard


@dataclass(frozen=True)
class Advice:
    """The lines of sequential tests are those as they come.

    Attributes:
        equal: Another test that is within noise of the best.
        proved: The best whose error is proved, if that is another.
        survivor: The one that meets the target in most of the families that the best fails.
    """

    best: Entry
    equal: Entry | None
    proved: Entry | None
    survivor: Entry | None


class Saving(NamedTuple):
    """A sequential test's mean stop over a fixed length, as geometric means over the families."""

    typical: float
    slowest_member: float


def advice_for(board: Leaderboard) -> Advice | None:
    """Among those that meet the target in most families; or failing that, in any."""
    lines = board.entrants + board.partial
    if board.sequential:
        usable = [entry.untuned for entry in lines if entry.untuned]
    else:
        usable = [entry for entry in lines if _needs_no_laws(entry)]
    sound = [entry for entry in usable if 2 * len(entry.figures) > len(board.points)]
    sound = sound or [entry for entry in usable if entry.figures]
    everywhere = [entry for entry in sound if len(entry.rows) == len(board.points)]
    if not everywhere:
        return None
    best = _fewest_samples(everywhere) if board.sequential else everywhere[0]
    others = [entry for entry in sound if entry is not best]

    def rescued(entry: Entry) -> int:
        return len(entry.figures.keys() - best.figures.keys())

    proved = [entry for entry in others if entry.first.proved and not best.first.proved]
    return Advice(
        best=best,
        equal=next(filter(best.is_tied_with, others), None),
        proved=_fewest_samples(proved) if proved else None,
        survivor=max(filter(rescued, usable), key=rescued, default=None),
    )


def _fewest_samples(lines: list[Entry]) -> Entry:
    """In the families in which all meet the target, so that none gains by failing a hard one."""
    shared = set.intersection(*(set(entry.figures) for entry in lines))
    if not shared:
        return min(lines, key=lambda entry: entry.sort_key)
    return min(lines, key=lambda entry: sum(math.log(entry.figures[p].value) for p in shared))


def _needs_no_laws(entry: Entry) -> bool:
    """It has no tuned option, or only a threshold that `detect` calibrates."""
    met = [entry.rows[key] for key in entry.figures]
    return all(len(row.tuned_options) <= int(is_calibrated(entry)) for row in met)


def is_calibrated(entry: Entry) -> bool:
    """A test with one threshold against false alarms is the kind that has a trade-off."""
    return any(row.trade_off_samples for own in entry.members.values() for row in own)


def saving(sequential: Entry, fixed: Entry) -> Saving | None:
    """Of a test as it comes, in the families in which both meet the target."""
    typical, slowest = [], []
    for key in sequential.figures.keys() & fixed.figures.keys():
        length = fixed.figures[key].value
        typical.append(sequential.figures[key].value / length)
        slowest.append(max(row.as_it_comes or 0 for row in sequential.members[key]) / length)
    if not typical:
        return None
    return Saving(statistics.geometric_mean(typical), statistics.geometric_mean(slowest))
