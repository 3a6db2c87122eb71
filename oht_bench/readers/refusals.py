"""The wording that the errors of all stages share."""

from __future__ import annotations

import contextlib
import shlex
from collections.abc import Iterator

from oht_bench import limits
from oht_bench.errors import InputError, describe
from oht_bench.readers.options import Format


class EmptyFileError(InputError):
    """A file has no data, which in a folder is no reason to stop."""

    def __init__(self, message: str = "is empty. Give a file with data.") -> None:
        super().__init__(message)


def flag(name: str, *values: str) -> str:
    """A flag, once for each value, as it can be pasted into a shell.

    >>> flag("ignore", "unit a", "b")
    "--ignore 'unit a' --ignore b"
    """
    return " ".join(f"--{name} {shlex.quote(value)}" for value in values)


def check_limit(count: int, limit: int, unit: str, cure: str = "Split it") -> None:
    if count > limit:
        raise InputError(f"is past the limit of {limit:,} {unit}. {cure}.")


def check_table(rows: int, columns: int, form: Format) -> None:
    """Refuse a table past the limits, before its cells are read.

    Without flags that say otherwise, each column is a sequence.
    """
    if not (form.id or form.value or form.rows):
        cure = "Split it; or, if each row is a sequence, give --rows"
        check_limit(columns - len(form.ignore), limits.SEQUENCES, "sequences or columns", cure)
    check_limit(rows * columns, limits.DATA_CELLS, "cells")


@contextlib.contextmanager
def on_damage(problem: str, cure: str) -> Iterator[None]:
    """Around a library's reader, which raises errors of many kinds for a damaged file."""
    try:
        yield
    except (InputError, MemoryError, ImportError):  # the last two are no fault of the file
        raise
    except Exception as error:
        raise InputError(f"{problem} ({describe(error)}). {cure}.") from None


class UnknownFormatError(InputError):
    """The file is in none of the formats that are read."""

    def __init__(self) -> None:
        super().__init__(
            "is in no format that is read. Save it as CSV, xlsx, Parquet, JSON or npy, perhaps in "
            "gzip or zip; or load it in Python, and pass the table to `detect`."
        )
