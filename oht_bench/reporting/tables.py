"""Tables as people read them, for the page and the terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from oht_bench.files.text import printable
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.labels import show_runtime
from oht_bench.results.row import Row
from oht_bench.results.tally import KINDS
from oht_bench.units import show_estimate, show_interval, show_seconds

SHARE_NAMES = {"found_share": "Recall", "wrong_share": "False discovery rate"}


class Cell(NamedTuple):
    """A table's cell: its text, and for a numeric one the `value` by which it sorts."""

    text: str
    value: float | None = None


@dataclass(frozen=True)
class DisplayTable:
    """A table of texts.

    Attributes:
        name: It goes into its file name.
        headings: For LaTeX, by the number of the row that each stands above.
    """

    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]
    note: str = ""
    headings: dict[int, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, name: str, title: str, columns: dict[str, list[Cell]], note: str = ""
    ) -> DisplayTable:
        """Build a table from its columns, without those that are empty."""
        columns = {head: cells for head, cells in columns.items() if any(c.text for c in cells)}
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        return cls(name, title, list(columns), rows, note)

    @property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [
            any(row[i].value is not None for row in self.rows) for i in range(len(self.columns))
        ]

    def text(self) -> str:
        """Write the table in aligned columns, for the terminal."""
        lines = [self.columns, *([printable(cell.text) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        layout = list(zip(self.numeric, widths, strict=True))
        return "\n".join(
            "  ".join(
                text.rjust(width) if right else text.ljust(width)
                for text, (right, width) in zip(line, layout, strict=True)
            ).rstrip()
            for line in lines
        )


def kind_name(kind: str) -> str:
    return kind.replace("_", " ").capitalize()


def number(value: float | None, form: str = ",") -> Cell:
    return Cell("") if value is None else Cell(format(value, form), value)


def seconds(value: float | None) -> Cell:
    return Cell(show_seconds(value), value)


def _error(row: Row, kind: str = "error") -> Cell:
    if not row.measured:
        return Cell("")
    estimate = row.estimate(kind)
    text = show_estimate(estimate)
    if not row.trusted or (estimate.value > 0 and estimate.low == 0):
        text += " ?"
    if row.cut_short:
        text += " !"
    return Cell(text, estimate.value or estimate.high)


def _share(name: str, row: Row) -> Cell:
    """Write the recall or the false discovery rate, where it can differ from the error."""
    if row.outliers < 2 or not (share := row.share(name)):
        return Cell("")
    interval = f" ({share.low:.3f}–{share.high:.3f})" if share.low < share.high else ""
    return Cell(f"{share.value:.3f}{interval}", share.value)


def _code(row: Row) -> Cell:
    if not row.measured:
        return Cell("")
    return Cell("compiled" if row.compiled else "NumPy")


def _kind(kind: str) -> Callable[[Row], Cell]:
    """The column of one kind of error, blank where a row cannot make it or it adds nothing."""

    def cell(row: Row) -> Cell:
        possible = {
            "misclassification": row.outliers and not row.known,
            "false_reject": row.outliers and not row.known,
            "false_alarm": not row.outliers,
            "undecided": row.undecided,
        }
        return _error(row, kind) if possible[kind] else Cell("")

    return cell


_COLUMNS: dict[str, Callable[[Row], Cell]] = {
    "Test": lambda row: Cell(row.label),
    "Setting": lambda row: Cell(row.setting),
    "M": lambda row: number(row.sequences),
    "Outliers": lambda row: number(row.outliers),
    "n": lambda row: number(row.samples),
    "Error": _error,
    "95% interval": lambda row: (
        Cell(show_interval(row.estimate()), row.error_high) if row.measured else Cell("")
    ),
    **{kind_name(kind): _kind(kind) for kind in KINDS},
    "Trials": lambda row: number(row.trials or None),
    "Errors from": lambda row: Cell(row.errors_from),
    "Estimator": lambda row: Cell(row.estimator if row.measured and not row.counted else ""),
    "Effective trials": lambda row: number(row.effective_trials, ",.0f"),
    "Largest share": lambda row: number(row.largest_share, ".1%"),
    "Expected size": lambda row: number(row.mean_stop if row.sequential else None, ",.1f"),
    "Median size": lambda row: number(row.stop_median),
    "90th percentile": lambda row: number(row.stop_90),
    "99th percentile": lambda row: number(row.stop_99),
    **{head: partial(_share, name) for name, head in SHARE_NAMES.items()},
    "Runtime": lambda row: seconds(row.seconds),
    "Its 95% interval": lambda row: (
        Cell(" to ".join(map(show_seconds, row.runtime[1:])), row.seconds_high)
        if row.seconds
        else Cell("")
    ),
    "One trial at a time": lambda row: seconds(row.seconds_one_trial),
    "Deciding": lambda row: seconds(row.seconds_per_decision),
    "Counting": lambda row: seconds(row.seconds_counting),
    "Scores evaluated": lambda row: number(row.scores_per_decision or None, ",.0f"),
    "Unproven": lambda row: number(row.unproven or None),
    "Code": _code,
    "First wrong trial": lambda row: number(row.wrong[0] if row.wrong else None, "d"),
    "Options": lambda row: Cell(row.options),
    "Status": lambda row: Cell("" if row.status == "ok" else row.status),
    "Reason": lambda row: Cell(row.reason),
}
_SHORT_COLUMNS = ["Test", "Setting", "M", "Outliers", "n", "Error", "95% interval", "Trials"]
_SHORT_COLUMNS += ["Expected size", "Deciding", "Estimator", "Status"]
_MANY_OUTLIERS = 5


def result_columns(rows: list[Row], names: Iterable[str]) -> dict[str, list[Cell]]:
    return {name: list(map(_COLUMNS[name], rows)) for name in names}


def result_table(rows: list[Row], columns: list[str] | None = None) -> DisplayTable:
    return DisplayTable.of("results", "Results", result_columns(rows, columns or _COLUMNS))


def short_result_table(rows: list[Row]) -> DisplayTable:
    """Tabulate the main columns, for a terminal or an article; with many outliers, the recall."""
    if any(row.outliers >= _MANY_OUTLIERS for row in rows):
        return result_table(rows, [*_SHORT_COLUMNS[:7], *SHARE_NAMES.values(), *_SHORT_COLUMNS[7:]])
    return result_table(rows, _SHORT_COLUMNS)


def runtime_cell(value: float | None, row: Row | RankingRow) -> Cell:
    return Cell(show_runtime(value, row), value)
