"""Try a user's plugins before a run, and put what they answer into the keys of their rows.

Code does not show an environment variable, or a file that a plugin opens. If these change its
answers, all its results get new keys, and the old ones stay for the day when it changes back.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from oht_bench.errors import PluginError
from oht_bench.files.digest import digest
from oht_bench.harness.probes import probe_generator, probe_score, probe_test
from oht_bench.harness.row_thresholds import Work, succeeded
from oht_bench.harness.score_rules import broken_rules
from oht_bench.planning import PlannedRow
from oht_bench.registry.index import PluginIndex, Registry
from oht_bench.results.store import Store
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.randomness import repeated_trials, unrepeatable
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.runner import JobRunner
from oht_bench.workers.tasks import Task

_log = logging.getLogger("oht_bench")


class _Probe(SingleTask):
    """A task that runs even if the store has its result, which it keeps as `earlier`."""

    def __init__(self, store: Store, key: str, task: Task, name: str) -> None:
        super().__init__(store, key, task)
        self.name = name
        self.earlier = self.value
        self.value = None


def recheck(
    rows: list[PlannedRow], factory: SimulatorFactory, store: Store, runner: JobRunner
) -> None:
    """Probe the user's plugins; tests last, so that none is blamed for its data or its score."""
    registry = factory.registry
    stages: list[tuple[PluginIndex[Any], Callable[[PlannedRow], str | None], Any]] = [
        (registry.generators, lambda planned: planned.case.point.generator, _generator_task),
        (registry.scores, lambda planned: planned.case.score, _score_task),
        (registry.tests, lambda planned: planned.case.test, _test_task),
    ]
    for index, name_of, task_of in stages:
        shared: dict[str, _Probe] = {}
        probes = {}
        for planned in rows:
            name = name_of(planned)
            if planned.open and name and not (origin := index.origin(name)).built_in:
                inputs, task = task_of(planned)
                key = digest("probe", index.kind, name, factory.code_of([origin]), inputs)
                if key not in shared:
                    shared[key] = _Probe(store, key, task, name)
                probes[planned] = shared[key]
        runner.work(shared.values(), f"checking {index.kind}s")
        for planned, probe in probes.items():
            if succeeded(planned, probe):
                answers = digest(planned.case.answers, probe.value)
                planned.case = replace(planned.case, answers=answers)
        _warn_of_changes(index.kind, shared.values())


def _generator_task(planned: PlannedRow) -> tuple[object, Task]:
    point = planned.case.point
    inputs = (point.parameters, point.sequences, point.max_outliers, point.samples)
    return inputs, planned.task(probe_generator)


def _score_task(planned: PlannedRow) -> tuple[object, Task]:
    inputs = (planned.case.score, planned.case.score_options, planned.row.symbols)
    return inputs, replace(planned.task(probe_score, *inputs), case=None)


def _test_task(planned: PlannedRow) -> tuple[object, Task]:
    case = replace(planned.case, outliers=planned.case.point.outliers)
    return case.key, replace(planned.task(probe_test), case=case)


def _warn_of_changes(kind: str, probes: Iterable[_Probe]) -> None:
    changed = {p.name for p in probes if p.earlier and p.complete and p.value != p.earlier}
    for name in sorted(changed):
        _log.warning(
            "the %s %r answers differently than in the last run, though its code is the same, so "
            "that run's rows are not reused where it differs. It may read a file or an "
            "environment variable, or draw random numbers of its own.",
            kind,
            name,
        )


def check_scores(
    rows: list[PlannedRow], factory: SimulatorFactory, store: Store, work: Work
) -> dict[str, str]:
    """Apply the rules of `check` to the user's scores. Returns what each of them breaks first."""
    scores, jobs = factory.registry.scores, SingleTasks(store)
    checks: dict[tuple[str, int], SingleTask] = {}
    for planned in rows:
        name, symbols = planned.case.score, planned.row.symbols
        if planned.open and name and scores.origin(name).is_users and (name, symbols) not in checks:
            arguments = (name, planned.case.score_options, symbols)
            code = factory.code_of([scores.origin(name)]), planned.case.answers
            task = replace(planned.task(broken_rules, *arguments), case=None)
            checks[name, symbols] = jobs.add(digest("rules", arguments, code), task)
    work(jobs)
    broken: dict[str, str] = {}
    for (name, _), job in checks.items():
        for rule, example in (job.value or {}).items():
            broken.setdefault(name, f'it breaks the rule "{rule}" of `oht-bench check`: {example}')
    return broken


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
