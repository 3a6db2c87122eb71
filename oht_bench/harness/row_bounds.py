"""The exponents that a row's test guarantees, computed by a worker."""

from __future__ import annotations

from oht_bench import limits
from oht_bench.core.sources import Laws
from oht_bench.harness.planning import PlannedRow
from oht_bench.results.row import Row
from oht_bench.simulation.simulator import Simulator
from oht_bench.theory.bounds import Guarantee, guarantee
from oht_bench.theory.functions import Theory
from oht_bench.workers.jobs import SingleTask
from oht_bench.workers.tasks import Task

_MOST_SYMBOLS_UNASKED = 10


def wants_bound(entry: PlannedRow) -> bool:
    """Beside a simulation, a bound needs the theorems' kind of data, and a curve to go with."""
    scenario = entry.scenario
    if not scenario.simulated:
        return True
    source = scenario.sources[entry.case.point.setting]
    return (
        entry.test.bound is not None
        and scenario.points[0].samples != scenario.points[-1].samples
        and "calibrated" not in entry.row.informed  # or the bound would change with the samples
        and isinstance(source, Laws)
        and source.vary is None
        and source.symbols <= _MOST_SYMBOLS_UNASKED
    )


def bound_task(entry: PlannedRow) -> Task:
    return entry.task(_compute, entry.scenario.simulated)


def _compute(simulator: Simulator, simulated: bool) -> Guarantee:
    setting = simulator.setting
    if setting.source.symbols > limits.EXPONENT_SYMBOLS:
        return Guarantee({}, f"past the limit of {limits.EXPONENT_SYMBOLS} symbols for exponents")
    sizes = (setting.sequences, setting.outliers) if simulated else (None, None)
    theory = Theory(setting.nominal, setting.anomalous, simulator.decide.side_info.scorer, *sizes)
    return guarantee(simulator.test, theory, simulator.case.options)


def fill_bound(row: Row, job: SingleTask, *, simulated: bool) -> None:
    if job.complete:
        row.bounds, row.bound_note = job.value
    elif job.failure:
        row.bound_note = job.failure.reason
    if not simulated and job.over:
        row.status = job.failure.status if job.failure else "ok" if row.bounds else "skipped"
        row.reason = row.bound_note
