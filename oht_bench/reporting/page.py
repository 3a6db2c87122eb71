"""The report: one HTML file, with its figures and tables beside it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from oht_bench.analysis.curves import facet
from oht_bench.analysis.leaderboard import counted_rows
from oht_bench.analysis.origins import own_plugins
from oht_bench.analysis.rivals import rival_score
from oht_bench.analysis.selection import as_shown
from oht_bench.analysis.trade_off import Role, TradeOff, trade_offs
from oht_bench.defaults import PAPER
from oht_bench.files.writing import replace_files, write_whole
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.reporting.answer import ONE_PAIR, cautions, tolerance_notes
from oht_bench.reporting.claims import claim_table
from oht_bench.reporting.figures.files import write_figures
from oht_bench.reporting.figures.model import COLUMN, Panel
from oht_bench.reporting.figures.score_charts import score_panels
from oht_bench.reporting.figures.selection import worth_showing
from oht_bench.reporting.figures.trade_off_charts import runtime_panels, sample_panels
from oht_bench.reporting.html import render
from oht_bench.reporting.labels import name_of, show_runtime
from oht_bench.reporting.latex import latex
from oht_bench.reporting.leaderboard import departures, shown_boards, target_of
from oht_bench.reporting.own_plugins import own_standings
from oht_bench.reporting.ranking_tables import short_ranking_table
from oht_bench.reporting.scores import ScoreTable
from oht_bench.reporting.sections import Section, leaderboard_panels, sections_of
from oht_bench.reporting.tables import DisplayTable, short_result_table
from oht_bench.reporting.trade_off import cost_table, headline, shortfalls, show_setting

INDEX = "index.html"
_HEAD_BYTES = 1000  # enough to hold the page's generator tag


def write_report(table: Table, folder: Path, *, jobs: int = 1, figures: bool = True) -> Path:
    """Write the page with its figures and tables; without `figures` at once, as after Ctrl-C."""
    table = as_shown(table)
    sections = sections_of(table, whole=figures)
    summed_up = table if figures else replace(table, rows=[], exponents=[], ranking=[])
    boards, scores, leading = shown_boards(summed_up), ScoreTable(summed_up), trade_offs(summed_up)
    placed = _placed_panels(summed_up, leading, scores, sections)
    panels = {name: panel for own in placed.values() for name, panel in own.items()}
    svgs = write_figures(panels, folder / "figures", jobs) if figures else {}
    used = {("test", row.test) for row in table.all_rows}
    used |= {("score", row.score) for row in table.all_rows}
    plugins = [each for each in table.plugins if (each["kind"], each["name"]) in used]
    costs = cost_table(leading) if any(each.cases for each in leading) else None
    page = render(
        "report.html",
        described={each["name"]: each["kind"] for each in reversed(plugins)},
        table=table,
        interrupted=not figures,
        warnings=[_without_folders(each, sections) for each in cautions(table) + table.warnings],
        failures={Path(source).name: cause for source, cause in table.failures.items()},
        tolerances=tolerance_notes(table),
        has_paper=any(plugin["authors"] == PAPER for plugin in plugins),
        standings=own_standings(summed_up),
        own=[each["name"] for each in own_plugins(summed_up) if each["kind"] == "score"],
        rival=rival_score(table),
        trade_offs=leading,
        has_twins=any(Role.TWIN in case for each in leading for case in each.cases),
        shortfalls=shortfalls(leading),
        costs=costs,
        boards=boards,
        departures=departures(boards),
        descriptions={record.name: record.description for record in table.scenarios},
        target=target_of(counted_rows(table.ranking)),
        one_pair=ONE_PAIR,
        scores=scores,
        score_target=target_of([own[0] for each in scores.groups for own in each.scores.values()]),
        claims=[claim for section in sections for claim in section.claims],
        folders=grouped(sections, lambda section: section.folder),
        plugins=plugins,
        placed=placed,
        svgs=svgs,
        in_column={name for name, panel in panels.items() if panel.size[0] == COLUMN},
        name_of=name_of,
        headline=headline,
        show_setting=show_setting,
        show_runtime=show_runtime,
    )
    write_whole(folder / INDEX, page)
    overall = [shown.for_article() for shown in boards]
    overall += [costs] if costs else []
    overall += [scores.for_article()] if scores.groups else []
    tables = {each.name: each for each in overall} | _for_articles(sections)
    files = {f"{name}.tex": latex(each, f"tables/{name}.tex") for name, each in tables.items()}
    replace_files(folder / "tables", files)
    return folder / INDEX


def _without_folders(text: str, sections: list[Section]) -> str:
    for section in sections:
        text = text.replace(str(Path(section.record.path)), section.file)
    return text


def _placed_panels(
    table: Table, leading: list[TradeOff], scores: ScoreTable, sections: list[Section]
) -> dict[str, dict[str, Panel]]:
    """Return the figures by the part of the page that shows them. None is shown twice."""
    rest = {name: panel for each in sections for name, panel in each.shown_panels.items()}

    def taken(names: list[str]) -> dict[str, Panel]:
        return {name: rest.pop(name) for name in names if name in rest}

    for section in sections if len(sections) > 1 or leading else ():
        taken(section.names_of("needed"))  # the leaderboard's table has these
    placed = {
        "opening": worth_showing(runtime_panels(leading)),
        "samples": worth_showing(sample_panels(leading)),
        "scaling": {},
        "leaderboard": worth_showing(leaderboard_panels(table)),
        "scores": score_panels(scores),
    }
    if placed["opening"]:
        opening = {each.first.scenario for each in leading}
        for section in (each for each in sections if each.record.name in opening):
            if section.ranked:  # the opening and the tables say the same of a family
                taken(section.names_of("runtime", "kinds", "scores", "trade-off"))
            elif len({facet(row) for row in section.rows if row.outliers}) == 1:
                taken(section.names_of("runtime", "error"))
        by_size = [each for each in sections if len({r.sequences for r in each.ranked}) > 1]
        placed["scaling"] = taken(by_size[0].names_of("runtime-along") if by_size else [])
    elif along := [name for each in sections[:1] for name in each.names_of("needed-along")]:
        placed["opening"] = taken(along[:2])
    elif not table.ranking and rest:
        first = next(iter(rest))
        charts = (each.figure_names(chart) for each in sections for chart in each.charts)
        placed["opening"] = taken(next(names for names in charts if first in names)[:3])
    return placed | {"scenarios": rest}


def _for_articles(sections: list[Section]) -> dict[str, DisplayTable]:
    """The scenarios' tables, as they are written in LaTeX, by file name."""
    tables = {}
    for section in sections:
        shortened = {
            "results": short_result_table(section.rows if section.simulated else []),
            "ranking": short_ranking_table(section.ranked),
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
