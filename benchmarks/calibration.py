"""How often `compare` finds a change between two seeds, where thresholds are calibrated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import Figure, watch, write_scenario
from oht_bench.analysis.changes import find_changes
from oht_bench.grouping import grouped
from oht_bench.output.table import Table

PAIRS = 200
TESTS = ["fixed-unknown", "zhou", "pooled-threshold"]


def measure() -> Iterator[Figure]:
    Path("seeds").mkdir()
    laws = {"nominal": {"bernoulli": 0.3}, "anomalous": {"bernoulli": 0.6}}
    # At 40 samples, ties are common and the threshold also moves the error with outliers.
    data = laws | {"sequences": 5, "outliers": 1, "max_outliers": 1, "samples": [40, 1000]}
    options = {test: {"threshold": {"false_alarm": 0.05}} for test in TESTS}
    for seed in range(2 * PAIRS):
        keys = {"seed": seed, "tests": TESTS, "scores": ["gjs"], "data": data, "options": options}
        write_scenario(Path(f"seeds/{seed}.toml"), keys | {"budget": {"max_trials": 100_000}})
    watch("run", "seeds", "--out", "calibrated", "--no-report")
    table = Table.load(Path("calibrated"))
    for samples in data["samples"]:
        rows = [row for row in table.rows if row.samples == samples]
        runs = [
            replace(table, rows=[replace(row, scenario="") for row in own])
            for own in grouped(rows, lambda row: row.scenario).values()
        ]
        changed = 0
        for first, second in zip(runs[::2], runs[1::2], strict=True):
            changes = find_changes(first, second, runtimes=False).compared
            changed += any(change.comparison.side != "same" for change in changes)
        name = f"percent of {PAIRS} pairs with a change, n = {samples}"
        yield Figure(name, 100 * changed / PAIRS, most=8)
    alarms = [row for row in table.rows if row.samples == 1000 and not row.outliers]
    covered = sum(row.error_low <= 0.05 <= row.error_high for row in alarms)
    yield Figure(
        "percent of intervals that cover the asked rate", 100 * covered / len(alarms), least=90
    )
