"""Say what differs between two runs."""

from collections import Counter

from oht_bench.analysis.changes import Change, Changes
from oht_bench.analysis.comparison import Obstacle
from oht_bench.analysis.differences import Side
from oht_bench.reporting.tables import Cell, DisplayTable, result_columns
from oht_bench.results.row import Row
from oht_bench.units import show_estimate, show_seconds

_NAMED_TESTS = 5  # of those whose rows vanished, so that the note stays a line


def changes_summary(changes: Changes) -> str:
    """Tabulate the significant changes, and say what was not compared."""

    def shown(change: Change, row: Row) -> Cell:
        if change.what == "status":
            return Cell(row.status)
        if change.what == "runtime":
            return Cell(show_seconds(row.seconds_per_decision))
        return Cell(show_estimate(row.estimate()))

    changed = [
        change for change in changes.compared if change.comparison.side != Side.NOT_SIGNIFICANT
    ]
    rows = [change.after for change in changed]
    cells = {
        "Scenario": [Cell(row.scenario) for row in rows],
        **result_columns(rows, ["Test", "Setting", "M", "Outliers", "n"]),
        "What": [Cell(change.what) for change in changed],
        "Before": [shown(change, change.before) for change in changed],
        "After": [shown(change, change.after) for change in changed],
        "Verdict": [Cell(change.comparison.side) for change in changed],
    }
    last = f"{len(changed):,} of {len(changes.compared):,} comparisons changed significantly."
    lines = [DisplayTable.of("changes", "Changes", cells).text(), ""] if changed else []
    return "\n".join([*lines, *not_compared(changes), last])


def not_compared(changes: Changes) -> list[str]:
    """Return a note for each reason why some rows were not compared."""
    obstacles = Counter(change.comparison.obstacle for change in changes.prevented)
    counts = {
        "only in the first run": changes.only_first,
        "only in the second run": changes.only_second,
        "whose runtimes come from different machines": obstacles[Obstacle.OTHER_MACHINE],
        "whose errors are not to be trusted": obstacles[Obstacle.UNTRUSTED],
    }
    return [f"Not compared: rows {why}: {count:,}." for why, count in counts.items() if count]


def vanished_note(rows: list[Row]) -> str:
    """Say how many rows vanished, and of which tests."""
    counts = Counter(f"{row.test} ({row.score})" if row.score else row.test for row in rows)
    parts = [f"{count:,} of {name}" for name, count in counts.most_common(_NAMED_TESTS)]
    if len(counts) > _NAMED_TESTS:
        parts.append("and more")
    return f"Rows have vanished from the second run, {len(rows):,} in all: {', '.join(parts)}."
