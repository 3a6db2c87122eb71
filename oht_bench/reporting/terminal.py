"""What the commands print."""

from __future__ import annotations

import shutil
import textwrap
from collections import Counter
from typing import Any

from oht_bench.analysis.origins import twins_of
from oht_bench.analysis.selection import as_shown
from oht_bench.analysis.trade_off import trade_offs
from oht_bench.analysis.winners import winners
from oht_bench.files.text import printable
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.answer import answer, cautions, findings, row_counts, tolerance_notes
from oht_bench.reporting.claims import judged_claims
from oht_bench.reporting.exponents import exponent_table
from oht_bench.reporting.labels import listing
from oht_bench.reporting.leaderboard import shown_boards
from oht_bench.reporting.leaderboard_text import leaderboard_text
from oht_bench.reporting.own_plugins import own_standings
from oht_bench.reporting.ranking_tables import ranking_table
from oht_bench.reporting.tables import (
    Cell,
    DisplayTable,
    number,
    result_table,
    seconds,
    short_result_table,
)
from oht_bench.reporting.trade_off import headline
from oht_bench.units import show_estimate

_PLANNED = ["Test", "Setting", "M", "Outliers", "n", "Options", "Status", "Reason"]

# These keep a summary on one screen.
_FEW_ROWS = 18
_ROWS_OF_HEADING = 3  # a scenario's title, its table's head and a blank line
_TOP = 3
_MOST_OWN = 4
_LONGEST_LINE = 100  # characters, however wide the terminal is
_MOST_FINDINGS = 8


def summary(table: Table, *, all_rows: bool = False) -> str:
    """The answer, on one screen; with `all_rows`, after every row. The user's plugins lead."""
    table = as_shown(table)
    parts = [
        _wrapped(tolerance_notes(table)),
        own_summary(table, most=None if all_rows else _MOST_OWN),
    ]
    headings = _ROWS_OF_HEADING * len(table.scenarios)
    few = not table.ranking and len(table.rows) + headings <= _FEW_ROWS
    if all_rows or few:
        parts += _rows_by_scenario(table)
    if (curves := trade_offs(table)) and curves[0].family:
        parts.append(_wrapped(headline(curves)))
    if boards := shown_boards(table):
        parts.append(leaderboard_text(boards, _width()))
    elif len(table.scenarios) == 1 and not table.ranking:
        parts += ["" if all_rows or few else _least_errors(table), _wrapped(answer(table))]
    elif not (all_rows or few):
        parts.append(_findings(table))
    last = row_counts(table)
    notes = [last if all_rows or few else f"{last}. --all-rows prints them."]
    if table.reused:
        notes.append(f"Reused {table.reused:,} of them from the store; --fresh recomputes them.")
    return "\n\n".join(filter(None, parts)) + f"\n{_wrapped(notes)}"


def own_summary(table: Table, most: int | None = None) -> str:
    """How the user's plugins did; with `most`, in only so many sentences."""
    sentences = own_standings(table)
    if most and len(sentences) > most:
        sentences[most:] = [f"... and {len(sentences) - most} more in the report."]
    return _wrapped(sentences)


def _width() -> int:
    return min(shutil.get_terminal_size().columns, _LONGEST_LINE)


def _wrapped(sentences: list[str]) -> str:
    wrapper = textwrap.TextWrapper(_width(), subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(wrapper.fill(printable(sentence)) for sentence in sentences)


def _rows_by_scenario(table: Table) -> list[str]:
    parts = []
    for own in table.by_scenario().values():
        record, ranked, exponents = own.scenarios[0], own.ranking, own.exponents
        rows = [row for row in own.rows if not row.tuned]
        tables = (
            ranking_table(ranked),
            short_result_table(rows),
            exponent_table(exponents),
        )
        texts = [shown.text() for shown in tables if shown.rows]
        texts += [_wrapped([note]) for note in table.unit_notes(ranked)]
        claims = judged_claims(record, rows + exponents)
        texts += [_wrapped([f"{each.says.rstrip('.')}: {each.verdict}."]) for each in claims]
        parts.append("\n".join([printable(record.title), *texts]))
    return parts


def _least_errors(table: Table) -> str:
    """Tabulate the best few tests at equal samples, for a known and an unknown number."""
    contests = winners(table.rows, twins_of(table))
    best = [point for each in contests for point in each.standings.present[:_TOP]]
    cells = {
        "Number": [Cell("known" if point.row.known else "unknown") for point in best],
        "Test": [Cell(point.label) for point in best],
        "Samples": [number(point.samples, ",.0f") for point in best],
        "Error": [Cell(show_estimate(point.rates[0]), 0) for point in best],
        "False alarms": [Cell(show_estimate(p.alarms) if p.alarms else "", 0) for p in best],
    }
    return DisplayTable.of("least", "Least errors", cells).text() if best else _findings(table)


def _findings(table: Table) -> str:
    lines = [
        textwrap.shorten(printable(f"{name}: {text}"), 2 * _width() - 20)
        for name, text in list(findings(table).items())[:_MOST_FINDINGS]
    ]
    if (rest := len(table.scenarios) - _MOST_FINDINGS) > 0:
        lines.append(f"... and {rest} more scenarios.")
    return _wrapped(lines)


def problems(table: Table) -> list[str]:
    """Return a line for each cause of failure, and for each note on an estimator."""
    noted = Counter(
        (row.scenario, row.reason) for row in table.rows if row.status == "ok" and row.reason
    )
    lines = [f"{name}: {_row_count(count)}: {reason}" for (name, reason), count in noted.items()]
    by_cause = grouped(table.failed_rows, lambda row: (row.label, row.status, row.reason))
    for (label, status, reason), rows in by_cause.items():
        lines.append(printable(f"{label}: {status} in {_row_count(len(rows))}: {reason}"))
    skipped = (row for row in table.ranking if row.too_costly and row.status == "skipped")
    for scenario, own in grouped(skipped, lambda row: row.scenario).items():
        tests = listing(list(dict.fromkeys(row.test for row in own)))
        lines.append(f"{scenario}: {tests} took fewer trials and levels, to save time.")
    return lines + cautions(table)


def _row_count(count: int) -> str:
    return f"{count} rows" if count > 1 else f"{count} row"


def plan_summary(table: Table) -> str:
    """What a run would compute."""
    table = as_shown(table)
    parts = [
        f"{printable(name)}\n{result_table(rows, _PLANNED).text()}"
        for name, rows in grouped(table.rows, lambda row: row.scenario).items()
    ]
    for name, rows in grouped(table.exponents, lambda row: row.scenario).items():
        parts.append(f"{printable(name)}\n{len(rows):,} rows of exponents")
    for name, ranked in grouped(table.ranking, lambda row: row.scenario).items():
        searched = dict.fromkeys(row.label for row in ranked if row.status == "planned")
        lines = [f"A search for the samples needed by {', '.join(searched)}."]
        lines += [f"{r.label}: {r.status}: {r.reason}" for r in ranked if r.status != "planned"]
        parts.append(f"{printable(name)}\n{_wrapped(lines)}")
    planned = [row.status == "planned" for row in table.all_rows]
    return "\n\n".join([*parts, f"{sum(planned):,} of {len(planned):,} rows would run."])


def sizes_summary(ranking: list[RankingRow], units: list[str]) -> str:
    """What `oht_bench.plan` found, the least data first. A family has one line for each test."""
    families = grouped(ranking, lambda row: (row.family_key, row.label))
    found = [_for_all_members(members) for members in families.values()]
    found.sort(key=lambda each: (not each["samples"], each["mean_stop"] or 0))
    texts = {"Test": "test", "Score": "score", "Variant": "variant", "Setting": "setting"}
    numbers = {
        "M": "sequences",
        "Outliers": "outliers",
        "n": "samples",
        "Expected size": "mean_stop",
    }
    cells = {
        **{head: [Cell(each[key]) for each in found] for head, key in texts.items()},
        **{head: [number(each[key], ",.0f") for each in found] for head, key in numbers.items()},
        "Error at most": [number(each["error_high"], ".2e") for each in found],
        "Runtime": [seconds(each["seconds"]) for each in found],
        "Options": [Cell(each["options"]) for each in found],
        "max_samples": [number(each["max_samples"]) for each in found],
        "Tolerance": [Cell(each["tolerance"]) for each in found],
        "Note": [Cell(each["reason"]) for each in found],
    }
    text = DisplayTable.of("plan", "Plan", cells).text()
    if any(row.blind for row in ranking):
        text += (
            "\n\nIn a family, n and the options suffice for every member. The expected size, error "
            "and\nruntime are the largest among its members; --json lists each."
        )
    return "\n\n".join(filter(None, (text, _wrapped(units))))


def _for_all_members(members: list[RankingRow]) -> dict[str, Any]:
    """Merge the members' rows into one set of fields, with the worst of each figure."""
    first = next((row for row in members if row.status != "ok"), members[0])
    fields = vars(first) | {"mean_stop": first.needed}
    if len(members) == 1:
        return fields
    fields["setting"] = ", ".join(filter(None, (f"any of {len(members)}", first.family)))
    for key, name in {
        "mean_stop": "needed",
        "error_high": "error_high",
        "seconds": "seconds",
    }.items():
        fields[key] = max(filter(None, (getattr(row, name) for row in members)), default=None)
    return fields


def trial_summary(trial: dict[str, Any]) -> str:
    """Write what `oht_bench.replay` found, for the terminal."""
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
