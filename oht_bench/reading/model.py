"""What reading takes and gives."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from oht_bench.errors import InputError, suggest
from oht_bench.kernels.arrays import Array, Floats, Indices

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Format:
    """What the user says of the data. What is left open is found from the data."""

    id: str | None = None
    value: str | None = None
    counts: bool = False
    ignore: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    words: bool = False
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None

    @classmethod
    def given(cls, **options: Any) -> Format:
        """From arguments or scenario keys, where a name may be a number and a list one item."""
        defaults = cls()
        for name, value in options.items():
            default = getattr(defaults, name)
            if isinstance(default, tuple):
                several = isinstance(value, Iterable) and not isinstance(value, str)
                options[name] = tuple(map(text_of, value if several else [value]))
            elif isinstance(default, bool):
                options[name] = bool(value)
            elif value is not None and name != "header":
                options[name] = str(value)
        header = options.get("header")
        if isinstance(header, float) and header.is_integer():
            header = options["header"] = int(header)
        if header is not None and not (hasattr(header, "__index__") and header >= 0):
            raise InputError(
                f"--header {header}: give the line of the column names, or 0 for none."
            )
        return cls(**options)


@dataclass
class Column:
    """Numbers with NaN for none, or text: `cells` then index `texts`, and "" is an empty cell."""

    name: str
    cells: Array
    texts: list[str] | None = None
    dated: bool = False
    row_names: bool = False

    @classmethod
    def of(cls, name: str, series: pd.Series) -> Column:
        """From typed data. Spaces around text are trimmed."""
        import pandas as pd

        if series.dtype.kind == "M" or isinstance(series.dtype, pd.PeriodDtype):
            texts = series.notna().map({True: "a date", False: ""})
            return cls(name, *_factorised(texts), dated=True)
        if series.dtype.kind == "m":
            series = series.dt.total_seconds()
        if series.dtype.kind in "iuf":
            return cls(name, series.to_numpy(float, na_value=np.nan))
        return cls(name, *_factorised(series))

    def as_text(self) -> Column:
        import pandas as pd

        if self.texts is not None:
            return self
        return Column(self.name, *_factorised(pd.Series(self.cells)))

    @property
    def empty(self) -> Array:
        if self.texts is None:
            return np.asarray(np.isnan(self.cells))
        return np.asarray(self.cells == (self.texts.index("") if "" in self.texts else -1))


def _factorised(series: pd.Series) -> tuple[Array, list[str]]:
    """Each cell as an index into the distinct texts, among which is always ""."""
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype):
        codes, found = series.cat.codes.to_numpy(), series.cat.categories
    else:
        codes, found = pd.factorize(series)
    numbers: dict[str, int] = {}
    merged = [numbers.setdefault(text_of(each), len(numbers)) for each in (*found.tolist(), "")]
    return renumbered(codes, merged), list(numbers)


def renumbered(codes: Array, numbers: list[int]) -> Array:
    """`numbers[codes]`, in the narrowest type and without a copy if nothing changes."""
    if numbers == list(range(len(numbers))) and codes.min(initial=0) >= 0:
        return codes
    table = np.array(numbers, np.min_scalar_type(-max(numbers) - 2))
    return np.asarray(table[codes])


def text_of(cell: object) -> str:
    """A cell as trimmed text in one Unicode form; 7.0 becomes "7"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell).strip().strip("\u200b\ufeff"))


@dataclass
class Sheet:
    """A table's columns. `first_line` is the line of the file that holds their first cells."""

    columns: list[Column]
    notes: list[str]
    first_line: int = 1
    decimal: str | None = None

    def find(self, flag: str, name: str) -> Column:
        """By its name, in another case if need be."""
        names = [column.name for column in self.columns]
        for same in (str.strip, lambda text: " ".join(text.casefold().split())):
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
    """

    names: list[str]
    samples: list[Array] | None = None
    symbols: list[str] | None = None
    counts: Indices | None = None
    notes: list[str] = field(default_factory=list)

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
