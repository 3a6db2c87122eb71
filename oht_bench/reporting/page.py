"""The report: one HTML file, with its figures and tables beside it."""

from __future__ import annotations

from pathlib import Path

from oht_bench.files.writing import replace_files, write_whole
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.leaderboard import Leaderboard, leaderboards
from oht_bench.reporting import leaderboard
from oht_bench.reporting.answer import HINDSIGHT, answer, cautions, name_of, point_names
from oht_bench.reporting.claims import claim_table
from oht_bench.reporting.figures.files import write_figures
from oht_bench.reporting.html import render
from oht_bench.reporting.latex import latex, warn_of_unsettable
from oht_bench.reporting.own_plugins import is_users, marker, own_standings
from oht_bench.reporting.sections import Section, leaderboard_panels, sections_of
from oht_bench.reporting.tables import SHORT_COLUMNS, DisplayTable, result_table
from oht_bench.results.units import show_seconds

INDEX = "index.html"
_HEAD_BYTES = 1000  # enough to hold the page's generator tag


def write_report(table: Table, folder: Path, *, jobs: int = 1, figures: bool = True) -> Path:
    """Without `figures` it is written at once, as after Ctrl-C."""
    sections = sections_of(table, whole=figures)
    boards = leaderboards(table.ranking) if figures else []
    blind = any(board.blind for board in boards)
    svgs = {}
    if figures:
        panels = leaderboard_panels(table)
        for section in sections:
            panels |= section.panels
        svgs = write_figures(panels, folder / "figures", jobs)
    used = {("test", row.test) for row in table.all_rows}
    used |= {("score", row.score) for row in table.all_rows}
    plugins = [each for each in table.plugins if (each["kind"], each["name"]) in used]
    # Folders with a target come first, since the leaderboard rests on them.
    ordered = sorted(sections, key=lambda section: not section.ranked)
    page = render(
        "report.html",
        described=[each["name"] for each in plugins if each["kind"] == "test"],
        table=table,
        warnings=cautions(table) + table.warnings,
        sentences=answer(table) if figures else [],
        standings=own_standings(table) if figures else [],
        boards=boards,
        blind=blind,
        targets=sorted({row.target_error for row in table.ranking if row.blind == blind}),
        hindsight=HINDSIGHT,
        point_names=point_names,
        claims=[claim for section in sections for claim in section.claims],
        folders=grouped(ordered, lambda section: section.folder),
        plugins=plugins,
        svgs=svgs,
        figures=figures,
        is_own=marker(table),
        is_example=marker(table, lambda plugin: plugin["example"]),
        any_own=any(map(is_users, plugins)),
        leaderboard=leaderboard,
        name_of=name_of,
        show_seconds=show_seconds,
    )
    write_whole(folder / INDEX, page)
    tables = _for_articles(table, sections, boards)
    for name, each in tables.items():
        warn_of_unsettable(f"tables/{name}.tex", each)
    replace_files(folder / "tables", {f"{name}.tex": latex(each) for name, each in tables.items()})
    return folder / INDEX


def _for_articles(
    table: Table, sections: list[Section], boards: list[Leaderboard]
) -> dict[str, DisplayTable]:
    """The tables that are also written as LaTeX, by file name."""
    overall = [leaderboard.leaderboard_table(board, short=True) for board in boards]
    tables = {each.name: each for each in overall}
    for section in sections:
        shortened = {
            "results": result_table(section.rows if section.simulated else [], SHORT_COLUMNS),
            "ranking": leaderboard.short_ranking_table(section.ranked),
        }
        for shown in (claim_table(section.claims), *section.tables):
            if shown.rows:
                tables[f"{section.id}--{shown.name}"] = shortened.get(shown.name, shown)
    return tables


def remove_report(folder: Path) -> None:
    """Take away a report that no longer shows the folder's results."""
    index = folder / INDEX
    if index.is_file() and b'content="oht-bench"' in index.read_bytes()[:_HEAD_BYTES]:
        index.unlink()
    for name in ("figures", "tables"):
        replace_files(folder / name, {})
