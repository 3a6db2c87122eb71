"""`detect` on ten million rows, against `pandas.read_csv` alone; each as a whole process."""

from __future__ import annotations

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from benchmarks.measuring import Figure, watch

READ = [sys.executable, "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])"]
LONG = ["--id", "id", "--value", "value"]


def frame_of(form: str, rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    if form == "wide numbers":
        return pd.DataFrame(rng.normal(size=(rows, 5)).round(3), columns=list("abcde"))
    ids = np.array([f"s{i}" for i in range(100)])[rng.integers(100, size=rows)]
    if form == "long numbers":
        return pd.DataFrame({"id": ids, "value": rng.normal(size=rows).round(3)})
    words = np.array([f"w{i}" for i in range(5000)])
    return pd.DataFrame({"id": ids, "value": words[rng.zipf(1.3, rows) % 5000]})


def measure() -> Iterator[Figure]:
    plain = pyarrow.csv.WriteOptions(quoting_style="none")
    for form in ("long words", "long numbers", "wide numbers"):
        flags = LONG if form.startswith("long") else []
        costs = []
        for rows in (1_000_000, 10_000_000):
            pyarrow.csv.write_csv(pyarrow.table(frame_of(form, rows)), "data.csv", plain)
            runs = [watch("detect", "data.csv", *flags) for _ in range(2)]
            costs.append(min(runs, key=lambda cost: cost.wall))
        small, large = costs
        reading = min(watch("data.csv", command=READ).wall for _ in range(2))
        note = f"{large.wall:.1f} s against {reading:.1f} s"
        yield Figure(f"{form}: time over read_csv", large.wall / reading, note=note)
        yield Figure("  ten times the rows: time", large.wall / small.wall, most=11)
        yield Figure(
            "  ten times the rows: memory",
            large.memory / small.memory,
            most=11,
            note=f"{large.memory:,.0f} MB",
        )
