"""Where a user's own tests and scores, and the shipped examples, stand among the built-in ones."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.leaderboard import Entry, Leaderboard, leaderboards
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.answer import name_of, number_words, samples_against
from oht_bench.reporting.rivals import HINDSIGHT, against_rival, unmet_rival
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate
from oht_bench.results.verdicts.differences import Side
from oht_bench.results.verdicts.lines import common_score
from oht_bench.results.verdicts.total_error import ErrorAtBudget
from oht_bench.results.verdicts.winners import at_equal_data

IsOwn = Callable[[Row | RankingRow], bool]


def is_users(plugin: dict[str, Any]) -> bool:
    return not plugin["built_in"] and not plugin["example"]


def marker(table: Table, wanted: Callable[[dict[str, Any]], bool] = is_users) -> IsOwn:
    """Tells whether a row's test or score is among the wanted plugins: by default, the user's."""
    marked = {(each["kind"], each["name"]) for each in table.plugins if wanted(each)}
    return lambda row: ("test", row.test) in marked or ("score", row.score) in marked


def own_standings(table: Table) -> list[str]:
    """The sentences on every added plugin that took part, the user's first."""
    return [each for sentences in users_standings(table) for each in sentences] + examples(table)


def users_standings(table: Table) -> list[list[str]]:
    """For each of the user's plugins, how it does against its rival, and where it ranks."""
    own = [each for each in table.plugins if is_users(each) and _rows_of(each, table)]
    found = [unmet_rival(table, own)]
    found += [against_rival(table, each) + _standing(each, table) for each in own]
    return list(filter(None, found))


def examples(table: Table) -> list[str]:
    """Where the shipped examples rank."""
    shipped = [each for each in table.plugins if each["example"]]
    return [sentence for each in shipped for sentence in _standing(each, table)]


def _rows_of(plugin: dict[str, Any], table: Table) -> list[Row | RankingRow]:
    return [row for row in table.all_rows if getattr(row, plugin["kind"]) == plugin["name"]]


def _standing(plugin: dict[str, Any], table: Table) -> list[str]:
    """One sentence or none. It comes from any ranking."""
    is_added = marker(table, lambda each: not each["built_in"])
    kind, name = plugin["kind"], plugin["name"]
    in_ranking = _ranked_test if kind == "test" else _ranked_score
    boards = leaderboards(table.ranking)
    if kind == "score":  # the league in which it meets the most others is enough
        boards.sort(key=lambda board: -len({line.first.score for line in board.lines} - {""}))
    found = [
        text if board.blind else text + HINDSIGHT
        for board in boards
        if (text := in_ranking(name, board, is_added))
    ][:1]
    found = found or _by_error(plugin, table, is_added)
    if not found and (broken := [row for row in _rows_of(plugin, table) if row.status != "ok"]):
        found = [f"has no result ({broken[0].status}: {broken[0].reason})"]
    whose = "The example" if plugin["example"] else "Your"
    return [f"{whose} {kind} {name} {found[0]}."] if found else []


def _ranked_test(name: str, board: Leaderboard, is_added: IsOwn) -> str:
    line = next((each for each in board.entrants + board.partial if each.first.test == name), None)
    if line is None:
        return ""
    if line in board.ranked:
        rank = board.ranked.index(line) + 1
        league = "among tests that wait" if board.sequential else "at a fixed length"
        place = f"ranks {rank} of {len(board.ranked)} for {number_words(board.known)}, {league}"
    elif line in board.failing:
        place = "has no rank"
    else:
        place = f"fits {len(line.rows)} of {len(board.points)} settings, and so has no rank"
    rival = next((each for each in board.ranked if not is_added(each.first)), None)
    return place + (_against(line, rival, name_of(rival)) if rival else "")


def _ranked_score(name: str, board: Leaderboard, is_added: IsOwn) -> str:
    """On the test that ran with the most scores, among them this one and a built-in one."""
    tests = dict.fromkeys(line.first.test for line in board.ranked)
    for test in sorted(tests, key=lambda test: -len(board.scores_on(test))):
        lines = board.scores_on(test)
        line = next((each for each in lines if each.first.score == name), None)
        rival = next((each for each in lines if not is_added(each.first)), None)
        if line and rival:
            rank = 1 + sum(each.sort_key < line.sort_key for each in lines)
            place = f"ranks {rank} of {len(lines)} scores on {test}"
            return place + _against(line, rival, rival.first.score)
    return ""


def _against(line: Entry, rival: Entry, rival_name: str) -> str:
    text = ""
    if ratio := line.over(rival):
        text = f": it needs {samples_against(line, rival, f'the best built-in, {rival_name}')}"
        if ratio.side != Side.NOT_SIGNIFICANT:
            text += " (beyond noise)"
    if line.misses:
        text += f", and misses the target in {len(line.misses)} of {len(line.rows)} settings"
    return text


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
                f"({_noise(mine, rival)})"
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


def _noise(mine: ErrorAtBudget, rival: ErrorAtBudget) -> str:
    if not mine.has_alarms_like(rival):
        return "no fair comparison, since their false alarms differ"
    side = mine.against(rival).side
    return "within noise" if side == Side.NOT_SIGNIFICANT else f"{side}, beyond noise"
