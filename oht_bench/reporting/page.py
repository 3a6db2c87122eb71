"""The report: one HTML file, with its figures beside it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

from oht_bench.files.writing import slug, write_whole
from oht_bench.reporting.charts import scenario_charts
from oht_bench.reporting.figures import draw_all, replace_files
from oht_bench.reporting.grids import Grid, result_grid
from oht_bench.reporting.model import Chart
from oht_bench.reporting.panels import grouped
from oht_bench.reporting.styles import Styles
from oht_bench.results.table import Row, ScenarioRecord, Table

INDEX = "index.html"
_MOST_ROWS = 2000


@dataclass
class Section:
    """All that the page shows of one scenario."""

    record: ScenarioRecord
    rows: list[Row]
    charts: list[Chart] = field(default_factory=list)
    grids: list[Grid] = field(default_factory=list)

    @property
    def id(self) -> str:
        return slug(self.record.name)

    def figure_names(self, chart: Chart) -> list[str]:
        return [f"{self.id}--{chart.name}-{n + 1}" for n in range(len(chart.panels))]

    @property
    def informed(self) -> list[str]:
        notes = (f"{row.label}: {row.informed}" for row in self.rows if row.informed)
        return list(dict.fromkeys(notes))[:_MOST_ROWS]

    @property
    def unfinished(self) -> dict[tuple[str, str, str], list[Row]]:
        rows = [row for row in self.rows if row.status != "ok"]
        return dict(list(grouped(rows, lambda r: (r.status, r.label, r.reason)).items())[:12])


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
    styles = Styles((row.test, row.known, row.oracle) for row in table.rows)
    rows = grouped(table.rows, lambda row: row.scenario)
    sections = [Section(record, rows.get(record.name, [])) for record in table.scenarios]
    for section in sections:
        section.grids.append(result_grid(section.rows[: _MOST_ROWS + 1]))
        if figures:
            section.charts = scenario_charts(section.rows, styles)
    panels = {
        name: panel
        for section in sections
        for chart in section.charts
        for name, panel in zip(section.figure_names(chart), chart.panels, strict=True)
    }
    drawings = draw_all(panels, jobs)
    page = render(
        "report.html",
        table=table,
        sections=sections,
        svgs={name: svg for name, (svg, _, _) in drawings.items()},
        figures=figures,
    )
    images: dict[str, str | bytes] = {}
    for name, (_, png, pdf) in drawings.items():
        images |= {f"{name}.png": png, f"{name}.pdf": pdf}
    write_whole(folder / INDEX, page)
    replace_files(folder / "figures", images)
    return folder / INDEX


def remove_report(folder: Path) -> None:
    """Take away a report that no longer shows the folder's results."""
    index = folder / INDEX
    if index.is_file() and b'content="oht-bench"' in index.read_bytes()[:1000]:
        index.unlink()
    replace_files(folder / "figures", {})
