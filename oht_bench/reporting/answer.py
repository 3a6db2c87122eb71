"""What a run and each of its scenarios show, in a sentence; and what to know before trusting it."""

from collections import Counter

from oht_bench.analysis.curves import useless_defaults
from oht_bench.analysis.leaderboard import counted_rows, leaderboards
from oht_bench.analysis.origins import twins_of
from oht_bench.analysis.winners import winners
from oht_bench.grouping import grouped
from oht_bench.output.old_releases import known_faults
from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.claims import judged_claims
from oht_bench.reporting.labels import case_name, in_sentence, listing, name_of
from oht_bench.reporting.leaderboard import ShownBoard, shown_boards, target_of
from oht_bench.reporting.scores import ScoreTable
from oht_bench.reporting.slopes import bound_warnings
from oht_bench.reporting.winners import winner_sentences

ONE_PAIR = (
    "Each test was tuned for the one pair of distributions that it ran on, so these figures do not "
    "say which to use on unknown ones. For that, list several pairs as [[family]]."
)


def answer(table: Table) -> list[str]:
    """Name the best test of each case. Several scenarios without a target have no answer."""
    if boards := shown_boards(table):
        caveat = [] if boards[0].board.blind else [ONE_PAIR]
        return caveat + [f"{shown.title}: {_top_row(shown)}." for shown in boards]
    if len(table.scenarios) > 1:
        return []
    return winner_sentences(winners(table.rows, twins_of(table)))


def _top_row(shown: ShownBoard) -> str:
    board = shown.board
    best = [entry for entry in board.ranked if board.ranks.get(entry) == 1]
    if not best:
        return "no test has a rank"
    text = f"{name_of(best[0].first)} needs the fewest samples"
    if best[0].is_tuned:
        text += ", with tuned options"
    elif board.blind:
        text = f"use {name_of(best[0].first)}"
    if best[1:]:
        text += f" (no significant difference from {listing([name_of(e.first) for e in best[1:]])})"
    if best[0].failed:
        text += (
            f", but it fails on {listing([in_sentence(shown.names[k]) for k in best[0].failed])}"
        )
    return text


def tolerance_notes(table: Table) -> list[str]:
    """Say which answers count as right, in the scenarios that have a tolerance."""
    notes = []
    lenient = [record for record in table.scenarios if record.tolerance]
    for text, records in grouped(lenient, lambda record: _allowed(record.tolerance)).items():
        is_all = len(records) == len(table.scenarios)
        where = "An" if is_all else f"In {listing([record.name for record in records])}, an"
        notes.append(f"{where} answer counts as right if {text}.")
    return notes


def _allowed(tolerance: dict[str, float]) -> str:
    def amount(key: str, whole: str) -> str:
        if share := tolerance.get(f"{key}_share"):
            return f"at most {100 * share:g}% of {whole}"
        return f"at most {tolerance[key]:,} of {whole}" if key in tolerance else f"none of {whole}"

    missed, wrong = amount("missed", "the outliers"), amount("wrong", "those named")
    return f"it misses {missed}, and {wrong} are wrong"


def cautions(table: Table) -> list[str]:
    """Return what a reader must know before trusting the table's rows."""
    found = bound_warnings(table.rows) + _threshold_warnings(table)
    if untimed := sum(
        row.measured and not row.seconds and row.status != "ok" for row in table.rows
    ):
        found.append(
            f"{untimed:,} rows are not timed yet, since the run was interrupted. Run it again to "
            "finish them."
        )
    release = table.about.get("oht-bench", "")
    if faults := known_faults(release, table.rows + table.exponents):
        found.append(
            f"In these results of oht-bench {release}, {'; '.join(faults)}. "
            "Run the scenarios again to correct them."
        )
    return found


def _threshold_warnings(table: Table) -> list[str]:
    """Warn of the tests that their default thresholds make useless, unless they are tuned too."""
    tuned = {row.scenario for row in table.ranking}
    useless = useless_defaults([row for row in table.rows if row.scenario not in tuned])
    warnings = []
    for scenario, points in grouped(useless, lambda point: point.row.scenario).items():
        tests = list(dict.fromkeys(point.row.test for point in points))
        least = min(point.error.value for point in points)
        warnings.append(
            f"{scenario}: with default thresholds, the error or the false alarms of "
            f"{listing(tests)} are {least:.0%} or more at every sample size. A default is a "
            "fraction of the gap, which sampling noise can exceed. To have the thresholds tuned, "
            f"remove data.samples or add a [target]; or set them in [options.{tests[0]}]."
        )
    return warnings


def findings(table: Table) -> dict[str, str]:
    """Return one sentence on each scenario, by its name."""
    on_scores = ScoreTable(table).findings()
    return {
        name: _finding(own, on_scores.get(name, "")) for name, own in table.by_scenario().items()
    }


def _finding(table: Table, on_scores: str) -> str:
    if claims := judged_claims(table.scenarios[0], table.rows + table.exponents):
        return f"{claims[0].says.rstrip('.')}: {claims[0].verdict}."
    if text := _ranked_tests(table.ranking) or on_scores:
        return text
    if found := winners(table.rows, twins_of(table)):
        return winner_sentences(found)[0]
    return f"{row_counts(table)}."


def row_counts(table: Table) -> str:
    counts = Counter(row.status for row in table.all_rows)
    return "Rows: " + ", ".join(f"{count:,} {status}" for status, count in counts.items())


def _ranked_tests(rows: list[RankingRow]) -> str:
    boards = leaderboards(rows)
    if not boards:
        return ""
    meeting = [[each for each in board.entries if not each.failed] for board in boards]
    met = sum(map(len, meeting))
    tests = sum(len(board.entries) for board in boards)
    text = f"{met} of {tests} tests reach an error of {target_of(counted_rows(rows))}"
    cases = [case_name(board.known, board.sequential).lower() for board in boards]
    if hopeless := [case for case, own in zip(cases, meeting, strict=True) if not own]:
        text += f", and none for {' or for '.join(hopeless)}" if met else ""
    return f"{text}."
