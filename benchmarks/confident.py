"""The error of the confident tests over the error that they are given, from a first look at 1."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, run, watch, write_scenario
from oht_bench.results.table import Table

SIZES = [(3, 1), (12, 2), (100, 1), (100, 10)]
SYMBOLS = [2, 5, 26]
STRENGTHS = {"strong": 0.7, "weak": 0.15}
ERRORS = [0.1, 0.01, 0.0001]
EXPECTED = 20  # errors in a row, were the test to use all that it is given
BROKEN = {  # assumptions that fail, with two outliers among twelve
    "a sample repeats the last half of the time": {"generator": "markov", "stay": 0.5},
    "each sequence has its own law": {"generator": "perturbed", "concentration": 50},
    "the outliers lie on both sides": {
        "generator": "mixed",
        "anomalous": [{"bernoulli": 0.1}, {"bernoulli": 0.55}],
    },
}
MOST_CELLS = 1.5e10  # of all the looks of a row, so that the largest settings get fewer trials


def laws(symbols: int, strength: float) -> dict[str, Any]:
    """Zipf's law, and the same with its symbols raised and lowered in turn."""
    nominal = 1 / np.arange(1, symbols + 1)
    anomalous = nominal * (1 + strength * (-1.0) ** np.arange(1, symbols + 1))
    return {"nominal": {"weights": nominal.tolist()}, "anomalous": {"weights": anomalous.tolist()}}


def measure() -> Iterator[Figure]:
    Path("settings").mkdir()
    grid = itertools.product(ERRORS, SYMBOLS, STRENGTHS.items(), SIZES)
    for error, symbols, (name, strength), (sequences, outliers) in grid:
        looks = (np.log(sequences / error) + symbols) * 4 / strength**2
        cells = looks * sequences * symbols * (1 + (symbols > 2) * outliers)
        trials = int(min(EXPECTED / error, MOST_CELLS / cells))
        if trials * error < 3:  # too few to show anything
            continue
        data = laws(symbols, strength) | {
            "sequences": sequences,
            "outliers": outliers,
            "samples": 2,
        }
        keys = {
            "tests": ["confident-known"],
            "data": data,
            "budget": {"max_trials": trials},
            "options": {"confident-known": {"error": error}},
        }
        file = f"{error:g} {symbols} symbols, {name}, {outliers} of {sequences}.toml"
        write_scenario(Path("settings", file), keys)
    watch("run", "settings", "--out", "promise", "--no-report")
    for row in Table.load(Path("promise")).rows:
        error = float(row.scenario.split()[0])
        note = f"{row.misclassification} in {row.trials:,}, mean stop {row.mean_stop:,.0f}"
        yield Figure(f"given {row.scenario}", row.error / error, most=1, note=note)

    data = {"nominal": {"bernoulli": 0.3}, "anomalous": {"bernoulli": 0.55}}
    data |= {"sequences": 12, "outliers": 2, "max_outliers": 3, "samples": 2}
    for name, change in {"all holds": {}, **BROKEN}.items():
        keys = {"tests": ["confident-known", "confident-unknown"], "data": data | change}
        for row in run(keys, 5000, jobs=2, max_samples=3000).rows:
            kind = "error" if int(row["outliers"]) else "false alarms"
            yield Figure(f"{row['test']}, {kind} at 0.01, if {name}", float(row["error"]))
