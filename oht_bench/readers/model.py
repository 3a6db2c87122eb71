"""What reading takes and gives."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from oht_bench.errors import InputError, suggest
from oht_bench.kernels.arrays import Array, Floats, Indices
from oht_bench.readers.texts import folded, text_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(eq=False)
class Column:
    """Numbers with NaN for none, or text: `cells` then index `texts`, and "" is an empty cell.

    Attributes:
        typed: The cells as they came, where numbers or dates would not give their exact text.
        below: What stood between its name and its data, such as a unit.
    """

    name: str
    cells: Array
    texts: list[str] | None = None
    dated: bool = False
    row_names: bool = False
    typed: pd.Series | None = None
    below: str = ""

    @classmethod
    def of(cls, name: str, series: pd.Series) -> Column:
        """Build a column from typed data. Spaces around text are trimmed."""
        import pandas as pd

        kind = pd.api.types.infer_dtype(series) if series.dtype == object else series.dtype.kind
        if kind in ("M", "date", "datetime") or isinstance(series.dtype, pd.PeriodDtype):
            cells = series.notna().to_numpy("int8")
            return cls(name, cells, ["", "a date"], dated=True, typed=series)
        if kind in ("m", "timedelta"):
            seconds = pd.to_timedelta(series).dt.total_seconds()
            return cls(name, seconds.to_numpy(float, na_value=np.nan))
        if kind in ("i", "u", "f", "integer", "floating", "mixed-integer-float", "decimal"):
            with contextlib.suppress(OverflowError):
                return cls(name, series.to_numpy(float, na_value=np.nan), typed=series)
        return cls(name, *_factorised(series))

    def as_text(self) -> Column:
        import pandas as pd

        if self.typed is None and self.texts is not None:
            return self
        series = pd.Series(self.cells) if self.typed is None else self.typed
        return Column(self.name, *_factorised(series))

    def only(self, rows: Array) -> Column:
        """Return a column of these rows alone, without the texts that no longer occur."""
        typed = None if self.typed is None else self.typed.iloc[rows]
        if self.texts is None or self.dated:
            return replace(self, cells=self.cells[rows], typed=typed)
        used, cells = np.unique(self.cells[rows], return_inverse=True)
        return replace(self, cells=cells, texts=[self.texts[i] for i in used])

    @property
    def empty(self) -> Array:
        if self.texts is None:
            return np.asarray(np.isnan(self.cells))
        return self.holds("")

    def holds(self, text: str) -> Array:
        """Mark the cells of a column of text that hold this text."""
        texts = self.texts or []
        return np.asarray(self.cells == (texts.index(text) if text in texts else -1))

    def first_texts(self, count: int) -> list[str]:
        """Return the texts of the first cells, in order and without the empty ones."""
        if not self.texts:
            return []
        return [self.texts[cell] for cell in self.cells[:count].tolist() if self.texts[cell]]


def _factorised(series: pd.Series) -> tuple[Array, list[str]]:
    """Each cell as an index into the distinct texts, among which is always ""."""
    import pandas as pd

    codes, found = pd.factorize(series)
    numbers: dict[str, int] = {}
    merged = [numbers.setdefault(text_of(each), len(numbers)) for each in (*found.tolist(), "")]
    return np.array(merged, np.int32)[codes], list(numbers)


@dataclass
class Sheet:
    """A table's columns.

    Attributes:
        first_line: The line of the file that holds their first cells.
        rows_left: Those of the file's rows that are here, where some were taken out.
        settled_mark: The decimal mark, if the file's own numbers allow only one.
        semicolons: Whether they separate the cells, as they often do beside a decimal comma.
        ignored: The folded names of the columns that were left out as asked.
        index: A frame's, which may order the rows but holds no data.
    """

    columns: list[Column]
    notes: list[str]
    first_line: int = 1
    decimal: str | None = None
    rows_left: Array | None = None
    settled_mark: str | None = None
    semicolons: bool = False
    ignored: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    index: list[Column] = field(default_factory=list)

    def take(self, rows: Array) -> None:
        self.rows_left = rows if self.rows_left is None else self.rows_left[rows]
        self.columns = [column.only(rows) for column in self.columns]
        self.index = [column.only(rows) for column in self.index]

    def line(self, row: int) -> int:
        return self.first_line + int(row if self.rows_left is None else self.rows_left[row])

    def row_numbers(self) -> Column:
        """Names for rows that have none."""
        return Column("row", np.arange(1.0, len(self.columns[0].cells) + 1)).as_text()

    def find(self, flag: str, name: str) -> Column:
        """Find a column by its name, in another case if need be."""
        names = [column.name for column in self.columns]
        if f"column {name}" in names and name not in names:
            name = f"column {name}"
        for same in (text_of, folded):
            found = [column for column in self.columns if same(column.name) == same(name)]
            if len(found) == 1:
                return found[0]
        raise InputError(f"{flag}: there is no single column {name!r}. {suggest(name, names)}")


@dataclass
class Sequences:
    """Samples in order, or only their counts.

    Attributes:
        samples: For each sequence: numbers, or indices into `symbols`.
        counts: Shape (sequences, symbols), in place of the samples.
        notes: How the data was read.
        ignored_columns: The names in `Format.ignore` that have been found, folded.
        warnings: Those choices of the reading that could change the verdict.
        layout: "column" or "row", if each of a table is a sequence.
        row_names: The first of them, if each column is a sequence and words name the rows.
    """

    names: list[str]
    samples: list[Array] | None = None
    symbols: list[str] | None = None
    counts: Indices | None = None
    notes: list[str] = field(default_factory=list)
    ignored_columns: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    layout: str = ""
    row_names: list[str] = field(default_factory=list)

    def only(self, places: list[int]) -> Sequences:
        return replace(
            self,
            names=[self.names[i] for i in places],
            samples=None if self.samples is None else [self.samples[i] for i in places],
            counts=None if self.counts is None else self.counts[places],
        )

    def without(self, names: set[str]) -> Sequences:
        return self.only([i for i, name in enumerate(self.names) if name not in names])

    def names_where(self, marks: Iterable[object]) -> list[str]:
        return [name for name, mark in zip(self.names, marks, strict=True) if mark]

    @property
    def lengths(self) -> Indices:
        if self.counts is not None:
            return np.asarray(self.counts.sum(axis=1))
        return np.array([len(each) for each in self.samples or ()], np.int64)


@dataclass(frozen=True)
class Empirical:
    """The law of some real values, as far as a gap needs it."""

    values: Floats

    def ppf(self, levels: Floats) -> Floats:
        return np.asarray(np.quantile(self.values, levels))


def listing(names: list[str], most: int = 5) -> str:
    """The first names in quotes, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more
