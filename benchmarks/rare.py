"""The rare estimator: time to a 10% standard error, agreement and coverage."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import (
    Cost,
    Figure,
    run,
    seconds_per_trial,
    watch,
    workload,
    write_scenario,
)
from oht_bench.output.table import Table

CASES = Path(__file__).parents[1] / "tests/reference/exact_errors.jsonl"
TRIALS = 5_000_000
SEEDS = 200


def scenario_of(case: dict[str, Any]) -> dict[str, Any]:
    data = {key: case[key] for key in ("sequences", "outliers", "samples")}
    data |= {key: {"bernoulli": case[key]} for key in ("nominal", "anomalous")}
    return {
        "tests": [case["test"]],
        "scores": ["gjs"],
        "data": data,
        "options": {case["test"]: case["options"]},
    }


def estimate(cost: Cost) -> tuple[float, float]:
    """The error and its relative standard error."""
    row = cost.rows[0]
    assert (row["trusted"], row["reason"]) == ("True", "")
    return float(row["error"]), math.log(float(row["error_high"]) / float(row["error"])) / 1.96


def measure() -> Iterator[Figure]:
    cases = [json.loads(line) for line in CASES.read_text().splitlines()]
    run(scenario_of(cases[0]), 100, estimator="rare")  # compiles
    for case in cases:
        cost = run(scenario_of(case), TRIALS, jobs=2, estimator="rare")
        error, relative = estimate(cost)
        note = (
            f"{error:.3g}, off by {math.log(error / case['error']) / relative:+.1f} standard errors"
        )
        yield Figure(f"seconds for the exact {case['error']:.3g}", cost.wall, most=20, note=note)

    for test, samples in (("fixed-known", 10_000), ("li-fast", 4250)):
        scenario = workload("fixed-known", test, samples=samples)
        costs = [run(scenario, TRIALS, "--seed", s, jobs=2, estimator="rare") for s in range(3)]
        found = sorted(map(estimate, costs))
        note = ", ".join(f"{error:.3g}" for error, _ in found)
        yield Figure(
            f"seconds for {test} near 1e-9", max(cost.wall for cost in costs), most=60, note=note
        )
        apart = math.log(found[-1][0] / found[0][0]) / math.hypot(found[0][1], found[-1][1])
        yield Figure("  standard errors between the farthest seeds", apart, most=3)
        error, relative = estimate(costs[0])
        plain = seconds_per_trial(scenario, 1_000_000) / (error * relative**2)
        yield Figure("  CPU time of plain sampling over rare", plain / costs[0].cpu)

    case = cases[3]
    Path("seeds").mkdir()
    for seed in range(SEEDS):
        keys = scenario_of(case) | {"seed": seed, "budget": {"estimator": "rare"}}
        write_scenario(Path(f"seeds/{seed}.toml"), keys)
    watch("run", "seeds", "--out", "covering", "--no-report")
    rows = Table.load(Path("covering")).rows
    covered = sum(row.error_low <= case["error"] <= row.error_high for row in rows)
    yield Figure(
        f"percent of {SEEDS} intervals that cover {case['error']:.3g}",
        100 * covered / SEEDS,
        least=90,
    )
