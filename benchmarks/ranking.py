"""Whether the search can be believed: against reference values, other seeds and fine grids."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Figure, watch, write_scenario
from oht_bench.api.run import plan_run
from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.simulation.simulator import Simulator

PROBES = Path(__file__).with_name("probes.py")
SIZES = {"sequences": 12, "outliers": 2, "max_outliers": 3}
FAMILY = [
    {"nominal": {"bernoulli": nominal}, "anomalous": {"bernoulli": anomalous}}
    for nominal, anomalous in [(0.3, 0.55), (0.5, 0.15), (0.05, 0.2), (0.8, 0.62)]
]
TARGET = 0.01
ON_COARSE_GRIDS = {
    "confident-known": 56,
    "sequential-known-strict": 161,
    "split-known": 141,
    "li-fast": 165,
    "fixed-known": 285,
    "pooled-threshold": 328,
    "fixed-unknown": 366,
}
QUICK = {  # one pair of laws, at the effort of the suite
    "data": SIZES | FAMILY[0],
    "target": {"error": 0.05},
    "budget": {"max_errors": 80, "max_samples": 1000},
}
SEEDS = range(20)
FINE_GRIDS: dict[str, dict[str, list[float]]] = {
    "two-looks": {"lead": np.geomspace(0.5, 6, 14).tolist(), "first": list(range(26, 52))},
    "two-phase-known": {
        "lead": np.geomspace(0.5, 6, 12).tolist(),
        "factor": np.geomspace(1.3, 4, 10).tolist(),
    },
    "sequential-known-strict": {
        "low": np.geomspace(0.0007, 0.04, 14).tolist(),
        "high": np.linspace(0.03, 0.064, 12).tolist(),
    },
}
ROUGH_TRIALS, FINE_TRIALS, FINALISTS = 2000, 30_000, 8


def run_all(name: str, scenarios: list[dict[str, Any]]) -> Table:
    Path(name).mkdir()
    for number, keys in enumerate(scenarios):
        write_scenario(Path(name, f"{number:03}.toml"), {"scores": ["gjs"]} | keys)
    watch("run", name, "--out", f"{name}-out", "--no-report", "--plugins", PROBES)
    return Table.load(Path(f"{name}-out"))


def repeated(ranked: RankingRow) -> dict[str, Any]:
    """The plain scenario that repeats a row on every member, with another seed."""
    pairs = (option.split("=") for option in ranked.options.split(", ") if option)
    return {
        "seed": 77,
        "tests": [ranked.test],
        "data": SIZES | {"samples": ranked.samples},
        "family": FAMILY,
        "options": {ranked.test: {name: float(value) for name, value in pairs}},
        "budget": {"max_trials": 100_000},
    }


def reference() -> Iterator[Figure]:
    keys = {"data": SIZES, "family": FAMILY, "target": {"error": TARGET}}
    ranking = run_all("reference", [keys | {"tests": list(ON_COARSE_GRIDS)}]).ranking
    firsts = list({ranked.test: ranked for ranked in ranking}.values())
    rows = run_all("repeated", list(map(repeated, firsts))).rows
    for ranked in firsts:
        most = 1.1 * ON_COARSE_GRIDS[ranked.test]
        yield Figure(f"{ranked.test}: needed", ranked.family_needed[0], most=most)
        worst = max((row for row in rows if row.test == ranked.test), key=lambda row: row.error)
        note = f"{worst.error:.4f} at the centre"
        yield Figure(
            "  its error on another seed, lower end", worst.error_low, most=TARGET, note=note
        )


def over_seeds(name: str, tests: list[str], **changes: Any) -> dict[str, list[RankingRow]]:
    scenarios = [QUICK | changes | {"seed": seed, "tests": tests} for seed in SEEDS]
    ranking = run_all(name, scenarios).ranking
    return {test: [ranked for ranked in ranking if ranked.test == test] for test in tests}


def forms() -> Iterator[Figure]:
    """One rule in four forms, which get from 16 to 240 errors of effort."""
    found = over_seeds("forms", ["split-known", "split-batch", "split-plain", "split-slow"])
    means = [statistics.mean(ranked.needed for ranked in rows) for rows in found.values()]
    note = ", ".join(f"{mean:.1f}" for mean in means)
    yield Figure(
        "four forms: highest mean over lowest", max(means) / min(means), most=1.04, note=note
    )


def narrow_window() -> Iterator[Figure]:
    laws = {"nominal": {"bernoulli": 0.02}, "anomalous": {"bernoulli": 0.08}}
    rows = over_seeds("window", ["level"], data=SIZES | laws)["level"]
    found = [ranked.needed for ranked in rows if ranked.needed]
    note = f"{min(found):.0f} to {max(found):.0f} samples"
    yield Figure("seeds that find a narrow window", len(found), least=len(SEEDS), note=note)


def least_stop(simulator: Simulator, options: dict[str, Any], trials: int, purpose: str) -> float:
    """The mean stop at the least first look that meets the target, by steps of 3%."""

    def measured(samples: int) -> tuple[bool, float]:
        varied = simulator.varied(options, samples, SIZES["outliers"], 600)
        errors = stops = 0
        for numbers in np.array_split(np.arange(trials), math.ceil(trials / varied.chunk)):
            outcomes, decisions = varied.run(varied.draw(simulator.keys(numbers, purpose)))
            errors += np.count_nonzero(outcomes)
            stops += decisions.stops.sum()
        return errors / trials <= QUICK["target"]["error"], stops / trials

    sizes = sorted({2, *np.geomspace(10, 130, 87).round().astype(int).tolist()})
    if "first" in options:  # it chooses its own looks
        sizes = [2]
    low, high = -1, len(sizes)
    best = math.inf
    while high - low > 1:
        middle = (low + high) // 2
        meets, stop = measured(sizes[middle])
        if meets:
            high, best = middle, stop
        else:
            low = middle
    return best


def on_fine_grid(test: str) -> float:
    """The best of a rough pass, measured again on fresh trials."""
    run = plan_run([QUICK | {"tests": [test], "scores": ["gjs"]}], plugins=PROBES)
    simulator = run.factory.simulator(run.ranking.problems[0].members[0].case)
    grid = FINE_GRIDS[test]
    candidates = [
        dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())
    ]
    candidates = [each for each in candidates if each.get("low", 0) <= each.get("high", 1)]
    candidates.sort(key=lambda options: least_stop(simulator, options, ROUGH_TRIALS, "rough"))
    finalists = candidates[:FINALISTS]
    return min(least_stop(simulator, options, FINE_TRIALS, "fine") for options in finalists)


def coverage() -> Iterator[Figure]:
    for test, rows in over_seeds("two-options", list(FINE_GRIDS)).items():
        best = on_fine_grid(test)
        covered = sum(ranked.needed_low <= best <= ranked.needed_high for ranked in rows)
        found = [ranked.needed for ranked in rows]
        note = (
            f"of {best:.1f}; found {min(found):.1f} to {max(found):.1f}, mean {np.mean(found):.1f}"
        )
        yield Figure(f"{test}: percent that cover", 100 * covered / len(rows), least=90, note=note)


def measure() -> Iterator[Figure]:
    for part in (reference, forms, narrow_window, coverage):
        yield from part()
