"""The estimators that fill a row: the one asked for where it applies, else plain sampling."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from oht_bench.errors import InputError, suggest
from oht_bench.estimators.base import Estimand, Estimator
from oht_bench.estimators.exact import Exact
from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare
from oht_bench.intervals import Estimate
from oht_bench.planning import PlannedRow
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.tally import KINDS, Tally

_ESTIMATORS: list[type[Estimator]] = [Plain, Rare, Exact]
_ORDINARY_TRIALS = 2000


def choose_estimator(planned: PlannedRow) -> tuple[type[Estimator], Estimand, str]:
    """The estimator and its estimand; and why the one asked for does not apply, if it does not."""
    budget = planned.scenario.budget
    source = planned.scenario.sources[planned.case.point.setting]
    assert not isinstance(source, str)
    test = planned.twin or planned.test
    estimand = Estimand(planned.counted(planned.case), test, source, budget, planned.piloted)
    estimator = estimator_named(budget.estimator)
    if obstacle := estimator.obstacle(estimand):
        return Plain, estimand, obstacle
    if estimator.default_trials and "max_trials" not in budget.model_fields_set:
        estimand = replace(estimand, budget=budget.changed(max_trials=estimator.default_trials))
    return estimator, estimand, ""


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

    @property
    def tally(self) -> Tally:
        """The tally of the row's ordinary, unweighted trials."""
        assert isinstance(self.own[0], Plain)
        return self.own[0].tally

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
            row.status, row.reason = "ok", ""
        else:
            row.status, row.reason = "partial", "not finished"


def estimators_for(planned: PlannedRow, store: Store) -> RowEstimators:
    estimator, estimand, fallback = choose_estimator(planned)
    own = [estimator(estimand, store)]
    if estimator is not Plain:  # stopping times are those of ordinary trials
        trials = min(estimand.budget.max_trials, _ORDINARY_TRIALS)
        few = estimand.budget.changed(max_trials=trials, max_errors=None)
        own.insert(0, Plain(replace(estimand, budget=few), store))
    cases = map(planned.counted, planned.calibration_ends)
    ends = [estimator(replace(estimand, case=case), store) for case in cases]
    return RowEstimators(own, ends, fallback)


def estimator_named(name: str) -> type[Estimator]:
    by_name = {estimator.name: estimator for estimator in _ESTIMATORS}
    if name not in by_name:
        raise InputError(f"there is no estimator {name!r}. {suggest(name, by_name)}")
    return by_name[name]


def widen(row: Row, ends: list[Estimator]) -> None:
    """Add the noise of a calibrated threshold to a row's intervals, as variances add.

    `ends` measure the same trials at the two ends of the threshold's interval.
    """
    others = []
    for estimator in ends:
        other = replace(row, kinds={}, error=None, notes=[])
        estimator.fill(other)
        if other.measured:
            others.append(other)
    for kind in ("error", *KINDS):
        own = row.estimate(kind)
        values = [own.value, *(other.estimate(kind).value for other in others)]
        down, up = own.value - min(values), max(values) - own.value
        low = own.value - math.hypot(own.value - own.low, down)
        high = own.value + math.hypot(own.high - own.value, up)
        wide = Estimate(own.value, max(low, 0.0), min(high, 1.0))
        if kind == "error":
            row.calibration_margins = [down, up]
            _, row.error_low, row.error_high = wide
        else:
            row.kinds[kind] = wide
