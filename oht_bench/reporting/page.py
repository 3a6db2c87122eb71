"""The report: one HTML file, with its figures beside it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import jinja2

from oht_bench.files.writing import replace_files, slug, write_whole
from oht_bench.grouping import grouped
from oht_bench.reporting.cautions import cautions
from oht_bench.reporting.claims import claim_table
from oht_bench.reporting.exponents import exponent_charts, exponent_table
from oht_bench.reporting.figures.charts import scenario_charts
from oht_bench.reporting.figures.files import write_figures
from oht_bench.reporting.figures.model import Chart
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.latex import latex
from oht_bench.reporting.leaderboard import leaderboard_table, ranking_table
from oht_bench.reporting.slopes import slope_table
from oht_bench.reporting.tables import DisplayTable, result_table
from oht_bench.results.row import Row
from oht_bench.results.table import ScenarioRecord, Table
from oht_bench.results.verdicts.leaderboard import leaderboards
from oht_bench.results.verdicts.winners import Contest, contests
from oht_bench.scenario.schema import Claim

INDEX = "index.html"
_MOST_ROWS = 2000
_MOST_CAUSES = 12
_HEAD_BYTES = 1000  # enough to hold the page's generator tag


@dataclass
class Section:
    """All that the page shows of one scenario."""

    record: ScenarioRecord
    rows: list[Row]
    charts: list[Chart]
    tables: list[DisplayTable]
    contests: list[Contest] = field(default_factory=list)
    simulated: bool = True

    @cached_property
    def claims(self) -> DisplayTable:
        return claim_table([Claim(**claim) for claim in self.record.claims], self.rows)

    @property
    def id(self) -> str:
        return slug(self.record.name)

    def figure_names(self, chart: Chart) -> list[str]:
        return [f"{self.id}--{chart.name}-{n + 1}" for n in range(len(chart.panels))]

    @property
    def informed(self) -> list[str]:
        """Notes on the thresholds that were set with knowledge of the laws."""
        notes = (f"{row.label}: {row.informed}" for row in self.rows if row.informed)
        return list(dict.fromkeys(notes))[:_MOST_ROWS]

    @property
    def unfinished(self) -> dict[tuple[str, str, str], list[Row]]:
        """The rows that need a word, by cause. A sweep of exponents is expected to skip some."""
        rows = [row for row in self.rows if row.status != "ok" or row.reason]
        rows = [row for row in rows if self.simulated or row.status != "skipped"]
        by_cause = grouped(rows, lambda row: (row.status, row.label, row.reason))
        return dict(list(by_cause.items())[:_MOST_CAUSES])


def render(template: str, **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("oht_bench.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(most_rows=_MOST_ROWS, **context)


def write_report(table: Table, folder: Path, *, jobs: int = 1, figures: bool = True) -> Path:
    """Without `figures` it is written at once, as after Ctrl-C."""
    styles = Styles((row.test, row.known, row.oracle) for row in table.rows + table.exponents)
    simulated = grouped(table.rows, lambda row: row.scenario)
    exponents = grouped(table.exponents, lambda row: row.scenario)
    sections = [
        _of_exponents(record, exponents[record.name], styles, figures)
        if record.name in exponents
        else _of_simulation(record, simulated.get(record.name, []), styles, figures)
        for record in table.scenarios
    ]
    panels = {
        name: panel
        for section in sections
        for chart in section.charts
        for name, panel in zip(section.figure_names(chart), chart.panels, strict=True)
    }
    svgs = write_figures(panels, folder / "figures", jobs) if figures else {}
    boards = list(map(leaderboard_table, leaderboards(table.ranking)))
    for section in sections:
        ranked = [row for row in table.ranking if row.scenario == section.record.name]
        section.tables.insert(0, ranking_table(ranked))
    page = render(
        "report.html",
        warnings=cautions(table) + table.warnings,
        table=table,
        sections=sections,
        boards=boards,
        svgs=svgs,
        figures=figures,
    )
    tables: dict[str, DisplayTable] = {}
    for section in sections:
        for shown in (section.claims, *section.tables):
            tables[f"{section.id}--{shown.name}"] = shown
    tables |= {board.name: board for board in boards}
    write_whole(folder / INDEX, page)
    replace_files(
        folder / "tables",
        {f"{name}.tex": latex(shown) for name, shown in tables.items() if shown.rows},
    )
    return folder / INDEX


def _of_simulation(record: ScenarioRecord, rows: list[Row], styles: Styles, whole: bool) -> Section:
    if not whole:
        # One row past the limit makes the page say that the table was cut.
        return Section(record, rows, [], [result_table(rows[: _MOST_ROWS + 1])])
    tables = [result_table(rows), slope_table(rows)]
    return Section(
        record,
        rows,
        scenario_charts([row for row in rows if not row.tuned], styles),
        tables,
        contests(rows),
    )


def _of_exponents(record: ScenarioRecord, rows: list[Row], styles: Styles, whole: bool) -> Section:
    charts = exponent_charts(rows, styles) if whole else []
    return Section(record, rows, charts, [exponent_table(rows)], simulated=False)


def remove_report(folder: Path) -> None:
    """Take away a report that no longer shows the folder's results."""
    index = folder / INDEX
    if index.is_file() and b'content="oht-bench"' in index.read_bytes()[:_HEAD_BYTES]:
        index.unlink()
    for name in ("figures", "tables"):
        replace_files(folder / name, {})
