"""Trials per CPU second through the command, with its store, over those of the baseline."""

from __future__ import annotations

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import baseline
from benchmarks.measuring import Figure, run, seconds_per_trial, watch, workload
from oht_bench.api.run import plan_run

# For each workload: the least ratio to the baseline's rate, and the trials to measure it on.
TARGETS = {
    "fixed-known": (130, 3_000_000),
    "fixed-unknown": (1000, 3_000_000),
    "fixed-known-10": (20, 400_000),
    "sequential-known": (45, 1_500_000),
    "sequential-unknown": (2500, 10_000),
    "li": (100, 3_000_000),
    "zhou": (150, 1_500_000),
}
TURNS = 3  # of which the median ratio counts, since a shared machine drifts
PLUGIN = """
import numpy as np
from oht_bench import Score, hookimpl

@hookimpl
def oht_scores():
    return [Score("chord", lambda p, q: np.linalg.norm(np.sqrt(p) - np.sqrt(q), axis=-1))]
"""


def measure() -> Iterator[Figure]:
    Path("chord.py").write_text(PLUGIN)
    for name, (target, trials) in TARGETS.items():
        turns = sorted((turn(name, trials) for _ in range(TURNS)), key=lambda t: t[0] * t[1])
        ours, theirs = turns[TURNS // 2]
        limit = drawing_seconds(workload(name))
        note = f"{1 / ours:,.0f} trials/s; drawing alone allows {1 / limit / theirs:,.0f}"
        yield Figure(name, 1 / ours / theirs, least=target, note=note)
        if name in ("fixed-known", "fixed-unknown"):
            scenario = workload(name, score="chord")
            if name == "fixed-unknown":  # the same threshold, on the scale of this score
                scenario["options"][name]["threshold"] **= 0.5
            plugin = seconds_per_trial(scenario, trials, "--plugins", "chord.py")
            yield Figure(
                f"{name} with a NumPy score, of the built-in rate", ours / plugin, least=1 / 3
            )
    yield Figure("--help, in seconds", min(watch("--help").wall for _ in range(5)), most=0.3)


def turn(name: str, trials: int) -> tuple[float, float]:
    """Our seconds for a trial, and the baseline's rate around that run."""
    before = baseline.rate(name)
    ours = seconds_per_trial(workload(name), trials)
    return ours, (before + baseline.rate(name)) / 2


def drawing_seconds(scenario: dict[str, Any]) -> float:
    """For each trial: drawing its counts, and for a sequential test each look up to its stop."""
    planned = plan_run(run(scenario, 1).folder / "s.toml")
    simulator = planned.factory.simulator(planned.entries[0].case)
    numbers = np.arange(min(simulator.chunk, 1000))
    stops = simulator.decide(simulator.draw(simulator.keys(numbers))).stops
    looks = round(stops.mean() - simulator.first_look)
    times = []
    for _ in range(5):
        began = time.process_time()
        trials = simulator.draw(simulator.keys(numbers))
        for _ in range(looks):
            trials.advance(numbers, 1)
        times.append(time.process_time() - began)
    return min(times) / len(numbers)
