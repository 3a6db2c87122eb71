"""Giving every row its thresholds as numbers, before any trial is run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from oht_bench.errors import blame
from oht_bench.files.digest import digest
from oht_bench.harness.bench import Workshop
from oht_bench.harness.jobs import Job, Once
from oht_bench.harness.planning import Entry
from oht_bench.harness.tasks import Task
from oht_bench.harness.thresholds import Resolved, calibrate, resolve, thresholds_of
from oht_bench.results.store import Store
from oht_bench.scenario.laws import show
from oht_bench.scenario.options import check_order

Work = Callable[[Iterable[Job]], None]


class Preparation:
    """Resolves thresholds. Code from a plugin runs in a worker, where it can do no harm."""

    def __init__(self, entries: list[Entry], workshop: Workshop) -> None:
        self._entries, self._waiting = entries, list[Entry]()
        self.warnings: dict[str, bool] = {}  # and whether it is news beside its row's reason
        known: dict[str, Resolved] = {}
        for entry in entries:
            case = entry.case
            _show_options(entry)
            if not entry.open or not thresholds_of(entry.test):
                continue
            origins = workshop.registry.origins(case.point.generator, case.test, case.score)
            if any(origin.file for origin in origins):
                self._waiting.append(entry)
                continue
            if (key := law_key(entry)) not in known:
                known[key] = resolve(workshop.bench(case))
            self._apply(entry, known[key])

    def finish(self, store: Store, work: Work) -> list[Entry]:
        """Do what needs workers. Returns the entries that are ready to be simulated."""
        jobs: dict[str, Once] = {}

        def once(key: str, entry: Entry, task: Task) -> tuple[Entry, Once]:
            if key not in jobs:
                jobs[key] = Once(store, key, replace(task, timeout=entry.scenario.budget.timeout))
            return entry, jobs[key]

        gaps = [once(law_key(e), e, Task(resolve, e.case)) for e in self._waiting]
        work(jobs.values())
        unready = set()
        for entry, job in gaps:
            if succeeded(entry, job):
                self._apply(entry, Resolved(*job.value))
            else:
                unready.add(id(entry))

        rates = []
        for entry in self._entries:
            if entry.open and id(entry) not in unready and (names := _uncalibrated(entry)):
                null = replace(entry.case, outliers=0)
                task = Task(calibrate, null, (names[0],))
                rates.append(once(digest("calibration", null.key), entry, task))
        work(jobs.values())
        for entry, job in rates:
            if succeeded(entry, job):
                self._apply_calibration(entry, job.value)
        return [
            e for e in self._entries if e.open and id(e) not in unready and not _uncalibrated(e)
        ]

    def _apply(self, entry: Entry, resolved: Resolved) -> None:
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

    def _apply_calibration(self, entry: Entry, value: float) -> None:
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


def law_key(entry: Entry, purpose: str = "gap") -> str:
    """Names what depends on the laws and the test, but not on the samples or the seed."""
    case, point = entry.case, entry.case.point
    data = (point.generator, point.parameters, point.sequences, point.outliers, point.max_outliers)
    return digest(purpose, data, case.test, case.options, case.score, case.score_options, case.code)


def _uncalibrated(entry: Entry) -> list[str]:
    return [
        name for name in thresholds_of(entry.test) if isinstance(entry.case.options[name], dict)
    ]


def succeeded(entry: Entry, job: Once) -> bool:
    if job.failure:
        entry.close(job.failure.status, job.failure.reason)
    return job.complete


def _show_options(entry: Entry) -> None:
    options: dict[str, Any] = entry.case.score_options | entry.case.options
    entry.row.options = ", ".join(f"{name}={show(value)}" for name, value in options.items())
