"""JSON to columns of Python values."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any

from oht_bench.errors import InputError, describe

_CURE = "Write JSON Lines, with one flat record for each sample, or CSV."


def json_columns(
    raw: bytes, check_size: Callable[[int, int], None], needed: Callable[[str], bool]
) -> dict[str, list[Any]]:
    """Read JSON Lines, a list of records, a Prometheus answer, or an object of columns.

    `check_size` gets the numbers of rows and columns before the table is built.
    """
    try:
        flat = list(map(_flattened, _records(raw, check_size)))
    except RecursionError:
        raise InputError(f"is JSON that is nested too deeply. {_CURE}") from None
    names = list(dict.fromkeys(name for record in flat for name in record))
    check_size(len(flat), len(names))
    if len(flat) > 1 or not all(isinstance(cells, list) for cells in flat[0].values()):
        return {name: [record.get(name) for record in flat] for name in names}
    check_size(max(map(len, flat[0].values()), default=0), len(names))
    for name, cells in flat[0].items():
        if needed(name) and any(isinstance(cell, list | dict) for cell in cells):
            raise InputError(f"is JSON with lists nested under {name!r}. {_CURE}")
    return flat[0]


def prometheus_records(answer: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return a record for each series: its labels, and its `values` in the order of `time`."""
    if answer["resultType"] != "matrix" or not answer.get("result"):
        raise InputError("is a Prometheus answer in JSON without series. Give one of query_range.")
    records = []
    try:
        for series in answer["result"]:
            times, values = zip(*sorted(series["values"]), strict=True)
            records.append({**series["metric"], "time": times, "values": list(map(float, values))})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"is JSON, but no whole Prometheus answer ({describe(error)}). Fetch it again."
        ) from None
    return records


def _records(raw: bytes, check_size: Callable[[int, int], None]) -> list[dict[str, Any]]:
    try:
        whole = json.loads(raw)
    except ValueError:
        whole = [_line(line, n) for n, line in enumerate(raw.split(b"\n"), 1) if line.strip()]
    records = whole if isinstance(whole, list) else [whole]
    if not _are_records(records):
        raise InputError(f"is JSON, but not made of records. {_CURE}")
    if len(records) > 1:
        return records
    only = records[0]
    if isinstance(only.get("data"), dict) and "resultType" in only["data"]:
        return prometheus_records(only["data"])
    if all(isinstance(cells, dict) for cells in only.values()):
        check_size(len(set().union(*only.values())), len(only))
        return [_keyed_columns(only)]
    lists = [value for value in only.values() if isinstance(value, list) and value]
    is_envelope = len(lists) == 1 and _are_records(lists[0])
    return lists[0] if is_envelope else records


def _keyed_columns(columns: dict[str, dict[str, Any]]) -> dict[str, list[Any]]:
    """Keys that are more than rising row numbers or times line the cells up, and name the rows."""
    if all(_only_order(list(cells)) for cells in columns.values()):
        return {name: list(cells.values()) for name, cells in columns.items()}
    keys = list(dict.fromkeys(key for cells in columns.values() for key in cells))
    return {"": keys} | {name: list(map(cells.get, keys)) for name, cells in columns.items()}


def _only_order(keys: list[str]) -> bool:
    rising = sorted(keys, key=lambda key: (len(key), key))
    return keys == rising and all(key[:1].isdigit() for key in keys)


def _are_records(values: list[Any]) -> bool:
    return all(isinstance(value, dict) for value in values)


def _line(line: bytes, number: int) -> Any:
    try:
        return json.loads(line)
    except ValueError as error:
        cause = getattr(error, "msg", "a bad value")
        raise InputError(f"line {number} is no whole JSON record ({cause}). {_CURE}") from None


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The key b within the key a becomes a.b."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat
