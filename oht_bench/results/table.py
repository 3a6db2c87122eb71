"""The table of a run: its rows, and all else that the report needs."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oht_bench.errors import InputError
from oht_bench.files.writing import write_whole
from oht_bench.results.intervals import Estimate
from oht_bench.results.store import Store, reading_store
from oht_bench.results.tally import KINDS

if TYPE_CHECKING:
    import pandas as pd


@dataclass(kw_only=True)
class Row:
    """One point, test and score. The fields up to `key` are columns; docs/results.md has them."""

    scenario: str
    test: str
    score: str = ""
    sequences: int
    outliers: int
    samples: int
    status: str = "partial"
    reason: str = ""
    estimator: str = "plain"
    trials: int = 0
    misclassification: int | None = None
    false_reject: int | None = None
    false_alarm: int | None = None
    undecided: int | None = None
    error: float | None = None
    error_low: float | None = None
    error_high: float | None = None
    mean_stop: float | None = None
    seconds_per_decision: float | None = None
    seconds_counting: float | None = None
    mean_stop_se: float | None = None
    seconds_sd: float | None = None
    scores_per_decision: float | None = None
    unproven: int | None = None
    max_outliers: int = 0
    setting: str = ""
    variant: str = ""
    options: str = ""
    compiled: bool = False
    machine: str = ""
    effective_trials: float | None = None
    largest_share: float | None = None
    trusted: bool = True

    key: str = ""
    data_key: str = ""  # equal for rows that share their trials
    scenario_outliers: int = 0
    known: bool = True
    sequential: bool = False
    oracle: bool = False
    informed: str = ""  # the thresholds that were set with knowledge of the laws
    kinds: dict[str, Estimate] = field(default_factory=dict)
    wrong: list[int] = field(default_factory=list)
    bounds: dict[str, float] = field(default_factory=dict)  # guaranteed exponents, by kind
    bound_note: str = ""

    @property
    def label(self) -> str:
        """The test, with its score and swept options."""
        details = ", ".join(filter(None, (self.score, self.variant)))
        return f"{self.test} ({details})" if details else self.test

    @property
    def measured(self) -> bool:
        return self.error is not None

    @property
    def seconds(self) -> float | None:
        """The runtime: counting and deciding."""
        if self.seconds_per_decision is None:
            return None
        return self.seconds_per_decision + (self.seconds_counting or 0)

    def estimate(self, kind: str = "error") -> Estimate:
        """The probability of any error, or of one kind. The row must be measured."""
        if kind != "error":
            return self.kinds[kind]
        return Estimate(self.error or 0.0, self.error_low or 0.0, self.error_high or 0.0)

    def forget_errors(self) -> None:
        """Keep the timings and stopping times alone."""
        for name in (*KINDS, "error", "error_low", "error_high", "unproven"):
            setattr(self, name, None)
        self.trials, self.kinds, self.wrong = 0, {}, []

    def bound(self, kind: str = "error") -> float | None:
        """The guaranteed exponent of one kind of error, or of any that this row can make."""
        if kind != "error":
            return self.bounds.get(kind)
        possible = ["misclassification", "false_reject"][: 2 - self.known]
        bounds = [self.bounds.get(k, -1) for k in (possible if self.outliers else ["false_alarm"])]
        return None if min(bounds) < 0 else min(bounds)

    def cells(self) -> dict[str, Any]:
        cells = {name: getattr(self, name) for name in _OWN_COLUMNS}
        cells["wrong_trials"] = " ".join(map(str, self.wrong[:10]))
        for kind in KINDS:
            names = (f"{kind}_rate", f"{kind}_low", f"{kind}_high")
            cells |= zip(names, self.kinds.get(kind, (None,) * 3), strict=True)
        return cells


_FIELDS = [each.name for each in fields(Row)]
_OWN_COLUMNS = _FIELDS[: _FIELDS.index("key")]
COLUMNS = list(Row(scenario="", test="", sequences=0, outliers=0, samples=0).cells())
_EXPONENT_COLUMNS = [
    "scenario",
    "test",
    "score",
    "setting",
    "options",
    "status",
    "reason",
    *KINDS[:3],
]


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


@dataclass(kw_only=True)
class Table:
    """A run's results.

    Attributes:
        exponents: The rows of scenarios that simulate nothing.
        about: Versions, machine and date.
        failures: The plugins that failed to load, and why.
    """

    rows: list[Row]
    scenarios: list[ScenarioRecord]
    about: dict[str, str]
    exponents: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        return bool(self.failures or self.failed_rows)

    @property
    def failed_rows(self) -> list[Row]:
        return [row for row in self.rows + self.exponents if row.status in ("failed", "timeout")]

    def save(self, store: Store) -> None:
        parts = {
            key: list(map(vars, vars(self)[key])) for key in ("rows", "exponents", "scenarios")
        }
        store.set_note("table", vars(self) | parts)

    @classmethod
    def load(cls, folder: Path) -> Table:
        with reading_store(folder) as store:
            plain = store.note("table")
        if plain is None:
            raise InputError(f"{folder} holds no results yet. Run the scenarios again to resume.")
        for row in plain["rows"]:
            row["kinds"] = {kind: Estimate(*values) for kind, values in row["kinds"].items()}
        for key in ("rows", "exponents"):
            plain[key] = [Row(**row) for row in plain[key]]
        plain["scenarios"] = [ScenarioRecord(**record) for record in plain["scenarios"]]
        return cls(**plain)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        frame = pd.DataFrame([row.cells() for row in self.rows], columns=COLUMNS)
        return frame.astype({name: float for name in COLUMNS if frame[name].isna().all()})

    def write_csv(self, folder: Path) -> None:
        """Write `results.csv`, and `exponents.csv` if any scenario sweeps them."""
        _write_csv(folder / "results.csv", COLUMNS, [row.cells() for row in self.rows])
        if self.exponents or (folder / "exponents.csv").exists():
            cells = [vars(row) | row.bounds for row in self.exponents]
            _write_csv(folder / "exponents.csv", _EXPONENT_COLUMNS, cells)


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
