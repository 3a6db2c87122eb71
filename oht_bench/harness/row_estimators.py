"""The estimators that fill a row: the one asked for where it applies, else plain sampling."""

from __future__ import annotations

from typing import Any

from oht_bench.core.sources import Laws
from oht_bench.estimators import exact
from oht_bench.estimators.base import Estimator
from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare
from oht_bench.estimators.rare.pilot import pilot
from oht_bench.files.digest import digest
from oht_bench.harness.planning import PlannedRow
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


def estimators_for(planned: PlannedRow, store: Store, piloted: Any) -> tuple[list[Estimator], str]:
    """The estimators, each writing over the last, and a note if they are not those asked for."""
    case = planned.case
    budget = planned.scenario.budget
    cause = obstacle(planned)
    if budget.estimator == "exact" and piloted:
        cause = "the test makes random choices besides its first pick"
    if budget.estimator == "plain":
        return [Plain(case, budget, store)], ""
    if cause:
        budget = budget.model_copy(update={"max_trials": planned.scenario.fallback_trials})
        return [Plain(case, budget, store)], f"plain sampling, not {budget.estimator}: {cause}"
    # Runtimes and stopping times are those of ordinary trials.
    few = {"max_trials": min(budget.max_trials, _TIMED_TRIALS), "max_errors": None}
    timing = Plain(case, budget.model_copy(update=few), store)
    if budget.estimator == "rare":
        return [timing, Rare(case, budget, store, piloted)], ""
    source = planned.scenario.sources[case.point.setting]
    assert isinstance(source, Laws)
    return [timing, exact.Exact(case, budget, store, source.symbols, batch=planned.test.batch)], ""
