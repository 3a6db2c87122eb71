"""What a run shows, in a few plain sentences, for the page, the terminal and a notebook."""

from __future__ import annotations

from oht_bench.grouping import grouped
from oht_bench.reporting.claims import judged_claims
from oht_bench.results.old_releases import known_faults
from oht_bench.results.ranked import Ranked
from oht_bench.results.table import ScenarioRecord, Table
from oht_bench.results.units import show_seconds
from oht_bench.results.verdicts.bounds import bound_warnings
from oht_bench.results.verdicts.differences import Side
from oht_bench.results.verdicts.leaderboard import Leaderboard, Line, leaderboards
from oht_bench.results.verdicts.winners import contests

_TIMES_FROM = 2  # from this ratio on, "3.0 times" reads more easily than "200% more"
_MOST_EQUALS = 2  # that are named beside a leader


def answer(table: Table) -> list[str]:
    """At most three sentences. Several scenarios without a target have no common answer."""
    boards = leaderboards(table.ranking)
    if boards:
        return [*map(_advice, boards), *_at_fixed_length(boards)]
    if len(table.scenarios) > 1:
        return []
    return [f"{each.title}. {each.at_equal_data.text}" for each in contests(table.rows)]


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


def best_of_paper(board: Leaderboard) -> Line | None:
    return next((line for line in board.ranked if line.of_paper), None)


def samples_against(line: Line, rival: Line, rival_name: str) -> str:
    ratio = line.over(rival)
    if ratio is None:
        return ""
    if ratio.side == Side.WITHIN_NOISE:
        text = f"a number of samples within noise of {rival_name}"
    elif ratio.value >= _TIMES_FROM:
        text = f"{ratio.value:.1f} times the samples of {rival_name}"
    else:
        direction = "fewer" if ratio.value < 1 else "more"
        text = f"{abs(1 - ratio.value):.0%} {direction} samples than {rival_name}"
    return f"{text}, where both meet the target" if line.misses or rival.misses else text


def _advice(board: Leaderboard) -> str:
    case = f"For {number_words(board.known)} of outliers"
    leader = board.leader
    if leader is None:
        cause = "meets the target" if board.ranked else "took part in every setting"
        return f"{case}, no test {cause}."
    sentence = f"{case}, use {name_of(leader)}"
    if len(board.ranked) == 1:
        sentence = f"{case}, only {name_of(leader)} was ranked"
    if equals := list(map(name_of, board.within_noise_of(leader))):
        more = len(equals) - _MOST_EQUALS
        names = " or ".join(equals[:_MOST_EQUALS]) + (f" or {more} more" if more > 0 else "")
        sentence += f" (or {names}, within noise of it)"
    rival, role = _rival(board, leader)
    needs = [_samples(leader.first)] if len(board.points) == 1 else []
    if rival and (gain := samples_against(leader, rival, f"{role}, {name_of(rival)}")):
        needs.append(gain)
    costs = [f"needs {', '.join(needs)}"] if needs else []
    if leader.misses:
        costs.append(f"misses the target in {len(leader.misses)} of {len(leader.rows)} settings")
    if leader.seconds:
        against = f" against {show_seconds(rival.seconds)}" if rival and rival.seconds else ""
        costs.append(f"computes for {show_seconds(leader.seconds)}{against}")
    return f"{sentence}: once tuned, it {', and '.join(costs)}." if costs else f"{sentence}."


def _rival(board: Leaderboard, leader: Line) -> tuple[Line | None, str]:
    """The best test of the paper, or else the runner-up; and which of the two it is."""
    rival = best_of_paper(board)
    if rival is None or rival is leader:
        return next(iter(board.ranked[1:]), None), "the next best"
    return rival, "the paper's best"


def _at_fixed_length(boards: list[Leaderboard]) -> list[str]:
    """Where a leader is sequential, and so of no use on data that is already collected."""
    choices = []
    for board in boards:
        fixed = [line for line in board.ranked if not line.first.sequential and not line.misses]
        if board.leader and board.leader.first.sequential and fixed:
            choices.append(f"{name_of(fixed[0])} for {number_words(board.known)}")
    if not choices:
        return []
    return [f"If you cannot wait for more samples, use {' and '.join(choices)}."]


def name_of(line: Line) -> str:
    """Without the score, which all ranked tests share."""
    row = line.first
    return f"{row.test} ({row.variant})" if row.variant else row.test


def _samples(row: Ranked) -> str:
    return f"{row.needed:,.0f} samples{' on average' if row.sequential else ''}"


def finding(table: Table, record: ScenarioRecord) -> str:
    """One line on a scenario."""
    rows = [row for row in table.rows + table.exponents if row.scenario == record.name]
    if claims := judged_claims(record, rows):
        return f"{claims[0].says.rstrip('.')}: {claims[0].verdict}."
    if boards := leaderboards([row for row in table.ranking if row.scenario == record.name]):
        return " ".join(map(_leader_in_short, boards))
    if found := contests([row for row in table.rows if row.scenario == record.name]):
        return f"{found[0].title}. {found[0].at_equal_data.text}"
    own = [row for row in table.all_rows if row.scenario == record.name]
    statuses = grouped(own, lambda row: row.status)
    return "Rows: " + ", ".join(f"{len(group):,} {name}" for name, group in statuses.items()) + "."


def _leader_in_short(board: Leaderboard) -> str:
    family = "Known" if board.known else "Unknown"
    leader = board.leader
    if leader is None:
        return f"{family} number: no test meets the target."
    text = f"{family} number: {name_of(leader)}"
    text += f" needs {leader.first.needed:,.0f} samples" if len(board.points) == 1 else " leads"
    if equals := board.within_noise_of(leader):
        others = name_of(equals[0]) if len(equals) == 1 else f"{len(equals)} others"
        text += f" (within noise of {others})"
    return f"{text}."
