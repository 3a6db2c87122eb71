"""What a run shows, in a few plain sentences, for the page, the terminal and a notebook."""

from __future__ import annotations

from oht_bench.grouping import grouped
from oht_bench.output.old_releases import known_faults
from oht_bench.output.table import ScenarioRecord, Table
from oht_bench.ranking.advice import (
    Advice,
    advice_for,
    is_calibrated,
    saving,
)
from oht_bench.ranking.leaderboard import Entry, FamilyKey, Leaderboard, leaderboards
from oht_bench.reporting.claims import judged_claims
from oht_bench.results.verdicts.bounds import bound_warnings
from oht_bench.results.verdicts.differences import Side
from oht_bench.results.verdicts.winners import winners
from oht_bench.scenario.laws import show
from oht_bench.scenario.options import show_options

_TIMES_FROM = 2  # from this ratio on, "3.0 times" reads more easily than "200% more"
_PROVED = "proved for independent samples from two laws"
HINDSIGHT = (
    "These figures are hindsight: each test was tuned for the very laws that it was run on, so "
    "they do not say which to use on unknown laws. For that, list several pairs as [[family]]."
)


def answer(table: Table) -> list[str]:
    """A few sentences on each league. Several scenarios without a target have no common answer."""
    boards = leaderboards(table.ranking)
    if boards and boards[0].blind:
        return _blind_answer(boards)
    if boards:
        return [HINDSIGHT, *map(_in_hindsight, boards)]
    if len(table.scenarios) > 1:
        return []
    return [f"{each.title}. {each.at_equal_data.text}" for each in winners(table.rows)]


def cautions(table: Table) -> list[str]:
    """What a reader must know before trusting a table, found from its rows."""
    found = bound_warnings(table.rows)
    release = table.about.get("oht-bench", "")
    if faults := known_faults(release, table.rows + table.exponents):
        found.append(
            f"In these results of oht-bench {release}, {'; '.join(faults)}. "
            "Run the scenarios again to correct them."
        )
    return found


def number_words(known: bool) -> str:
    return "a known number" if known else "an unknown number"


def league_name(known: bool, sequential: bool) -> str:
    return (
        f"{'Known' if known else 'Unknown'} number, {'waiting' if sequential else 'fixed length'}"
    )


def point_names(points: list[FamilyKey]) -> dict[FamilyKey, str]:
    """The scenario's name, with whatever else tells its points apart."""
    names = {}
    for point in points:
        scenario, setting, sequences, outliers = point
        siblings = [other for other in points if other[0] == scenario]
        parts = [scenario.replace("_", " "), setting]
        if len({other[2:] for other in siblings}) > 1:
            parts.append(f"{outliers} of {sequences}")
        names[point] = ", ".join(filter(None, parts))
    return names


def family_count(board: Leaderboard) -> str:
    """What a league's figures are over, such as "4 families"."""
    one, many = ("family", "families") if board.blind else ("setting", "settings")
    return f"{len(board.points)} {one if len(board.points) == 1 else many}"


def failures(line: Entry, board: Leaderboard) -> list[str]:
    """The names of the families in which it does not meet the target."""
    names = point_names(board.points)
    return [names[row.family_key] for row in line.misses]


def best_of_paper(board: Leaderboard) -> Entry | None:
    return next((line for line in board.entrants if line.of_paper), None)


def samples_against(line: Entry, rival: Entry, rival_name: str) -> str:
    ratio = line.over(rival)
    if ratio is None:
        return ""
    if ratio.side == Side.NOT_SIGNIFICANT:
        text = f"a number of samples within noise of {rival_name}"
    elif ratio.value >= _TIMES_FROM:
        text = f"{ratio.value:.1f} times the samples of {rival_name}"
    else:
        direction = "fewer" if ratio.value < 1 else "more"
        text = f"{abs(1 - ratio.value):.0%} {direction} samples than {rival_name}"
    return f"{text}, where both meet the target" if line.misses or rival.misses else text


def _blind_answer(boards: list[Leaderboard]) -> list[str]:
    paragraphs = []
    for leagues in grouped(boards, lambda board: board.known).values():
        advised = []
        for board in leagues:
            if advice := advice_for(board):
                advised.append(advice.best)
                sentences = _use(advice, board) + _alternatives(advice, board)
            else:
                sentences = [_without_advice(board)]
            paragraphs.append(
                f"{league_name(board.known, board.sequential)}: {' '.join(sentences)}"
            )
        if len(advised) > 1 and (saved := saving(*advised)):
            paragraphs[-1] += (
                f" Waiting with {name_of(advised[0])} takes {saved.typical:.0%} of these samples "
                f"on a family's typical member, and {saved.slowest_member:.0%} on its hardest."
            )
    return paragraphs


def _use(advice: Advice, board: Leaderboard) -> list[str]:
    best = advice.best
    name = name_of(best)
    if advice.equal:
        name += f" (or {name_of(advice.equal)}, within noise)"
    how = _how_to_wait(best) if board.sequential else _how_to_fix(best)
    everywhere = "this family" if len(board.points) == 1 else f"all {family_count(board)}"
    record = f"meets the target in {everywhere}"
    if best.misses:
        record = f"fails in {_families(failures(best, board))}"
    if is_calibrated(best):
        record += " with a tuned threshold; the calibrated one is not measured here"
    proof = _PROVED if best.first.proved else "not proved"
    return [f"use {name} {how}.", f"Its error is {proof}. It {record}."]


def _how_to_wait(line: Entry) -> str:
    targets = {min(row.target_error, row.target_false_alarm or 1) for row in line.rows.values()}
    errors = " or ".join(f"{target:g}" for target in sorted(targets))
    row = line.first
    given = {k: v for k, v in row.untuned_options.items() if k != row.promise}
    thresholds = [name for name in given if name in row.thresholds]
    chosen = [f"{name} = {show(value)}" for name, value in given.items() if name not in thresholds]
    how = ", ".join([f"with {line.first.promise} = {errors}", *chosen])
    if thresholds:
        how += (
            f", and {' and '.join(thresholds)} below the least gap that matters to you (by "
            "default, the ranking takes it from the family's smallest gap)"
        )
    return how


def _how_to_fix(line: Entry) -> str:
    row = line.first
    how = "with nothing to tune"
    if is_calibrated(line):
        rate = row.target_false_alarm or row.target_error
        how = f"with the threshold that oht-bench detect --false-alarm {rate:g} calibrates"
    if len(line.rows) == 1:
        return f"{how}; n = {row.samples:,} is for these laws alone, and oht-bench plan gives yours"
    return f"{how}; oht-bench plan gives n"


def _families(names: list[str]) -> str:
    return " and ".join(f"“{name}”" for name in names)


def _alternatives(advice: Advice, board: Leaderboard) -> list[str]:
    sentences = []
    if proved := advice.proved:
        cost = samples_against(proved, advice.best, name_of(advice.best))
        sentence = f"The error of {name_of(proved)} is {_PROVED}"
        sentence += f"; it needs {cost}" if cost else ""
        if proved.misses:
            sentence += f", and it fails in {_families(failures(proved, board))}"
        sentences.append(f"{sentence}.")
    if survivor := advice.survivor:
        names = point_names(board.points)
        rescued = [names[p] for p in survivor.figures if p not in advice.best.figures]
        sentences.append(f"In {_families(rescued)}, {name_of(survivor)} meets the target.")
    return sentences


def _without_advice(board: Leaderboard) -> str:
    leader = board.leader
    if leader is None:
        return _no_leader(board)
    text = "no test was found that meets the target without tuning for the laws. "
    if len(board.points) > 1:
        return f"{text}Tuned for each family, {name_of(leader)} leads; oht-bench plan --tune tunes."
    row = leader.first
    options = show_options({"n": row.samples} | row.tuned_options)
    text += f"{name_of(leader)} leads with {options}, which hold for these laws alone."
    return f"{text} A tuned {row.promise} promises nothing." if row.promise else text


def _no_leader(board: Leaderboard) -> str:
    if not board.entrants:
        return f"no test took part in all {family_count(board)}."
    where = f" in all {family_count(board)}" if len(board.points) > 1 else ""
    return f"no test was found that meets the target{where}."


def _in_hindsight(board: Leaderboard) -> str:
    text = _in_short(board)
    leader, rival = board.leader, best_of_paper(board)
    role = "the paper's best"
    if rival is None or rival is leader:
        rival, role = next(iter(board.ranked[1:]), None), "the next best"
    if leader and rival and (gain := samples_against(leader, rival, f"{role}, {name_of(rival)}")):
        text += f" That is {gain}."
    return text


def _in_short(board: Leaderboard) -> str:
    league, leader = league_name(board.known, board.sequential), board.leader
    if leader is None:
        return f"{league}: {_no_leader(board)}"
    text = f"{league}: once tuned, {name_of(leader)}"
    if len(board.points) == 1:
        (figure,) = leader.figures.values()
        text += f" needs {figure.value:,.0f} samples{' on average' if board.sequential else ''}"
    else:
        text += " needs the fewest samples"
    if equals := board.tied_with(leader):
        others = name_of(equals[0]) if len(equals) == 1 else f"{len(equals)} others"
        text += f" (within noise of {others})"
    return f"{text}."


def name_of(line: Entry) -> str:
    """Without the score, which all ranked tests share."""
    row = line.first
    return f"{row.test} ({row.variant})" if row.variant else row.test


def finding(table: Table, record: ScenarioRecord) -> str:
    """One line on a scenario."""
    rows = [row for row in table.rows + table.exponents if row.scenario == record.name]
    if claims := judged_claims(record, rows):
        return f"{claims[0].says.rstrip('.')}: {claims[0].verdict}."
    if boards := leaderboards([row for row in table.ranking if row.scenario == record.name]):
        lead = [] if boards[0].blind else ["In hindsight of the laws."]
        return " ".join([*lead, *map(_in_short, boards)])
    if found := winners([row for row in table.rows if row.scenario == record.name]):
        return f"{found[0].title}. {found[0].at_equal_data.text}"
    own = [row for row in table.all_rows if row.scenario == record.name]
    statuses = grouped(own, lambda row: row.status)
    return "Rows: " + ", ".join(f"{len(group):,} {name}" for name, group in statuses.items()) + "."
