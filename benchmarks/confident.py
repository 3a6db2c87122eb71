"""The error of the confident tests over the error that they are given, from a first look at 1."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, watch, write_scenario
from oht_bench.results.table import Table

SIZES = [(3, 1), (12, 2), (100, 1), (100, 10)]
SYMBOLS = [2, 5, 26]
STRENGTHS = {"strong": 0.7, "weak": 0.15}
ERRORS = [0.1, 0.01, 0.0001]
EXPECTED = 20  # errors in a row, were the test to use all that it is given
MOST_CELLS = 6e9  # of all the looks of a row, so that the largest settings get fewer trials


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
