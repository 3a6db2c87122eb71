"""How the time for the terminal's summary and for the report grows with the rows."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import oht_bench
from benchmarks.measuring import Figure
from oht_bench.output.table import Table
from oht_bench.reporting.page import write_report
from oht_bench.reporting.terminal import summary

ROWS = (400, 4000)
MOST_GROWTH = ROWS[1] * math.log(ROWS[1]) / (ROWS[0] * math.log(ROWS[0]))
DATA = {"nominal": {"bernoulli": 0.3}, "anomalous": {"bernoulli": 0.4}, "sequences": 5}
DATA |= {"outliers": 1, "samples": 50}
BASE = {"scores": ["gjs"], "data": DATA, "budget": {"max_trials": 100}}
CLAIMS = [
    {"test": "fixed-known", "than": "li", "has": has} for has in ("smaller-error", "less-runtime")
]


def many_sizes(rows: int) -> list[dict[str, Any]]:
    data = DATA | {"samples": range(10, 10 + rows // 2)}
    return [BASE | {"tests": ["fixed-known", "li"], "data": data, "claims": CLAIMS}]


def many_variants(rows: int) -> list[dict[str, Any]]:
    options = {"pooled-known": {"rounds": range(1, rows + 1)}}
    return [BASE | {"tests": ["pooled-known"], "options": options}]


def many_ranked(rows: int) -> list[dict[str, Any]]:
    """Each variant has a row in the ranking, and one in the results."""
    data = DATA | {"anomalous": {"bernoulli": 0.9}, "samples": None}
    keys = {"data": data, "target": {"error": 0.2}, "budget": {"max_errors": 16}}
    return [many_variants(rows // 2)[0] | keys]


def many_scenarios(rows: int) -> list[dict[str, Any]]:
    keys = {"tests": ["fixed-known", "li"]}
    return [BASE | keys | {"title": f"s{number}"} for number in range(rows // 2)]


def cpu_seconds(call: Callable[..., object], *arguments: Any) -> float:
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def measure() -> Iterator[Figure]:
    for shape in (many_sizes, many_variants, many_ranked, many_scenarios):
        seconds: dict[str, list[float]] = {"summary": [], "report": []}
        for rows in ROWS:
            with tempfile.TemporaryDirectory() as folder:
                oht_bench.run(shape(rows), out=folder, quick=True, report=False, progress=False)
                table = Table.load(Path(folder))
                seconds["summary"].append(min(cpu_seconds(summary, table) for _ in range(5)))
                write_report(table, Path(folder) / "warm")
                seconds["report"].append(cpu_seconds(write_report, table, Path(folder) / "page"))
        for name, (few, many) in seconds.items():
            note = f"{few:.3g} s and {many:.3g} s"
            yield Figure(
                f"{shape.__name__}: growth of the {name}", many / few, most=MOST_GROWTH, note=note
            )
