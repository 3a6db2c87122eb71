"""Trying a user's generator before its trials are counted as independent."""

from __future__ import annotations

from oht_bench.errors import PluginError
from oht_bench.files.digest import digest
from oht_bench.harness.planning import PlannedRow
from oht_bench.harness.row_thresholds import Work, succeeded
from oht_bench.registry.index import Registry
from oht_bench.results.store import Store
from oht_bench.simulation.randomness import repeated_trials, unrepeatable
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.jobs import SingleTasks


def try_generators(rows: list[PlannedRow], registry: Registry, store: Store, work: Work) -> None:
    """Fail the rows whose trials repeat each other, and mark those that no seed decides."""
    jobs = SingleTasks(store)
    tried = {}
    for planned in rows:
        point = planned.case.point
        origin = registry.generators.origin(point.generator)
        if planned.open and not origin.built_in:
            code = (origin.code.fingerprint, planned.case.answers)
            key = digest("randomness", point.generator, point.parameters, code)
            tried[planned] = jobs.add(key, planned.task(_is_unrepeatable))
    work(jobs)
    for planned, job in tried.items():
        if succeeded(planned, job) and job.value:
            planned.row.trusted = False
            planned.row.notes.append(
                f"not to be trusted: generator {planned.case.point.generator!r} does not repeat "
                "from the seed, so workers may repeat each other's trials. Use `rng` alone"
            )


def _is_unrepeatable(simulator: Simulator) -> bool:
    point = simulator.case.point
    if complaint := repeated_trials(simulator.source, point.sequences, point.outliers):
        raise PluginError(f"generator {point.generator!r}: {complaint}")
    return unrepeatable(simulator.source, point.sequences, point.outliers)
