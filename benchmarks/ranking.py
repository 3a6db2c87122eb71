"""Tuned figures in the reference setting, whether they repeat, and how often intervals cover."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binom

from benchmarks.measuring import Figure, watch, write_scenario
from oht_bench.results.ranked import Ranked
from oht_bench.results.table import Table

LAWS = {"nominal": {"bernoulli": 0.3}, "anomalous": {"bernoulli": 0.55}}
REFERENCE = LAWS | {"sequences": 12, "outliers": 2, "max_outliers": 3}
TARGET = 0.01
SEEDS = 50
ON_GRIDS = {  # the fewest samples that a search by hand found, on coarse grids of the options
    "oracle-sequential-known": 47,
    "confident-known": 50,
    "oracle-known": 80,
    "split-known": 83,
    "sequential-known-strict": 98,
    "li-fast": 102,
    "pooled-known": 118,
    "sequential-known": 128,
    "fixed-known": 170,
    "margin-known": 1091,
    "oracle-sequential-unknown": 94,
    "diao-unknown-fast": 159,
    "pooled-threshold": 200,
    "zhou-fast": 200,
    "pooled-unknown": 200,
    "sequential-unknown": 203,
    "fixed-unknown": 220,
}
MOST = {test: 1.08 * needed for test, needed in ON_GRIDS.items()} | {"confident-unknown": 140}


def run_all(name: str, scenarios: list[dict[str, Any]]) -> Table:
    Path(name).mkdir()
    for number, keys in enumerate(scenarios):
        write_scenario(Path(name, f"{number:03}.toml"), {"scores": ["gjs"]} | keys)
    watch("run", name, "--out", f"{name}-out", "--no-report")
    return Table.load(Path(f"{name}-out"))


def repeated(ranked: Ranked) -> dict[str, Any]:
    """The plain scenario that repeats a row on another seed."""
    pairs = (option.split("=") for option in ranked.options.split(", ") if option)
    return {
        "seed": 77,
        "tests": [ranked.test],
        "data": REFERENCE | {"samples": ranked.samples},
        "options": {ranked.test: {name: float(value) for name, value in pairs}},
        "budget": {"max_trials": 100_000},
    }


def oracle_error(samples: int) -> float:
    """Of one outlier among three: it must have the most ones, or win the tie."""
    ones = np.arange(samples + 1)
    below, equal = binom.cdf(ones - 1, samples, 0.3), binom.pmf(ones, samples, 0.3)
    return 1 - binom.pmf(ones, samples, 0.55) @ (below**2 + below * equal + equal**2 / 3)


def measure() -> Iterator[Figure]:
    target = {"target": {"error": TARGET}}
    ranking = run_all("reference", [{"tests": list(MOST), "data": REFERENCE} | target]).ranking
    rows = run_all("repeated", list(map(repeated, ranking))).rows
    for ranked in ranking:
        note = f"{ranked.needed_default} with defaults"
        yield Figure(f"{ranked.test}: needed", ranked.needed, most=MOST[ranked.test], note=note)
        worst = max((row for row in rows if row.test == ranked.test), key=lambda row: row.error)
        note = f"{worst.error:.4f} at the centre"
        yield Figure(
            "  lower end of the error on another seed", worst.error_low, most=TARGET, note=note
        )

    plain = {"tests": ["confident-known"], "data": REFERENCE | {"samples": 2}}
    (row,) = run_all("untuned", [plain | {"budget": {"max_trials": 100_000}}]).rows
    note = f"error {row.error:.4f}"
    yield Figure("confident-known from one sample: mean stop", row.mean_stop, most=65, note=note)

    exact = next(samples for samples in range(1, 999) if oracle_error(samples) <= TARGET)
    three = {"tests": ["oracle-known"], "data": LAWS | {"sequences": 3, "outliers": 1}} | target
    ranking = run_all("seeds", [three | {"seed": seed} for seed in range(SEEDS)]).ranking
    covered = sum(row.needed_low <= exact <= row.needed_high for row in ranking)
    width = np.mean([row.needed_high - row.needed_low for row in ranking])
    note = f"of {exact} samples; mean width {width:.1f}"
    yield Figure(
        f"percent of {SEEDS} intervals that cover", 100 * covered / SEEDS, least=90, note=note
    )
