"""The short result table."""

from __future__ import annotations

from collections import Counter
from typing import Any

from oht_bench.files.text import printable
from oht_bench.grouping import grouped
from oht_bench.reporting.cautions import cautions
from oht_bench.reporting.tables import (
    Cell,
    DisplayTable,
    number,
    result_columns,
    result_table,
    seconds,
)
from oht_bench.results.row import Row
from oht_bench.results.table import Table
from oht_bench.results.units import show_estimate, show_seconds
from oht_bench.results.verdicts.changes import Change

_COLUMNS = ["Test", "Setting", "M", "Outliers", "n", "Error", "95% interval", "Trials"]
_COLUMNS += ["Mean stop", "Deciding", "Estimator", "Status"]
_PLANNED = ["Test", "Setting", "M", "Outliers", "n", "Options", "Status", "Reason"]
_SHOWN_IN_ALL = 60
_LEAST_PER_SCENARIO = 8


def summary(table: Table) -> str:
    """Each scenario's rows; of a long run, those at the largest sample size."""
    by_scenario = grouped(table.rows, lambda row: row.scenario)
    most = max(_LEAST_PER_SCENARIO, _SHOWN_IN_ALL // max(len(by_scenario), 1))
    parts = []
    for record in table.scenarios:
        if rows := by_scenario.get(record.name):
            shown = rows if len(rows) <= most else _last_point(rows)[:most]
            part = f"{printable(record.title)}\n{result_table(shown, _COLUMNS).text()}"
            if len(shown) < len(rows):
                part += f"\n... and {len(rows) - len(shown):,} more rows in results.csv"
            parts.append(part)
        elif count := sum(row.scenario == record.name for row in table.exponents):
            parts.append(f"{printable(record.title)}\n{count:,} rows in exponents.csv")
    counts = Counter(row.status for row in table.rows + table.exponents)
    parts.append("Rows: " + ", ".join(f"{count:,} {status}" for status, count in counts.items()))
    return "\n\n".join(parts)


def _last_point(rows: list[Row]) -> list[Row]:
    """The rows at the largest size; first those measured with outliers, by their error."""
    last = max((row.samples, row.sequences) for row in rows)
    rows = [row for row in rows if (row.samples, row.sequences) == last]
    return sorted(rows, key=lambda row: (not row.measured, not row.outliers, row.error_high or 0))


def problems(table: Table) -> list[str]:
    """One line for each cause of failure, and for each note on an estimator."""
    noted = Counter(
        (row.scenario, row.reason) for row in table.rows if row.status == "ok" and row.reason
    )
    lines = [f"{name}: {_row_count(count)}: {reason}" for (name, reason), count in noted.items()]
    by_cause = grouped(table.failed_rows, lambda row: (row.label, row.status, row.reason))
    for (label, status, reason), rows in by_cause.items():
        lines.append(printable(f"{label}: {status} in {_row_count(len(rows))}: {reason}"))
    return lines + cautions(table)


def _row_count(count: int) -> str:
    return f"{count} rows" if count > 1 else f"{count} row"


def plan_summary(table: Table) -> str:
    """What a run would compute."""
    parts = [
        f"{printable(name)}\n{result_table(rows, _PLANNED).text()}"
        for name, rows in grouped(table.rows, lambda row: row.scenario).items()
    ]
    for name, rows in grouped(table.exponents, lambda row: row.scenario).items():
        parts.append(f"{printable(name)}\n{len(rows):,} rows of exponents")
    planned = [row.status == "planned" for row in table.rows + table.exponents]
    return "\n\n".join([*parts, f"{sum(planned):,} of {len(planned):,} rows would run."])


def sizes_summary(found: list[dict[str, Any]]) -> str:
    """What `oht_bench.plan` found, the least data first."""
    found = sorted(found, key=lambda each: (not each["samples"], each["mean_stop"] or 0))
    texts = {"Test": "test", "Score": "score", "Variant": "variant", "Setting": "setting"}
    numbers = {"M": "sequences", "Outliers": "outliers", "n": "samples", "Mean stop": "mean_stop"}
    cells = {
        **{head: [Cell(each[key]) for each in found] for head, key in texts.items()},
        **{head: [number(each[key], ",.0f") for each in found] for head, key in numbers.items()},
        "Error at most": [number(each["error_high"], ".2e") for each in found],
        "Runtime": [seconds(each["seconds"]) for each in found],
        "Options": [Cell(each["options"]) for each in found],
        "Note": [Cell(each["reason"]) for each in found],
    }
    return DisplayTable.of("plan", "Plan", cells).text()


def trial_summary(trial: dict[str, Any]) -> str:
    """What `oht_bench.replay` found."""
    sequences = range(trial["sequences"])
    truth, named = set(trial["truth"]), set(trial["named"])
    cells = {
        "Sequence": [number(i, "d") for i in sequences],
        "Truth": [Cell("outlier" if i in truth else "nominal") for i in sequences],
        "Test says": [Cell("outlier" if i in named else "-") for i in sequences],
        "Wrong": [Cell("wrong" if i in truth ^ named else "") for i in sequences],
        "Counts": [Cell(" ".join(map(str, counts))) for counts in trial["counts"]],
    }
    details = ", ".join(filter(None, (trial[key] for key in ("test", "score", "options"))))
    outcome = trial["outcome"].replace("_", " ")
    head = f"Trial {trial['trial']} of {details}, seed {trial['seed']}: {outcome}"
    head += f", after {trial['stop']:,} samples"
    return f"{printable(head)}\n\n{DisplayTable.of('trial', 'Trial', cells).text()}"


def changes_summary(changes: list[Change], notes: list[str]) -> str:
    """What differs beyond noise between two runs."""

    def shown(change: Change, row: Row) -> Cell:
        if change.what == "status":
            return Cell(row.status)
        if change.what == "runtime":
            return Cell(show_seconds(row.seconds_per_decision))
        return Cell(show_estimate(row.estimate()))

    changed = [change for change in changes if change.verdict != "same"]
    rows = [change.after for change in changed]
    cells = {
        "Scenario": [Cell(row.scenario) for row in rows],
        **result_columns(rows, ["Test", "Setting", "M", "Outliers", "n"]),
        "What": [Cell(change.what) for change in changed],
        "Before": [shown(change, change.before) for change in changed],
        "After": [shown(change, change.after) for change in changed],
        "Verdict": [Cell(change.verdict) for change in changed],
    }
    last = f"{len(changed):,} of {len(changes):,} comparisons changed beyond noise."
    lines = [DisplayTable.of("changes", "Changes", cells).text(), ""] if changed else []
    return "\n".join([*lines, *notes, last])
