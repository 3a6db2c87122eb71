"""The estimators that fill a row: the one asked for where it applies, else plain sampling."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from oht_bench.core.sources import Laws
from oht_bench.estimators import exact
from oht_bench.estimators.base import Estimator
from oht_bench.estimators.calibration_noise import widen
from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare
from oht_bench.estimators.rare.pilot import pilot
from oht_bench.files.digest import digest
from oht_bench.harness.planning import PlannedRow
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.scenario.schema import Budget
from oht_bench.simulation.case import Case
from oht_bench.workers.tasks import Task

_PILOT_TRIALS = 400_000  # in one round
_TIMED_TRIALS = 2000


def pilot_of(case: Case, budget: Budget) -> tuple[str, Task]:
    """What a rare or exact estimator must learn first, and its key in the store."""
    if budget.estimator == "rare":
        most_trials = min(budget.max_trials // 2 + 1, _PILOT_TRIALS)
        task = Task(pilot, case, (most_trials,), budget.timeout)
    else:
        task = Task(exact.uses_other_randomness, case, (), budget.timeout)
    return digest(budget.estimator, case.key, task.arguments), task


def obstacle(planned: PlannedRow) -> str:
    """Why the scenario's estimator does not apply to this row."""
    estimator = planned.scenario.budget.estimator
    source = planned.scenario.sources[planned.case.point.setting]
    if estimator == "plain":
        return ""
    if not isinstance(source, Laws) or source.vary is not None:
        return "it needs independent symbols from two laws"
    if estimator == "rare":
        return ""
    if planned.test.sequential:
        return "it cannot enumerate the paths of a sequential test"
    return exact.too_large(planned.case, source.symbols, batch=planned.test.batch)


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
            row.estimator = "plain"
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


def estimators_for(planned: PlannedRow, store: Store, piloted: Any) -> RowEstimators:
    budget = planned.scenario.budget
    fallback = obstacle(planned)
    if budget.estimator == "exact" and piloted:
        fallback = "the test reads the samples' order, or makes random choices besides one pick"
    if fallback:
        changes = {"estimator": "plain", "max_trials": planned.scenario.fallback_trials}
        budget = budget.model_copy(update=changes)

    def estimator(case: Case) -> Estimator:
        if budget.estimator == "rare":
            return Rare(case, budget, store, piloted)
        if budget.estimator == "exact":
            return exact.Exact(case, budget, store, planned.row.symbols, batch=planned.test.batch)
        return Plain(case, budget, store)

    own = [estimator(planned.case)]
    if budget.estimator != "plain":  # runtimes and stopping times are those of ordinary trials
        few = {"max_trials": min(budget.max_trials, _TIMED_TRIALS), "max_errors": None}
        own.insert(0, Plain(planned.case, budget.model_copy(update=few), store))
    return RowEstimators(own, list(map(estimator, planned.calibration_ends)), fallback)
