"""All that the report shows of each scenario, and of the ranking as a whole."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath

from oht_bench.analysis.origins import marker, twins_of
from oht_bench.analysis.trade_off import trade_offs
from oht_bench.analysis.winners import winners
from oht_bench.files.writing import slug
from oht_bench.grouping import grouped
from oht_bench.output.table import ScenarioRecord, Table
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.answer import findings
from oht_bench.reporting.claims import JudgedClaim, judged_claims
from oht_bench.reporting.exponents import exponent_charts, exponent_table
from oht_bench.reporting.figures.model import Chart, Panel
from oht_bench.reporting.figures.ranking_charts import leaderboard_chart, ranking_charts
from oht_bench.reporting.figures.score_charts import score_panels
from oht_bench.reporting.figures.selection import scenario_charts, worth_showing
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.figures.trade_off_charts import runtime_panels, sample_panels
from oht_bench.reporting.html import MOST_ROWS
from oht_bench.reporting.leaderboard import figure_name, shown_boards
from oht_bench.reporting.ranking_tables import ranking_table
from oht_bench.reporting.scores import ScoreTable
from oht_bench.reporting.slopes import slope_table
from oht_bench.reporting.tables import DisplayTable, result_table
from oht_bench.reporting.winners import at_equal_error, at_equal_samples, title
from oht_bench.results.row import Row

_MOST_CAUSES = 12  # more would bury the scenario; results.csv has them all


@dataclass(kw_only=True)
class Section:
    """The report's part on one scenario. The first panel of its first chart is its main figure."""

    record: ScenarioRecord
    rows: list[Row]
    ranked: list[RankingRow]
    simulated: bool
    finding: str
    claims: list[JudgedClaim]
    winners: list[tuple[str, str]] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    tables: list[DisplayTable] = field(default_factory=list)

    @property
    def id(self) -> str:
        return slug(self.record.name)

    @property
    def folder(self) -> str:
        return PurePosixPath(self.record.path).parent.name

    @property
    def file(self) -> str:
        """The scenario's path, without the folders of the machine that ran it."""
        path = PurePosixPath(self.record.path)
        return path.name if path.is_absolute() or path.parts[0].endswith(":") else str(path)

    def figure_names(self, chart: Chart) -> list[str]:
        return [f"{self.id}--{chart.name}-{n + 1}" for n in range(len(chart.panels))]

    def names_of(self, *kinds: str) -> list[str]:
        """The figures of the charts with these names."""
        charts = [chart for chart in self.charts if chart.name in kinds]
        return [name for chart in charts for name in self.figure_names(chart)]

    @property
    def panels(self) -> dict[str, Panel]:
        """The panels of all its charts, by the names of their files."""
        panels: dict[str, Panel] = {}
        for chart in self.charts:
            panels.update(zip(self.figure_names(chart), chart.panels, strict=True))
        return panels

    @cached_property
    def shown_panels(self) -> dict[str, Panel]:
        """The panels that are worth a place on the page."""
        return worth_showing(self.panels)

    @property
    def informed(self) -> list[str]:
        """Notes on the thresholds that were set from the true distributions."""
        notes = (f"{row.label}: {row.informed}" for row in self.rows if row.informed)
        return list(dict.fromkeys(notes))[:MOST_ROWS]

    @property
    def broken(self) -> dict[tuple[str, str, str], list[Row | RankingRow]]:
        """The rows that failed, by cause."""
        rows: list[Row | RankingRow] = [*self.rows, *self.ranked]
        return _by_cause([row for row in rows if row.broken])

    @property
    def remarked(self) -> dict[tuple[str, str, str], list[Row | RankingRow]]:
        """The rows that need a word but did not fail. A sweep of exponents may skip some unsaid."""
        rows = [row for row in self.rows if not row.broken]
        rows = [row for row in rows if self.simulated or row.status != "skipped"]
        return _by_cause([row for row in rows if row.status != "ok" or row.reason])

    @property
    def doubts(self) -> int:
        """The rows that were measured, but come with a doubt."""
        return sum(row.status == "ok" and bool(row.reason) for row in self.rows if self.simulated)


def _by_cause(rows: list[Row | RankingRow]) -> dict[tuple[str, str, str], list[Row | RankingRow]]:
    by_cause = grouped(rows, lambda row: (row.status, row.label, row.reason))
    return dict(list(by_cause.items())[:_MOST_CAUSES])


def sections_of(table: Table, *, whole: bool = True) -> list[Section]:
    """Return a section for each scenario; unless `whole`, without charts and slow tables."""
    styles = Styles(table)
    is_own = marker(table)
    sentences = findings(table) if whole else {}
    sections = []
    for own in table.by_scenario().values():
        record, rows, ranked = own.scenarios[0], own.rows or own.exponents, own.ranking
        section = Section(
            record=record,
            rows=rows,
            ranked=ranked,
            simulated=not own.exponents,
            finding=sentences.get(record.name, ""),
            claims=judged_claims(record, rows) if whole else [],
        )
        sections.append(section)
        if not section.simulated:
            section.tables = [exponent_table(rows)]
            section.charts = exponent_charts(rows, styles) if whole else []
        elif whole:
            plain = [row for row in rows if not row.tuned]
            on_runtime = any(claim["has"] == "less-runtime" for claim in record.claims)
            needed = ranking_table(ranked, table.unit_notes(ranked))
            section.tables = [needed, result_table(rows), slope_table(plain)]
            section.winners = [
                (title(each), f"{at_equal_samples(each)} {at_equal_error(each)}")
                for each in winners(plain, twins_of(table))
            ]
            section.charts = ranking_charts(ranked, styles, is_own)
            section.charts += scenario_charts(plain, styles, is_own, on_runtime=on_runtime)
        else:
            # One row past the limit makes the page say that the table was cut.
            section.tables = [result_table(rows[: MOST_ROWS + 1])]
    return sections


def leaderboard_panels(table: Table) -> dict[str, Panel]:
    """Draw samples against runtime for each case, by file name."""
    is_own, styles = marker(table), Styles(table)
    panels: dict[str, Panel] = {}
    for shown in shown_boards(table):
        if panel := leaderboard_chart(shown, styles, is_own):
            name = figure_name(shown.board.known)
            panels[shown.file_name if name in panels else name] = panel
    return panels


def overview_panels(table: Table) -> dict[str, Panel]:
    """The figures of the trade-off and of the scores."""
    shown = trade_offs(table)
    return runtime_panels(shown) | sample_panels(shown) | score_panels(ScoreTable(table))
