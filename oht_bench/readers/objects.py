"""Python objects to a frame that keeps their labels. Their libraries are never imported."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oht_bench.errors import InputError, blame, suggest
from oht_bench.readers.cells.dates import are_dates
from oht_bench.readers.formats.json_records import prometheus_records
from oht_bench.readers.formats.sheets import frame_of_array
from oht_bench.readers.model import listing
from oht_bench.readers.names import CLOCK
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import check_table, flag
from oht_bench.readers.texts import text_of

_ID = "(sequence)"  # the heading of a dict's keys, which no column of the user's is likely to have
_LABELS_SEEN = 100  # that tell whether an index holds dates


def frame_or_paths(data: Any, form: Format) -> tuple[pd.DataFrame | list[Path], Format]:
    """Turn data into a frame or paths, with the reading options that its kind adds."""
    if _is_from(data, "xarray"):
        with blame("the xarray"):
            return _from_xarray(data, form)
    if isinstance(data, pd.Series) and any(map(pd.api.types.is_list_like, data.iloc[:1])):
        return data.to_frame(), form
    if isinstance(data, list | tuple) and any(isinstance(own, Counter) for own in data):
        data = dict(enumerate(data))
    if isinstance(data, Mapping):
        with blame("the dict"):
            return _from_dict(data, form)
    if isinstance(data, list | tuple) and data and all(isinstance(r, Mapping) for r in data):
        return pd.DataFrame(data), form
    with blame("the table"):
        if (frame := _table(data, form)) is not None:
            return frame, form
    try:
        return list(map(Path, [data] if isinstance(data, str | PathLike) else data)), form
    except TypeError:
        raise InputError(
            f"this {type(data).__name__} is no table. Give a frame or 2-D array with a column "
            "for each sequence, a dict of sequences, a list of records, or paths."
        ) from None


def _is_from(data: Any, library: str) -> bool:
    return type(data).__module__.partition(".")[0] == library


def _table(data: Any, form: Format) -> pd.DataFrame | None:
    """Turn a table of any library into a frame; None for what has no rows and columns."""
    if isinstance(data, pd.DataFrame):
        return data
    if _is_from(data, "polars") and hasattr(data, "collect"):
        data = data.collect()
    if len(getattr(data, "shape", ())) == 2:
        check_table(data.shape[0], data.shape[1], form)
    if _is_from(data, "polars") and hasattr(data, "columns"):
        data = data.to_arrow()
    if _is_from(data, "pyarrow") and hasattr(data, "column_names"):
        return data.to_pandas(integer_object_nulls=True)  # or long ids would be rounded
    if getattr(getattr(data, "dtype", None), "names", None):
        return frame_of_array(data, form)
    if isinstance(data, np.ndarray) and not data.dtype.isnative:
        data = data.astype(data.dtype.newbyteorder("="))
    return pd.DataFrame(data) if getattr(data, "ndim", 0) == 2 else None


def _from_xarray(data: Any, form: Format) -> tuple[pd.DataFrame, Format]:
    """Read an xarray, of which `value` picks a variable and `id` the dimension of the sequences."""
    if hasattr(data, "data_vars"):
        variables = list(data.data_vars)
        if len(data.sizes) == 1:
            scalars = [str(name) for name in variables if not data[name].dims]
            if scalars := [name for name in scalars if not (form.id or form.ignores(name))]:
                raise InputError(
                    f"{listing(scalars)} has no dimension, and so is no sequence. "
                    f"Give {flag('ignore', *scalars)}."
                )
            frame = data.to_pandas()
            return frame if form.id else frame[variables], form
        if form.value not in variables and (form.value or len(variables) != 1):
            raise InputError(f"give --value, one of {listing(list(map(str, variables)))}.")
        data = data[form.value or variables[0]]
    dimensions = list(map(str, data.dims))
    if len(dimensions) != 2:
        raise InputError(
            f"has the dimensions {listing(dimensions)}. Select or stack until two are left: "
            "the sequences, and their samples."
        )
    if form.id and form.id not in dimensions:
        raise InputError(f"--id: there is no dimension {form.id!r}. {suggest(form.id, dimensions)}")
    check_table(data.size, 1, form)
    frame = data.to_pandas()
    timed = [axis.name for axis in frame.axes if _is_time(axis)]
    if not (form.id or form.rows or len(timed) == 1):
        raise InputError(f"give --id, the dimension of the sequences: {listing(dimensions)}.")
    in_rows = form.rows or timed == dimensions[1:]
    if form.id:
        in_rows = form.id == dimensions[0]
    return frame.T if in_rows else frame, replace(form, id=None, value=None, rows=False)


def _from_dict(data: Mapping[Any, Any], form: Format) -> tuple[pd.DataFrame, Format]:
    answer = data.get("data", data)
    if isinstance(answer, Mapping) and "resultType" in answer:
        return pd.DataFrame(prometheus_records(answer)), form
    check_table(1, len(data), form)
    tables: dict[Any, Any] = {name: _table(own, form) for name, own in data.items()}
    widths = {0 if table is None else table.shape[1] for table in tables.values()}
    if widths == {1} and not form.value:
        data = {name: table.iloc[:, 0] for name, table in tables.items()}
    elif any(widths):
        return _from_tables(tables, form)
    if form.text and not form.id and all(isinstance(own, str) for own in data.values()):
        texts = pd.DataFrame({_ID: list(data), "text": list(data.values())})
        return texts, replace(form, id=_ID, value="text")
    series = {name: _series(name, own) for name, own in data.items()}
    check_table(max(map(len, series.values()), default=0), len(series), form)
    if not form.id and _are_counts(data, series, form):
        return _aligned(series), replace(form, counts=True)
    if not form.id:
        series = {name: _in_time_order(own) for name, own in series.items()}
    return pd.DataFrame({name: own.reset_index(drop=True) for name, own in series.items()}), form


def _from_tables(tables: dict[Any, Any], form: Format) -> tuple[pd.DataFrame, Format]:
    """One below the other, as a long table."""
    if form.id or any(table is None for table in tables.values()):
        raise InputError("give a table for every sequence, and no --id: the keys name them.")
    frame = pd.concat(
        table.rename(columns=str).assign(**{_ID: str(name)}) for name, table in tables.items()
    )
    columns = [name for name in frame if name != _ID and not form.ignores(name)]
    tallied = columns[1:] == ["count"] and not _is_time(pd.Index(frame[columns[0]]))
    if tallied and not (form.counts or form.force):
        raise InputError(
            f"its tables may hold counts. If so, give --counts and {flag('value', columns[0])}; "
            "if they hold samples, --value and --force."
        )
    if not form.value and len(columns) != 1:
        raise InputError(f"its tables have the columns {listing(columns)}. Give --value.")
    if lacking := [str(n) for n, t in tables.items() if not any(map(form.needs, map(str, t)))]:
        raise InputError(f"--value: there is no column {form.value!r} in {listing(lacking)}.")
    return frame, replace(form, id=_ID, value=form.value or columns[0])


def _series(name: Any, own: Any) -> pd.Series:
    if isinstance(own, pd.Series):
        return own
    if isinstance(own, Mapping):
        return pd.Series(dict(own))
    if isinstance(own, Set) or not isinstance(own, Iterable) or getattr(own, "ndim", 1) != 1:
        raise InputError(f"{name!r} holds a {type(own).__name__}. Give a sequence of samples.")
    if _is_from(own, "xarray"):
        return own.to_series()  # type: ignore[attr-defined]
    if _is_from(own, "pyarrow"):
        return own.to_pandas()  # type: ignore[attr-defined]
    return pd.Series(own if isinstance(own, np.ma.MaskedArray) else list(own))


def _are_counts(data: Mapping[Any, Any], series: dict[Any, pd.Series], form: Format) -> bool:
    """Whether the labels are symbols. Where they may be, the user is asked."""
    if form.counts:
        return True
    filled = {name: own for name, own in series.items() if len(own)}
    sure = [isinstance(data[name], Counter) or _is_tally(own) for name, own in filled.items()]
    if sure and all(sure):
        return True
    for name, own in filled.items():
        if not form.force and _may_be_tally(own, keyed=isinstance(data[name], Mapping)):
            raise InputError(
                f"{name!r} has labels ({listing(list(map(str, own.index[:3])))}), which may be "
                "symbols. If so, give their whole counts and --counts; if its values are "
                "samples, --force."
            )
    return False


def _is_tally(own: pd.Series) -> bool:
    """Whether the data are counts by value, as `value_counts()` gives them."""
    if own.name != "count" or not own.index.is_unique or _is_time(own.index):
        return False
    return bool(own.is_monotonic_decreasing or own.index.dtype.kind == "O")


def _may_be_tally(own: pd.Series, *, keyed: bool) -> bool:
    """A series cut from a frame has row numbers for labels, and is none."""
    if own.name in ("count", "proportion"):
        return bool(own.index.dtype.kind != "M" or own.is_monotonic_decreasing)
    if own.dtype.kind not in "iuf" or _is_time(own.index):
        return False
    if own.index.dtype.kind == "O":
        return True
    whole = not (own.dropna() % 1).any()
    return whole and (keyed or own.index.name is not None)


def _is_time(index: pd.Index) -> bool:
    if index.dtype.kind in "Mm" or CLOCK.fullmatch(str(index.name)):
        return True
    return are_dates(map(str, index[:_LABELS_SEEN]))


def _in_time_order(own: pd.Series) -> pd.Series:
    timed = own.index.dtype.kind != "O" and _is_time(own.index)
    return own.sort_index(kind="stable") if timed else own


def _aligned(tallies: dict[Any, pd.Series]) -> pd.DataFrame:
    """A row for each symbol, which counts 0 where a sequence lacks it."""
    columns = {name: _by_label(own) for name, own in tallies.items()}
    symbols = set().union(*(own.index for own in columns.values()))
    check_table(len(symbols), len(columns), Format())
    return pd.DataFrame(columns).fillna(0).rename_axis("symbol")


def _by_label(tally: pd.Series) -> pd.Series:
    """1 and 1.0 are one symbol."""
    return tally.groupby([str(text_of(label)) for label in tally.index]).sum()
