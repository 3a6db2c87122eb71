"""The exponents that a row's test guarantees, computed by a worker."""

from __future__ import annotations

from oht_bench import limits
from oht_bench.core.sources import Laws
from oht_bench.planning import PlannedRow
from oht_bench.results.row import Row
from oht_bench.simulation.simulator import Simulator
from oht_bench.theory.bounds import Guarantee, guarantee
from oht_bench.theory.functions import Theory
from oht_bench.workers.jobs import SingleTask
from oht_bench.workers.tasks import Task

_MOST_SYMBOLS_UNASKED = 10


def wants_bound(planned: PlannedRow) -> bool:
    """Whether a row gets a bound. A simulated one needs the theorems' kind of data, and a curve."""
    scenario = planned.scenario
    if not scenario.simulated:
        return True
    source = scenario.sources[planned.case.point.setting]
    return (
        planned.test.bound is not None
        and not planned.row.tuned
        and scenario.points[0].samples != scenario.points[-1].samples
        and not planned.row.calibrated  # or the bound would change with the samples
        and isinstance(source, Laws)
        and source.vary is None
        and source.symbols <= _MOST_SYMBOLS_UNASKED
    )


def bound_task(planned: PlannedRow) -> Task:
    return planned.task(_compute, planned.scenario.simulated)


def _compute(simulator: Simulator, simulated: bool) -> Guarantee:
    setting = simulator.setting
    if setting.source.symbols > limits.EXPONENT_SYMBOLS:
        return Guarantee({}, f"past the limit of {limits.EXPONENT_SYMBOLS} symbols for exponents")
    sequences = setting.sequences if simulated else None
    outliers = setting.outliers if simulated else None
    scorer = simulator.decide.side_info.scorer
    theory = Theory(setting.nominal, setting.anomalous, scorer, sequences, outliers)
    return guarantee(simulator.test, theory, dict(simulator.decide.options_in_units))


def fill_bound(row: Row, job: SingleTask, *, simulated: bool) -> None:
    """Enter the job's exponents. Without a simulation, they also decide the row's status."""
    if job.complete:
        row.bounds, row.bound_note = job.value
    elif job.failure:
        row.bound_note = job.failure.reason
    if not simulated and job.over:
        if job.failure:
            row.status = job.failure.status
        elif row.bounds:
            row.status = "ok"
        else:
            row.status = "skipped"
        row.reason = row.bound_note
