"""Giving every row its thresholds as numbers, before any trial is run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from oht_bench.errors import blame
from oht_bench.estimators.calibration import Calibration, calibrate
from oht_bench.estimators.thresholds import Resolved, resolve, thresholds_of
from oht_bench.files.digest import digest
from oht_bench.planning import PlannedRow
from oht_bench.results.store import Store
from oht_bench.scenario.options import check_order, show_options
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.jobs import Job, SingleTask, SingleTasks

Work = Callable[[Iterable[Job]], None]

_FAR_BELOW = 2 / 3


class RowThresholds:
    """Resolves thresholds. Code from a plugin runs in a worker, where it can do no harm."""

    def __init__(self, rows: list[PlannedRow], factory: SimulatorFactory) -> None:
        self._rows = rows
        self._waiting: list[PlannedRow] = []
        self.warnings: dict[str, bool] = {}  # and whether it is news beside its row's reason
        known: dict[str, Resolved] = {}
        for planned in rows:
            case = planned.case
            _show_options(planned)
            if not planned.open or not thresholds_of(planned.test):
                continue
            origins = factory.registry.origins(case.point.generator, case.test, case.score)
            if any(origin.file for origin in origins):
                self._waiting.append(planned)
                continue
            key = law_key(planned)
            if key not in known:
                known[key] = resolve(factory.simulator(case))
            self._apply(planned, known[key])

    def finish(self, store: Store, work: Work) -> list[PlannedRow]:
        """Do what needs workers. Returns the rows that are ready to be simulated."""
        jobs = SingleTasks(store)
        gaps = {
            planned: jobs.add(law_key(planned), planned.task(resolve))
            for planned in self._waiting
            if planned.open
        }
        work(jobs)
        unresolved = set()
        for planned, job in gaps.items():
            if succeeded(planned, job):
                self._apply(planned, Resolved(*job.value))
            else:
                unresolved.add(planned)
        resolved = [planned for planned in self._rows if planned.open and planned not in unresolved]

        calibrations = {}
        for planned in resolved:
            if names := _uncalibrated(planned):
                no_outliers = planned.counted(replace(planned.case, outliers=0))
                task = replace(planned.task(calibrate, names[0]), case=no_outliers)
                calibrations[planned] = jobs.add(digest("calibration", no_outliers.key), task)
        work(jobs)
        for planned, job in calibrations.items():
            if succeeded(planned, job):
                self._apply_calibration(planned, Calibration(*job.value))
        return [planned for planned in resolved if planned.open and not _uncalibrated(planned)]

    def _apply(self, planned: PlannedRow, resolved: Resolved) -> None:
        path = planned.scenario.path
        # A sweep of exponents is expected to pass through laws for which a theorem says nothing.
        problem = resolved.refusal or resolved.warning
        if problem and planned.scenario.simulated:
            self.warnings[f"{path}: {planned.row.label}: {problem}."] = not resolved.refusal
        if resolved.refusal:
            planned.close("skipped", resolved.refusal)
            return
        if planned.scenario.simulated:
            with blame(f"{path}: options.{planned.test.name}"):
                check_order(planned.test, resolved.options)
        planned.case = replace(planned.case, options=resolved.options)
        planned.row.informed = resolved.informed
        _show_options(planned)

    def _apply_calibration(self, planned: PlannedRow, calibration: Calibration) -> None:
        value = calibration.value
        name = _uncalibrated(planned)[0]
        rate = planned.case.options[name]["false_alarm"]
        if math.isinf(value):
            refusal = f"no finite {name} brings false alarms down to {rate:g}: use a bounded score"
            self._apply(planned, Resolved({}, refusal=refusal))
            return
        notes = (
            planned.row.informed,
            f"{name} = {value:.4g} (calibrated to false alarms of {rate:g})",
        )
        options = planned.case.options | {name: value}
        self._apply(planned, Resolved(options, "; ".join(filter(None, notes))))
        planned.row.calibration_margins = [0.0, 0.0]
        planned.calibration_ends = [
            replace(planned.case, options=options | {name: end})
            for end in (calibration.low, calibration.high)
            if end != value
        ]
        if calibration.realised < _FAR_BELOW * rate:
            planned.row.notes.append(
                f"{planned.row.label} at n = {planned.row.samples:,}: ties among the scores keep "
                f"false alarms at about {calibration.realised:.2g}, far below the asked {rate:g}"
            )


def law_key(planned: PlannedRow, purpose: str = "gap") -> str:
    """Return a key for what depends on the laws and the test, but not on the samples or seed."""
    case = planned.case
    point = case.point
    data = (point.generator, point.parameters, point.sequences, point.outliers, point.max_outliers)
    test = (case.test, case.options, case.score, case.score_options)
    return digest(purpose, data, test, case.code, case.answers)


def _uncalibrated(planned: PlannedRow) -> list[str]:
    """The thresholds that are still a false-alarm rate and not yet a number."""
    return [
        name for name in thresholds_of(planned.test) if isinstance(planned.case.options[name], dict)
    ]


def succeeded(planned: PlannedRow, job: SingleTask) -> bool:
    """Whether the job has its result. If it failed, the row is closed with its reason."""
    if job.failure:
        planned.close(job.failure.status, job.failure.reason)
    return job.complete


def _show_options(planned: PlannedRow) -> None:
    planned.row.options = show_options(planned.case.score_options | planned.case.options)
