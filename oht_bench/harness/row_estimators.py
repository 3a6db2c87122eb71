"""The estimators that fill a row: the one asked for where it applies, else plain sampling."""

from __future__ import annotations

from dataclasses import dataclass, replace

from oht_bench.estimators.base import Estimator, Subject
from oht_bench.estimators.by_name import estimator_named
from oht_bench.estimators.calibration_noise import widen
from oht_bench.estimators.plain import Plain
from oht_bench.harness.planning import PlannedRow
from oht_bench.results.row import Row
from oht_bench.results.store import Store

_TIMED_TRIALS = 2000


def choose_estimator(planned: PlannedRow) -> tuple[type[Estimator], Subject, str]:
    """The estimator and its subject; and why the one asked for does not apply, if it does not."""
    budget = planned.scenario.budget
    source = planned.scenario.sources[planned.case.point.setting]
    assert not isinstance(source, str)
    subject = Subject(planned.case, planned.test, source, budget, planned.piloted, planned.built_in)
    estimator = estimator_named(budget.estimator)
    if obstacle := estimator.obstacle(subject):
        return Plain, subject, obstacle
    if estimator.default_trials and "max_trials" not in budget.model_fields_set:
        subject = replace(subject, budget=budget.changed(max_trials=estimator.default_trials))
    return estimator, subject, ""


@dataclass
class RowEstimators:
    """The jobs behind one row.

    Attributes:
        own: Each writes over the last.
        ends: They measure the row at the ends of a calibrated threshold's interval.
        fallback: Why plain sampling stands in for the estimator that was asked for, if it does.
    """

    own: list[Estimator]
    ends: list[Estimator]
    fallback: str

    @property
    def jobs(self) -> list[Estimator]:
        return self.own + self.ends

    def fill(self, row: Row) -> None:
        """Enter what is known so far, with its status."""
        for job in self.jobs:
            if job.failure:
                row.status, row.reason = job.failure.status, job.failure.reason
                return
        if self.fallback:
            row.notes.append(f"plain sampling, not {row.estimator}: {self.fallback}")
            row.estimator = Plain.name
        for job in self.own:
            job.fill(row)
        if self.ends and row.measured:
            widen(row, self.ends)
        if row.cut_short:
            row.notes.append(
                f"{row.label}: {(row.unproven or 0) / row.trials:.0%} of the searches were cut "
                "short, so this is not the error of the full search. Raise max_work"
            )
        if all(job.complete for job in self.jobs):
            row.status, row.reason = "ok", "; ".join(row.notes)
        else:
            row.status, row.reason = "partial", "not finished"


def estimators_for(planned: PlannedRow, store: Store) -> RowEstimators:
    estimator, subject, fallback = choose_estimator(planned)
    own = [estimator(subject, store)]
    if estimator is not Plain:  # runtimes and stopping times are those of ordinary trials
        trials = min(subject.budget.max_trials, _TIMED_TRIALS)
        few = subject.budget.changed(max_trials=trials, max_errors=None)
        own.insert(0, Plain(replace(subject, budget=few), store))
    ends = [estimator(replace(subject, case=case), store) for case in planned.calibration_ends]
    return RowEstimators(own, ends, fallback)
