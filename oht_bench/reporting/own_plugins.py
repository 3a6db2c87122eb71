"""Say how each of the user's own tests and scores does against the built-in ones."""

from __future__ import annotations

from typing import Any

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.leaderboard import Entry, SampleRatio
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.labels import in_sentence, listing, name_of
from oht_bench.reporting.leaderboard import ShownBoard, shown_boards
from oht_bench.reporting.origins import IsOwn, is_users, marker
from oht_bench.reporting.rivals import TUNED_FOR_ONE_PAIR, against_rival, rival_score, unmet_rival
from oht_bench.reporting.scores import TIMES_FROM, ScoreTable
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate
from oht_bench.results.verdicts.differences import Side
from oht_bench.results.verdicts.lines import common_score
from oht_bench.results.verdicts.total_error import ErrorAtBudget
from oht_bench.results.verdicts.winners import at_equal_data


def own_plugins(table: Table) -> list[dict[str, Any]]:
    """Those that took part, the scores first."""
    own = [each for each in table.plugins if is_users(each) and _rows_of(each, table)]
    return sorted(own, key=lambda each: each["kind"])


def own_standings(table: Table) -> list[str]:
    """A sentence for each of the user's plugins; without a target, one for each comparison."""
    own = own_plugins(table)
    sentences = unmet_rival(table, own)
    for each in own:
        if each["kind"] == "score" and (verdict := _score_verdict(each["name"], table)):
            sentences.append(verdict)
        else:
            sentences += against_rival(table, each) + _standing(each, table)
    return sentences


def _score_verdict(name: str, table: Table) -> str:
    rival = rival_score(table)
    return "" if rival == name else ScoreTable(table).verdict(name, rival)


def _standing(plugin: dict[str, Any], table: Table) -> list[str]:
    """One sentence or none."""
    is_added = marker(table, lambda each: not each["built_in"])
    kind, name = plugin["kind"], plugin["name"]
    found = [
        _ranked_test(entry, shown, is_added)
        for shown in shown_boards(table)
        for entry in shown.board.entries
        if kind == "test" and entry.first.test == name
    ]
    found = found or _by_error(plugin, table, is_added)
    if not found and (broken := [row for row in _rows_of(plugin, table) if row.status != "ok"]):
        found = [f"has no result ({broken[0].status}: {broken[0].reason})"]
    return [f"Your {kind} {name} {found[0]}."] if found else []


def _ranked_test(entry: Entry, shown: ShownBoard, is_added: IsOwn) -> str:
    board = shown.board
    text = f"ranks {board.rank(entry)} of {len(board.ranked)}" if entry.ratio else "has no rank"
    text += f" ({shown.title.lower()}{'' if board.blind else TUNED_FOR_ONE_PAIR})"
    rival = next((each for each in board.ranked if not is_added(each.first)), None)
    if rival and (ratio := entry.over(rival)):
        text += f": {_against(ratio)} the best built-in, {name_of(rival.first)}"
    if entry.failed:
        where = listing([in_sentence(shown.names[key]) for key in entry.failed])
        text += f"; it fails to reach the target on {where}"
    elif not entry.ratio:
        text += ", since it did not run on every family"
    return text


def _against(ratio: SampleRatio) -> str:
    if ratio.side == Side.NOT_SIGNIFICANT:
        return "it does not differ significantly from"
    if ratio.value >= TIMES_FROM:
        return f"it needs {ratio.value:.1f} times the samples of"
    return (
        f"it needs {abs(1 - ratio.value):.0%} {'fewer' if ratio.value < 1 else 'more'} samples than"
    )


def _rows_of(plugin: dict[str, Any], table: Table) -> list[Row | RankingRow]:
    return [row for row in table.all_rows if getattr(row, plugin["kind"]) == plugin["name"]]


def _by_error(plugin: dict[str, Any], table: Table, is_added: IsOwn) -> list[str]:
    """At equal data, in the first scenario that allows it."""
    kind, name = plugin["kind"], plugin["name"]
    for scenario, rows in grouped(table.rows, lambda row: row.scenario).items():
        samples, standings = at_equal_data(_field(kind, name, rows))
        mine = next((each for each in standings if getattr(each.row, kind) == name), None)
        rival = next((each for each in standings if not is_added(each.row)), None)
        if mine and rival:
            # Equal errors share a rank.
            rank = 1 + sum(each.error.value < mine.error.value for each in standings)
            among = f"scores on {mine.row.test}" if kind == "score" else "tests"
            where = f" in {scenario}" if len(table.scenarios) > 1 else ""
            counted = " with false alarms" if mine.alarms else ""
            return [
                f"ranks {rank} of {len(standings)} {among}{where}, at {samples:,.0f} samples: its "
                f"error{counted} is {show_estimate(mine.error)}, against "
                f"{show_estimate(rival.error)} for the best built-in, {getattr(rival.row, kind)} "
                f"({_significance(mine, rival)})"
            ]
    return []


def _field(kind: str, name: str, rows: list[Row]) -> list[Row]:
    """The rows that are compared: tests of one family and score, or scores on one test."""
    own = [row for row in rows if getattr(row, kind) == name and row.measured]
    if not own:
        return []
    if kind == "test":
        scores = ("", common_score(rows))
        return [row for row in rows if row.known == own[0].known and row.score in scores]
    # A test without thresholds is fairest to all scores.
    fairest = defaults.FAIREST_TO_SCORES
    carrier = min(own, key=lambda row: (not row.known, row.sequential, row.test != fairest))
    return [row for row in rows if row.test == carrier.test]


def _significance(mine: ErrorAtBudget, rival: ErrorAtBudget) -> str:
    if not mine.has_alarms_like(rival):
        return "no fair comparison, since their false alarms differ"
    side = mine.against(rival).side
    return "not significant" if side == Side.NOT_SIGNIFICANT else f"significantly {side}"
