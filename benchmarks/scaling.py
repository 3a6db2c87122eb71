"""How cost grows with workers, trials, sweep points and sequences."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator

from benchmarks.measuring import Figure, run, seconds_per_trial, workload
from oht_bench.estimators.plain_batches import BATCH_SECONDS

SEQUENCES_TO_DRAW = {  # enough that a run outweighs the noise of its start-up
    "fixed-known": 200_000_000,
    "fixed-unknown": 600_000_000,
    "sequential-known": 200_000_000,
    "sequential-unknown": 600_000_000,
}


def measure() -> Iterator[Figure]:
    scenario = workload("fixed-known")
    run(scenario, 2)
    empty, short, long = (run(scenario, trials) for trials in (2, 2_000_000, 20_000_000))
    trials = round(20_000_000 * (30 - empty.wall) / (long.wall - empty.wall))
    one, two = (run(scenario, trials, jobs=jobs).wall for jobs in (1, 2))
    note = f"{one:.1f} s against {two:.1f} s"
    yield Figure("--jobs 2 over --jobs 1, with start-up", one / two, note=note)
    yield Figure(
        "ten times the trials: CPU time", (long.cpu - empty.cpu) / (short.cpu - empty.cpu), most=13
    )
    yield Figure("ten times the trials: memory", long.memory / short.memory, most=1.05)
    yield Figure("largest process, in MB", long.memory)

    with contextlib.closing(sqlite3.connect(long.folder / "store.sqlite")) as store:
        (batches,) = store.execute("SELECT count(*) FROM batches").fetchone()
    each = (long.coordinator - empty.coordinator) / batches
    note = f"could feed {0.8 * BATCH_SECONDS / max(each, 1e-6):,.0f} workers"
    yield Figure("the coordinator's CPU time for a batch, in ms", 1000 * each, note=note)

    few, many = (
        run(workload("fixed-known", samples=[*range(1000, 1000 + n)]), 10_000) for n in (30, 300)
    )
    yield Figure(
        "ten times the sweep points: CPU time",
        (many.cpu - empty.cpu) / (few.cpu - empty.cpu),
        most=13,
    )

    for name in SEQUENCES_TO_DRAW:
        yield more_sequences(name)


def more_sequences(name: str) -> Figure:
    costs = []
    for m in (100, 1000, 10_000):
        # At this length sequential tests stop after as few looks for every number of sequences.
        scenario = workload(
            name, samples=40_000, sequences=m, outliers=m // 10, max_outliers=m // 5
        )
        costs.append(seconds_per_trial(scenario, SEQUENCES_TO_DRAW[name] // m, repeats=3))
    growth = [costs[1] / costs[0], costs[2] / costs[1]]
    note = f"from 100: {growth[0]:.1f}; from 1,000: {growth[1]:.1f}"
    return Figure(f"ten times the sequences: {name}", max(growth), most=15, note=note)
