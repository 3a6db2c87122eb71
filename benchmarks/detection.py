"""`detect` on simulated data: its power and false alarms, and how its cost grows."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import oht_bench
from benchmarks.measuring import Figure, watch
from oht_bench.builtin.seasonal import seasonal
from oht_bench.core.batch_random import BatchRandom
from oht_bench.kernels.draws.random_numbers import trial_keys

RATE = 0.01
SERIES = [  # sequences, samples, and the generator's keys
    (20, 200, {}),
    (4, 200, {"level_spread": 1.0}),
    (8, 500, {"level_spread": 0.6}),
    (40, 100, {"level_spread": 4.0}),
    (12, 50, {"level_spread": 0.0, "autocorrelation": 0.95}),
    (20, 200, {"level_spread": 0.1, "autocorrelation": 0.1, "cycle": 0.0}),
    (200, 100, {"level_spread": 0.6}),
]


def series(seed: int, sequences: int, samples: int, **keys: float) -> pd.DataFrame:
    random = BatchRandom(trial_keys(np.uint64(seed), np.arange(1)))
    values = next(seasonal(**keys).draw(random, np.zeros((1, sequences), bool), samples))[0]
    return pd.DataFrame(values.T).add_prefix("s")


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    shifts = np.r_[0.3, np.zeros(19)]
    alone = [
        oht_bench.detect(rng.normal(shifts, size=(1000, 20)), seed=s).outliers == ["0"]
        for s in range(400)
    ]
    yield Figure("independent, a shift of 0.3: percent named alone", 100 * np.mean(alone), least=90)
    alarms = [
        bool(oht_bench.detect(rng.normal(size=(1000, 20)), seed=s).outliers) for s in range(2000)
    ]
    most = 100 * (RATE + 2 * (RATE / len(alarms)) ** 0.5)
    note = "the target is 1, with two standard errors"
    yield Figure(
        "independent: percent of false alarms", 100 * np.mean(alarms), most=most, note=note
    )
    for sequences, samples, keys in SERIES:
        tasks = 500 if sequences < 100 else 200
        alarms = [
            bool(oht_bench.detect(series(s, sequences, samples, **keys)).outliers)
            for s in range(tasks)
        ]
        name = f"seasonal, {sequences} × {samples}: percent of false alarms"
        yield Figure(name, 100 * np.mean(alarms), most=200 * RATE, note=f"of {tasks}; {keys}")
    yield from growth()


def growth() -> Iterator[Figure]:
    costs = {}
    for shape in ((20, 100), (20, 50_000), (20, 500_000), (5000, 1000)):
        series(0, *shape).to_parquet("data.parquet")
        costs[shape] = watch("detect", "data.parquet", "--html", "page.html")
    _, small, large, wide = costs.values()
    note = f"{large.wall:.1f} s"
    yield Figure("ten times the samples: time", large.wall / small.wall, most=10, note=note)
    note = f"{large.memory:,.0f} MB"
    yield Figure("ten times the samples: memory", large.memory / small.memory, most=10, note=note)
    note = f"a page of {Path('page.html').stat().st_size / 1000:,.0f} kB"
    yield Figure("5,000 sequences of 1,000 samples, in seconds", wide.wall, most=60, note=note)
