"""A leaderboard as it is shown: its rows, marks and options, for the page and the terminal."""

from __future__ import annotations

import bisect
import json
import math
import re
import tomllib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from oht_bench.analysis.leaderboard import Entry, Leaderboard, leaderboards
from oht_bench.analysis.origins import marker
from oht_bench.output.table import Table
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.reporting.labels import case_name, family_names, name_of
from oht_bench.reporting.tables import Cell, DisplayTable, runtime_cell
from oht_bench.scenario.laws import show

MEETS, FAILS, NOT_RUN = "✓", "✗", "–"
_HEAT_STEPS = (1.0, 1.25, 1.6, 2.0, 3.0, 5.0)  # the ratios at which a cell turns darker
_BEST = 3  # tests of each case that the first screen shows
_WHOLE_FROM = 10  # the decimals of a larger ratio are noise
_MOSTLY = 0.5
_SPARE = 0.05  # of the samples to type, above the upper end of their interval


class FamilyResult(NamedTuple):
    """A test in one family.

    Attributes:
        figure: Its samples over the oracle's, or why it has none.
        samples: The samples that it needs.
        toml: What a scenario must give to repeat it.
        shade: The class of its cell.
    """

    family: str
    mark: str
    figure: str = ""
    samples: str = ""
    toml: str = ""
    shade: str = "absent"


@dataclass(frozen=True)
class ShownBoard:
    """The leaderboard of one case, with the texts and marks that show it."""

    board: Leaderboard
    table: Table

    @property
    def title(self) -> str:
        return case_name(self.board.known, self.board.sequential)

    @property
    def file_name(self) -> str:
        return figure_name(self.board.known) + ("-sequential" if self.board.sequential else "")

    @cached_property
    def names(self) -> dict[FamilyKey, str]:
        return family_names(self.table)

    @property
    def reference(self) -> str:
        """What the samples are divided by."""
        stands_in = set(self.board.ranked_on) & set(self.board.without_oracle)
        return "best test" if stands_in else "oracle"

    @cached_property
    def top(self) -> list[Entry]:
        """The best few; each that covers data which no better one does; the paper's; the user's."""
        entries, ranked, is_own = self.board.entries, self.board.ranked, marker(self.table)
        wanted: list[Entry] = []
        for entry in ranked:
            if not any(better.figures.keys() >= entry.figures.keys() for better in wanted):
                wanted.append(entry)
        wanted += (ranked or entries)[:_BEST]
        wanted += [entry for entry in entries if entry.of_paper][:1]
        wanted += [entry for entry in entries if is_own(entry.first)][:1]
        return [entry for entry in entries if entry in wanted]

    def rank(self, entry: Entry) -> str:
        return str(self.board.ranks.get(entry) or NOT_RUN)

    def ratio(self, entry: Entry) -> str:
        if entry.ratio:
            return show_ratio(entry.ratio.value)
        if not entry.ranked_on:
            return NOT_RUN
        return "fails" if set(entry.failed) & set(entry.ranked_on) else "not run"

    def interval(self, entry: Entry) -> str:
        return " to ".join(map(show_ratio, entry.ratio[1:])) if entry.ratio else ""

    def tags(self, entry: Entry) -> list[str]:
        applies = {
            "yours": marker(self.table)(entry.first),
            "example": marker(self.table, lambda plugin: plugin["example"])(entry.first),
            "paper": entry.of_paper,
            "proven": entry.first.proved and entry.first.ran_untuned,
            "tuned": entry.is_tuned,
        }
        return [tag for tag in applies if applies[tag]]

    def outcome(self, entry: Entry, key: FamilyKey) -> FamilyResult:
        family = self.names[key]
        if key not in entry.rows:
            return FamilyResult(family, NOT_RUN, "not run")
        if key not in entry.figures:
            return FamilyResult(family, FAILS, failure(entry.members[key]), shade="miss")
        needs = entry.figures[key].value
        options = as_toml(entry.rows[key], self.table)
        if not entry.rows[key].least_samples:
            return FamilyResult(family, MEETS, MEETS, f"≤ {needs:,.0f}", options, "meets")
        ratio = needs / entry.references[key].value
        shade = f"heat{bisect.bisect(_HEAT_STEPS, ratio)}"
        return FamilyResult(family, MEETS, show_ratio(ratio), f"{needs:,.0f}", options, shade)

    def family_line(self, entry: Entry, key: FamilyKey) -> str:
        """Say in a line which data an entry's options hold for."""
        rows = entry.members[key]
        description = "".join(r.description for r in self.table.scenarios if r.name == key[0])
        outliers = " or ".join(map(str, sorted({row.outliers for row in rows})))
        sizes = f"{outliers} of {key[2]:,} sequences, at most {rows[0].max_outliers}"
        members = "; ".join(row.setting for row in rows if row.setting)
        return (description or f"{sizes}.") + (f" Members: {members}." if members else "")

    def description(self, entry: Entry) -> str:
        return str(self.table.plugin("test", entry.first.test).get("description", ""))

    def units(self, entry: Entry) -> dict[str, str]:
        """What each of the options to type means."""
        row = entry.first
        units = {"samples": "the length of each sequence"}
        if row.sequential:
            units["samples"] = "where the test starts to look"
        if any(map(_margin, entry.rows.values())):
            units["samples"] += ", with a margin for the noise of the search"
        units["max_samples"] = "where a trial ends undecided. It goes in [budget]"
        scale = f"the score {row.score}" if row.score else "the test's own statistic"
        units |= dict.fromkeys(row.thresholds, f"a value of {scale}")
        if row.promise:
            units[row.promise] = "the nominal error level" if row.ran_untuned else "tuned: no level"
        units |= self.table.plugin("test", row.test).get("units", {})
        typed = {name for key in entry.figures for name in options_to_type(entry.rows[key])}
        return {name: unit for name, unit in units.items() if name in typed}

    def for_article(self) -> DisplayTable:
        entries = self.board.entries
        failed = [[self.names[key] for key in entry.failed] for entry in entries]
        cells = {
            "Test": [Cell(name_of(each.first)) for each in entries],
            "Rank": [Cell(self.rank(each), self.board.ranks.get(each)) for each in entries],
            f"Samples / {self.reference}": [Cell(self.ratio(each), 0) for each in entries],
            "95% interval": [Cell(self.interval(each), 0) for each in entries],
            "Runtime": [runtime_cell(each.seconds, each.first) for each in entries],
            "Options": [Cell("tuned" if each.is_tuned else "") for each in entries],
            "Decides as": [Cell(", ".join(each.twins)) for each in entries],
            "Fails in": [Cell("; ".join(names)) for names in failed],
        }
        table = DisplayTable.of(self.file_name, self.title, cells)
        return replace(table, headings={0: self.title})


def shown_boards(table: Table) -> list[ShownBoard]:
    return [ShownBoard(board, table) for board in leaderboards(table.ranking)]


def departures(boards: list[ShownBoard]) -> dict[FamilyKey, str]:
    """The families that get a column of marks, with their names."""
    return {key: shown.names[key] for shown in boards for key in shown.board.departures}


def target_of(rows: list[RankingRow]) -> str:
    """Write the target errors of some rows, such as "5%"."""
    targets = sorted({row.target_error for row in rows})
    return " or ".join(f"{100 * each:g}%" if each >= 1e-4 else f"{each:g}" for each in targets)


def figure_name(known: bool) -> str:
    return "leaderboard" if known else "leaderboard-unknown"


def show_ratio(value: float) -> str:
    return f"{value:.2f}" if value < _WHOLE_FROM else f"{value:.0f}"


def options_to_type(row: RankingRow) -> dict[str, str]:
    """Return the n and the options that meet the target, and any limit that they need."""
    options = {"samples": 1} | row.untuned_options
    if not (row.ran_untuned and row.sequential):
        options = {"samples": math.ceil((row.samples or 1) * (1 + _margin(row)))}
        options |= row.tuned_options | ({"max_samples": row.max_samples} if row.max_samples else {})
    return {name: each if isinstance(each, str) else show(each) for name, each in options.items()}


def as_toml(row: RankingRow, table: Table) -> str:
    """Write the keys of a scenario that runs a row's test as it was ranked."""
    test, score = table.plugin("test", row.test), table.plugin("score", row.score)
    names = {"tests": test.get("typed", row.test), "scores": score.get("typed", row.score)}
    lines = [
        f"{key} = [{json.dumps(name, ensure_ascii=False)}]" for key, name in names.items() if name
    ]
    tables: dict[str, list[str]] = {}
    for name, value in (row.variant_values | options_to_type(row)).items():
        owner = names["scores" if name in score.get("options", ()) else "tests"]
        owner = (
            owner
            if re.fullmatch(r"[\w-]+", owner, re.ASCII)
            else json.dumps(owner, ensure_ascii=False)
        )
        home = {"samples": "data", "max_samples": "budget"}.get(name, f"options.{owner}")
        tables.setdefault(home, []).append(f"{name} = {_toml_value(str(value))}")
    return "\n".join([*lines, *("\n".join([f"[{home}]", *own]) for home, own in tables.items())])


def _toml_value(text: str) -> str:
    """Keep a number or a list as it is, and quote any other text."""
    text = text.lower() if text in ("True", "False") else text
    try:
        tomllib.loads(f"value = {text}")
    except ValueError:
        return json.dumps(text, ensure_ascii=False)
    return text


def _margin(row: RankingRow) -> float:
    """Return the share of samples to add, since at the estimate itself half would just miss.

    A threshold beyond the gap suits its own n alone, and so gets none.
    """
    if row.beyond_gap or not row.least_samples or (row.ran_untuned and row.sequential):
        return 0.0
    needed, _, high = row.family_needed or (1, 1, 1)
    return high / needed - 1 + _SPARE


def failure(members: list[RankingRow]) -> str:
    """Why a test has no figure on a family."""
    if broken := [row.status for row in members if row.broken]:
        return broken[0]
    row = max(members, key=lambda row: (bool(row.as_it_comes_misses), row.as_it_comes_error or 0))
    if row.as_it_comes_misses and row.sequential:
        error = row.as_it_comes_error or 0
        if row.as_it_comes_waiting > _MOSTLY * error:
            return f"{row.as_it_comes_waiting:.0%} undecided at {row.limit:,}"
        return _errs(error)
    if row.status != "unreached":
        return next((each.status for each in members if each.status != "ok"), "not measured")
    if row.nearest_error:
        return "does not stop" if row.nearest_waits else _errs(row.nearest_error)
    return "no options found" if row.no_options_found else "misses the target"


def _errs(error: float) -> str:
    """Say how often a test errs. A gross error gets no figure, since it had few trials."""
    return "errs mostly" if error > _MOSTLY else f"errs in {100 * error:.2g}%"
