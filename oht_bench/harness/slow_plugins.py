"""Time a few decisions with each of the user's plugins before a run, and announce a slow one."""

from __future__ import annotations

import logging
import time
from dataclasses import replace

import numpy as np

from oht_bench.files.digest import digest
from oht_bench.harness.probes import numeric_options, probed_samples
from oht_bench.kernels.jit import one_off_work
from oht_bench.planning import PlannedRow
from oht_bench.registry.index import Registry
from oht_bench.results.store import Store
from oht_bench.simulation.simulator import Simulator
from oht_bench.units import show_seconds
from oht_bench.workers.jobs import SingleTask
from oht_bench.workers.runner import JobRunner

_SLOW = 1e-3  # seconds for a decision; a run makes about a hundred thousand
_LONG_ENOUGH = 0.05  # seconds of a call, after which no larger one is made
_CALLS = ((1, 1), (1, 1), (2, 16), (16, 256))  # trials and later looks; the first may set up
_BATCH_FORM = "write it in batch form (see docs/plugins.md)"


def announce_slow_plugins(
    rows: list[PlannedRow], registry: Registry, store: Store, runner: JobRunner
) -> None:
    """Try each of the user's tests and scores on a costly row, if new; warn of slow ones."""
    costliest: dict[tuple[str, str], PlannedRow] = {}
    for planned in sorted(rows, key=lambda each: (-each.row.symbols, each.row.known)):
        for index, name in (
            (registry.tests, planned.case.test),
            (registry.scores, planned.case.score),
        ):
            if planned.open and name and index.origin(name).is_users:
                costliest.setdefault((index.kind, name), planned)
    for (kind, name), planned in costliest.items():
        if kind == "score" and registry.scores[name].vectorized:
            continue
        job = SingleTask(store, digest("cost", kind, planned.case.key), planned.task(decision_cost))
        if job.complete:
            continue
        replace(runner, progress=False).work([job], "")
        if (cost := job.value) and cost[0] > _SLOW:
            logging.getLogger("oht_bench").warning("%s", _warning(kind, name, planned, *cost))


def _warning(kind: str, name: str, planned: PlannedRow, seconds: float, is_whole: bool) -> str:
    test = planned.test
    cures = ["let it take many pairs at once"] if kind == "score" else []
    if kind == "test" and not test.batch:
        cures.append(_BATCH_FORM)
    if kind == "test" and test.sequential and not test.looks:
        cures.append("give it `looks`, so that it is not called after every sample")
    cures.append("take a first look with --quick")
    return (
        f"your {kind} {name} takes {'about' if is_whole else 'over'} {show_seconds(seconds)} for a "
        f"decision, so this run will be slow. To speed it up, {', or '.join(cures)}."
    )


def decision_cost(simulator: Simulator) -> tuple[float, bool]:
    """Return the seconds of a decision, and whether every trial that was timed reached one."""
    case, options, samples = simulator.case, numeric_options(simulator), probed_samples(simulator)
    for place, (trials, looks) in enumerate(_CALLS):
        varied = simulator.varied(
            options, samples, case.outliers, min(samples + looks, case.max_samples)
        )
        keys = varied.keys(np.arange(min(trials, varied.chunk)))
        for _ in range(2):  # again, if it compiled or imported
            before, drawn, began = one_off_work(), varied.draw(keys), time.perf_counter()
            decided = varied.decide(drawn).decided
            if one_off_work() == before:
                break
        seconds = time.perf_counter() - began
        if place and seconds > _LONG_ENOUGH:
            break
    return seconds / len(keys), bool(decided.all())
