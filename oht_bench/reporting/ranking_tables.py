"""The samples that each test needs in one scenario, as a table."""

import statistics
from collections.abc import Iterable
from dataclasses import replace

from oht_bench.grouping import grouped
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.labels import case_name, setting_names
from oht_bench.reporting.leaderboard import failure, target_of
from oht_bench.reporting.tables import Cell, DisplayTable, number, runtime_cell
from oht_bench.scenario.options import show_options


def _entries(rows: list[RankingRow]) -> list[list[RankingRow]]:
    """A test's rows in each family, by case and samples. An oracle has an entry per member."""

    def place(members: list[RankingRow]) -> tuple[object, ...]:
        row = members[0]
        return (
            row.family_key,
            -row.target_error,
            not row.known,
            not row.sequential,
            row.oracle,
            not row.family_needed,
            row.family_needed,
        )

    entries = grouped(
        rows, lambda row: (row.point if row.oracle else row.family_key, row.label, row.target_error)
    )
    return sorted(entries.values(), key=place)


def _each(members: list[RankingRow], field: str) -> Cell:
    """The members' expected sample sizes, in the order of the scenario."""
    stops = [getattr(row, field) for row in members if row.sequential]
    return Cell(", ".join(f"{stop:,.0f}" for stop in stops if stop))


def _untuned(members: list[RankingRow]) -> Cell:
    if any(row.as_it_comes_misses for row in members):
        return Cell(failure(members))
    stops = [row.as_it_comes for row in members if row.as_it_comes]
    return number(statistics.geometric_mean(stops) if stops else None, ",.0f")


def _interval(row: RankingRow) -> Cell:
    if not row.family_needed or not row.least_samples:
        return Cell("")
    _, low, high = row.family_needed
    return Cell(f"{low:,.0f} to {high:,.0f}", low)


def _over_oracle(row: RankingRow) -> Cell:
    if row.oracle or not (row.family_needed and row.family_oracle):
        return Cell("")
    return number(row.family_needed[0] / row.family_oracle[0], ".2f")


def _ranking_columns(entries: list[list[RankingRow]]) -> dict[str, list[Cell]]:
    rows = [members[0] for members in entries]
    settings = setting_names(rows)
    has_levels = len({row.target_error for row in rows}) > 1
    return {
        "Test": [
            Cell(f"{r.label}, {r.setting}" if r.oracle and r.blind else r.label) for r in rows
        ],
        "Setting": [Cell(settings[row.family_key]) for row in rows],
        "Target": [Cell(target_of([row]) if has_levels else "") for row in rows],
        "Case": [Cell(case_name(row.known, row.sequential)) for row in rows],
        "Samples": [
            number(row.family_needed[0] if row.family_needed else None, ",.0f") for row in rows
        ],
        "95% interval": list(map(_interval, rows)),
        "× oracle": list(map(_over_oracle, rows)),
        "Untuned": list(map(_untuned, entries)),
        "By member": [_each(own if own[0].known and own[1:] else [], "needed") for own in entries],
        "With outliers": [_each(members, "with_outliers") for members in entries],
        "Without outliers": [_each(members, "without_outliers") for members in entries],
        "With defaults": [number(_with_defaults(row), ",.0f") for row in rows],
        "Runtime": [runtime_cell(_runtime(members), members[0]) for members in entries],
        "n": [number(row.samples) for row in rows],
        "max_samples": [number(row.max_samples) for row in rows],
        "Options": [Cell(row.options) for row in rows],
        "Untuned options": [
            Cell(row.as_it_comes_options if row.as_it_comes_options != row.options else "")
            for row in rows
        ],
        "Note": [Cell(_reasons(members)) for members in entries],
    }


def _with_defaults(row: RankingRow) -> float | None:
    if row.family_needed and row.needed and row.needed_default:
        return row.family_needed[0] * row.needed_default / row.needed
    return None


def _runtime(members: list[RankingRow]) -> float | None:
    times = [row.seconds for row in members if row.seconds]
    return statistics.geometric_mean(times) if times else None


def _reasons(members: list[RankingRow]) -> str:
    return "; ".join(dict.fromkeys(row.reason for row in members if row.reason))


def ranking_table(rows: list[RankingRow], units: Iterable[str] = ()) -> DisplayTable:
    """The rows of one scenario, the fewest samples of each case first."""
    note = "The options are tuned for each pair of distributions."
    if any(row.blind for row in rows):
        note = "One n and one set of options serve all members of the family."
    if not all(row.least_samples for row in rows):
        note += " These samples reach the target, but fewer may do."
    if any(row.sequential for row in rows):
        note += " A sequential test first looks at n − 1 samples; its figure is an expected size."
    if any(row.promise and row.options != row.as_it_comes_options for row in rows if row.needed):
        note += " An error option that was tuned is no error level any more."
    note = " ".join([note, *units])
    return DisplayTable.of("ranking", "Samples needed", _ranking_columns(_entries(rows)), note)


def short_ranking_table(rows: list[RankingRow]) -> DisplayTable:
    """Tabulate the tests that took part for LaTeX, under a heading for each setting and case."""
    entries = _entries([row for row in rows if row.status != "skipped"] or rows)
    whole = _ranking_columns(entries)
    heads = ("Test", "Samples", "95% interval", "× oracle", "Untuned", "Runtime")
    cells = {head: whole[head] for head in heads}
    cells["Options"] = [Cell(_remarks(members)) for members in entries]
    parts = zip(whole["Case"], whole["Setting"], whole["Target"], strict=True)
    titles = [", ".join(cell.text for cell in cells if cell.text) for cells in parts]
    firsts = {title: place for place, title in reversed(list(enumerate(titles)))}
    headings = {place: title for title, place in firsts.items()}
    table = DisplayTable.of("ranking", "Samples needed", cells)
    return replace(table, headings=headings)


def _remarks(members: list[RankingRow]) -> str:
    """The options that are not at their defaults, and any doubt; or why there are none."""
    row = members[0]
    if row.needed is None:
        return failure(members)
    parts = [f"n={row.samples}"] if row.sequential else []
    parts.append(show_options(row.tuned_options))
    parts.append(f"max_samples={row.max_samples}" if row.max_samples else "")
    return ", ".join(filter(None, [*parts, _reasons(members)]))
