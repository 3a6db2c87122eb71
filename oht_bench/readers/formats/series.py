"""Records that each hold a whole series, to a table with one value in each cell."""

from __future__ import annotations

import numpy as np
import pandas as pd

from oht_bench.errors import InputError
from oht_bench.readers.model import listing
from oht_bench.readers.names import CLOCK
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import check_table

_LEAST_SEQUENCES = 3
_FIRST_ROWS = 100  # in which a column shows that it holds lists


def unnested(frame: pd.DataFrame, form: Format, notes: list[str]) -> pd.DataFrame:
    """Unpack cells that hold series: into a row for each sample with an id, else a column each."""
    lists = [name for name, cells in frame.items() if _holds_lists(cells)]
    wanted = [name for name in lists if form.needs(str(name)) and not form.ignores(str(name))]
    if not wanted:
        return frame.drop(columns=lists) if lists else frame
    frame = frame.reset_index(drop=isinstance(frame.index, pd.RangeIndex))
    clocks = [name for name in wanted if CLOCK.fullmatch(str(name))]
    values = [name for name in wanted if name not in clocks] or wanted
    names = [name for name, cells in frame.items() if _are_names(cells)]
    if sum(pd.api.types.is_number(cell) for cell in frame.iloc[0]) >= _LEAST_SEQUENCES:
        names = []  # the numbers beside the lists may be the data
    if len(values) > 1 or form.rows or form.counts or not (form.id or names):
        raise InputError(
            f"has lists nested under {listing(list(map(str, wanted)))}. If each is a series, give "
            "--id for its name and --value for its samples, without --rows or --counts. "
            "If they are no data, give --ignore."
        )
    lengths = _lengths(frame[values[0]])
    beside = [name for name in lists if _lengths(frame[name]).equals(lengths)]
    check_table(int(lengths.sum()), frame.shape[1], form)
    long = frame.drop(columns=[name for name in lists if name not in beside]).explode(beside)
    if form.id:
        return long
    check_table(int(lengths.max()), len(frame), form)
    notes.append(f"Each list in {values[0]!r} is a series, named by {names[0]!r}.")
    long = long.sort_values([name for name in clocks if name in beside], kind="stable")
    long.index = long.groupby(names[0]).cumcount().rename(None)
    return long.pivot(columns=names[0], values=values[0])


def _holds_lists(cells: pd.Series) -> bool:
    return cells.dtype.kind == "O" and bool(_lengths(cells.iloc[:_FIRST_ROWS]).any())


def _are_names(cells: pd.Series) -> bool:
    return bool(pd.api.types.infer_dtype(cells, skipna=False) == "string" and cells.is_unique)


def _lengths(cells: pd.Series) -> pd.Series:
    return pd.Series([len(c) if isinstance(c, list | tuple | np.ndarray) else 0 for c in cells])
