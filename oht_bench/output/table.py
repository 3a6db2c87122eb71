"""The table of a run: its rows, and all else that the report needs."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oht_bench import defaults
from oht_bench.core.plugins import unit_notes
from oht_bench.errors import InputError
from oht_bench.files.writing import write_whole
from oht_bench.grouping import grouped
from oht_bench.intervals import Estimate
from oht_bench.output.old_releases import (
    complete_description,
    complete_ranked,
    complete_row,
    complete_targets,
)
from oht_bench.ranking.row import RANKING_COLUMNS, RankingRow
from oht_bench.results.row import COLUMNS, Row
from oht_bench.results.store import Store, reading_store
from oht_bench.theory.bounds import BOUNDED

if TYPE_CHECKING:
    import pandas as pd


_EXPONENT_COLUMNS = ["scenario", "test", "score", "setting", "options", "status", "reason"]
_EXPONENT_COLUMNS += BOUNDED


@dataclass(kw_only=True)
class ScenarioRecord:
    """A scenario as it was run."""

    name: str
    path: str
    title: str
    description: str
    text: str
    seed: int
    claims: list[dict[str, Any]] = field(default_factory=list)
    tolerance: dict[str, float] = field(default_factory=dict)


@dataclass(kw_only=True)
class Table:
    """A run's results.

    Attributes:
        exponents: The rows of scenarios that simulate nothing.
        ranking: The rows of scenarios with a target.
        plugins: Each test and score, as `Registry.descriptions` gives them.
        about: Versions, machine and date.
        failures: The plugins that failed to load, and why.
        broken_rules: For each of the user's scores that breaks a rule, which and how.
        rival: The test or score with which the user's own are compared, if one was named.
        default_score: The name under which the default score is shown.
        reused: How many of all the rows came whole from the store.
    """

    rows: list[Row]
    scenarios: list[ScenarioRecord]
    about: dict[str, str]
    exponents: list[Row] = field(default_factory=list)
    ranking: list[RankingRow] = field(default_factory=list)
    plugins: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    broken_rules: dict[str, str] = field(default_factory=dict)
    rival: str = ""
    default_score: str = defaults.SCORE
    reused: int = 0

    def __post_init__(self) -> None:
        authors = {each["name"]: each["authors"] for each in self.plugins if each["kind"] == "test"}
        for row in self.ranking:
            row.authors = authors.get(row.test, "")

    @property
    def failed(self) -> bool:
        return bool(self.failures or self.failed_rows)

    @property
    def all_rows(self) -> list[Row | RankingRow]:
        return [*self.rows, *self.exponents, *self.ranking]

    @property
    def failed_rows(self) -> list[Row | RankingRow]:
        return [row for row in self.all_rows if row.broken]

    def by_scenario(self) -> dict[str, Table]:
        """Split the table into one for each scenario, by name."""
        rows, exponents = (
            grouped(own, lambda r: r.scenario) for own in (self.rows, self.exponents)
        )
        ranking = grouped(self.ranking, lambda row: row.scenario)
        return {
            record.name: replace(
                self,
                scenarios=[record],
                rows=rows.get(record.name, []),
                exponents=exponents.get(record.name, []),
                ranking=ranking.get(record.name, []),
            )
            for record in self.scenarios
        }

    def plugin(self, kind: str, name: str) -> dict[str, Any]:
        """Return a plugin's description; empty if the run did not record it."""
        return next((p for p in self.plugins if (p["kind"], p["name"]) == (kind, name)), {})

    def unit_notes(self, rows: list[RankingRow]) -> list[str]:
        """A sentence on each option of these rows' tests that has a unit."""
        units = (self.plugin("test", row.test).get("units", {}) for row in rows if row.options)
        return list(dict.fromkeys(note for own in units for note in unit_notes(own, own)))

    def save(self, store: Store) -> None:
        store.set_note("table", self)

    @classmethod
    def load(cls, folder: Path) -> Table:
        with reading_store(folder) as store:
            plain = store.note("table")
        if plain is None:
            raise InputError(f"{folder} holds no results yet. Run the scenarios again to resume.")
        for row in plain["rows"]:
            row["kinds"] = {kind: Estimate(*values) for kind, values in row["kinds"].items()}
        for key in ("rows", "exponents"):
            plain[key] = [Row(**complete_row(row)) for row in plain[key]]
        plain["plugins"] = plugins = list(map(complete_description, plain.get("plugins", ())))
        texts = {record["name"]: record["text"] for record in plain["scenarios"]}
        plain["ranking"] = [
            RankingRow(**complete_ranked(row, plugins, texts[row["scenario"]]))
            for row in plain.get("ranking", ())
        ]
        complete_targets(plain["rows"], plain["ranking"])
        plain["scenarios"] = [ScenarioRecord(**record) for record in plain["scenarios"]]
        return cls(**plain)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame([row.cells() for row in self.rows], columns=COLUMNS)
        return frame.astype({name: float for name in COLUMNS if frame[name].isna().all()})

    def write_csv(self, folder: Path) -> None:
        """Write `results.csv`, and `ranking.csv` and `exponents.csv` where there are such rows."""
        ranking = [row.cells() for row in self.ranking]
        if ranking or (folder / "ranking.csv").exists():
            _write_csv(folder / "ranking.csv", RANKING_COLUMNS, ranking)
        _write_csv(folder / "results.csv", COLUMNS, [row.cells() for row in self.rows])
        exponents = [vars(row) | row.bounds for row in self.exponents]
        if exponents or (folder / "exponents.csv").exists():
            _write_csv(folder / "exponents.csv", _EXPONENT_COLUMNS, exponents)


def _write_csv(path: Path, columns: list[str], rows: list[dict[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_as_text(row[name]) for name in columns] for row in rows)
    write_whole(path, text.getvalue())


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking text for a formula."""
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{cell}" if risky else cell
