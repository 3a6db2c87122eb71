"""Giving every row its thresholds as numbers, before any trial is run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from oht_bench.errors import blame
from oht_bench.estimators.thresholds import Resolved, calibrate, resolve, thresholds_of
from oht_bench.files.digest import digest
from oht_bench.harness.planning import PlannedRow
from oht_bench.results.store import Store
from oht_bench.scenario.laws import show
from oht_bench.scenario.options import check_order
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.jobs import Job, SingleTask, SingleTasks

Work = Callable[[Iterable[Job]], None]


class RowThresholds:
    """Resolves thresholds. Code from a plugin runs in a worker, where it can do no harm."""

    def __init__(self, entries: list[PlannedRow], factory: SimulatorFactory) -> None:
        self._entries, self._waiting = entries, list[PlannedRow]()
        self.warnings: dict[str, bool] = {}  # and whether it is news beside its row's reason
        known: dict[str, Resolved] = {}
        for entry in entries:
            case = entry.case
            _show_options(entry)
            if not entry.open or not thresholds_of(entry.test):
                continue
            origins = factory.registry.origins(case.point.generator, case.test, case.score)
            if any(origin.file for origin in origins):
                self._waiting.append(entry)
                continue
            if (key := law_key(entry)) not in known:
                known[key] = resolve(factory.simulator(case))
            self._apply(entry, known[key])

    def finish(self, store: Store, work: Work) -> list[PlannedRow]:
        """Do what needs workers. Returns the entries that are ready to be simulated."""
        jobs = SingleTasks(store)
        gaps = {entry: jobs.add(law_key(entry), entry.task(resolve)) for entry in self._waiting}
        work(jobs)
        unresolved = set()
        for entry, job in gaps.items():
            if succeeded(entry, job):
                self._apply(entry, Resolved(*job.value))
            else:
                unresolved.add(entry)
        resolved = [entry for entry in self._entries if entry.open and entry not in unresolved]

        calibrations = {}
        for entry in resolved:
            if names := _uncalibrated(entry):
                no_outliers = replace(entry.case, outliers=0)
                task = replace(entry.task(calibrate, names[0]), case=no_outliers)
                calibrations[entry] = jobs.add(digest("calibration", no_outliers.key), task)
        work(jobs)
        for entry, job in calibrations.items():
            if succeeded(entry, job):
                self._apply_calibration(entry, job.value)
        return [entry for entry in resolved if entry.open and not _uncalibrated(entry)]

    def _apply(self, entry: PlannedRow, resolved: Resolved) -> None:
        path = entry.scenario.path
        # A sweep of exponents is expected to pass through laws for which a theorem says nothing.
        if (problem := resolved.refusal or resolved.warning) and entry.scenario.simulated:
            self.warnings[f"{path}: {entry.row.label}: {problem}."] = not resolved.refusal
        if resolved.refusal:
            entry.close("skipped", resolved.refusal)
            return
        with blame(f"{path}: options.{entry.test.name}"):
            check_order(resolved.options if entry.scenario.simulated else {})
        entry.case = replace(entry.case, options=resolved.options)
        entry.row.informed = resolved.informed
        _show_options(entry)

    def _apply_calibration(self, entry: PlannedRow, value: float) -> None:
        name = _uncalibrated(entry)[0]
        rate = entry.case.options[name]["false_alarm"]
        if math.isinf(value):
            refusal = f"no finite {name} brings false alarms down to {rate:g}: use a bounded score"
            self._apply(entry, Resolved({}, refusal=refusal))
            return
        notes = (
            entry.row.informed,
            f"{name} = {value:.4g} (calibrated to false alarms of {rate:g})",
        )
        options = entry.case.options | {name: value}
        self._apply(entry, Resolved(options, "; ".join(filter(None, notes))))


def law_key(entry: PlannedRow, purpose: str = "gap") -> str:
    """Names what depends on the laws and the test, but not on the samples or the seed."""
    case, point = entry.case, entry.case.point
    data = (point.generator, point.parameters, point.sequences, point.outliers, point.max_outliers)
    return digest(purpose, data, case.test, case.options, case.score, case.score_options, case.code)


def _uncalibrated(entry: PlannedRow) -> list[str]:
    return [
        name for name in thresholds_of(entry.test) if isinstance(entry.case.options[name], dict)
    ]


def succeeded(entry: PlannedRow, job: SingleTask) -> bool:
    if job.failure:
        entry.close(job.failure.status, job.failure.reason)
    return job.complete


def _show_options(entry: PlannedRow) -> None:
    options: dict[str, Any] = entry.case.score_options | entry.case.options
    entry.row.options = ", ".join(f"{name}={show(value)}" for name, value in options.items())
