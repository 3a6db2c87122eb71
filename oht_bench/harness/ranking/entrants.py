"""Who is searched for in a scenario with a target, and with how much effort."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from oht_bench import limits
from oht_bench.core.plugins import Test, Threshold, Tunable, defaults_of
from oht_bench.core.sources import Laws, Streams
from oht_bench.defaults import ORACLES
from oht_bench.estimators.base import unless_two_laws
from oht_bench.files.digest import digest
from oht_bench.harness.planning import PlannedRow, plan_rows
from oht_bench.harness.ranking.meter import LEAST_PLAIN_TARGET, Target
from oht_bench.harness.ranking.search import Assignment, search
from oht_bench.registry.index import Registry
from oht_bench.results.intervals import Z
from oht_bench.results.store import Store
from oht_bench.scenario.loading import Scenario
from oht_bench.scenario.options import Variant
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.jobs import Job
from oht_bench.workers.tasks import Task

_ERRORS = 400
_START = 64  # samples, where the scenario gives none
_MARGIN = 1.0  # standard errors, so that the answer is likely to hold on other trials too
_MOST_SYMBOL_SAMPLES, _MOST_DRAWN_SAMPLES = 1_000_000, 20_000
_MOST_PLAIN_TRIALS = 2_000_000


class SearchJob(Job):
    """Each task goes on from the measurements of the last, which the store keeps."""

    def __init__(self, store: Store, key: str, task: Task) -> None:
        self._store = store
        self._key = key
        self._task = task
        self._state: dict[str, Any] = store.note(key) or {"memo": {}}
        self._running = False

    @property
    def found(self) -> dict[str, Any]:
        return dict(self._state.get("found", {}))

    @property
    def complete(self) -> bool:
        return "found" in self._state

    def next_task(self) -> Task | None:
        if self._running:
            return None
        self._running = True
        return replace(self._task, arguments=(*self._task.arguments, self._state["memo"]))

    def absorb(self, task: Task, result: Any) -> None:
        self._store.set_note(self._key, result)
        self._state = self._store.note(self._key)
        self._running = False


@dataclass(eq=False)
class Entrant:
    """One test and score at one point.

    Attributes:
        searched: The row that is searched: its own, or that of its faster twin.
        shown: False for an oracle that is only there for the ratios.
    """

    planned: PlannedRow
    searched: PlannedRow
    asked: Assignment
    shown: bool = True

    @property
    def key(self) -> str:
        return digest("search", self.searched.case.key, self.asked)

    def job(self, store: Store) -> SearchJob:
        return SearchJob(store, self.key, self.searched.task(search, self.asked))


def entrants_of(scenario: Scenario, factory: SimulatorFactory) -> list[Entrant]:
    registry = factory.registry
    points = {digest(point): point for point in (replace(p, samples=1) for p in scenario.points)}
    bare = replace(scenario, points=list(points.values()))
    entrants = []
    for planned in _rows(bare, factory):
        planned.scenario = scenario
        twin = _twin(planned, registry)
        searched = planned
        if twin and planned.open:
            options = defaults_of(twin) | planned.case.options
            (searched,) = _rows(_alone(planned, twin, options), factory)
        entrants.append(Entrant(planned, searched, _assignment(planned, searched.test)))
    for entrant in list(entrants) if scenario.tune else ():
        oracle = registry.tests[ORACLES[entrant.planned.test.known]]
        place = (entrant.planned.case.point, oracle.name)
        if all((each.planned.case.point, each.planned.test.name) != place for each in entrants):
            for planned in _rows(_alone(entrant.planned, oracle, defaults_of(oracle)), factory):
                entrants.append(
                    Entrant(planned, planned, _assignment(planned, oracle), shown=False)
                )
    return entrants


def _rows(scenario: Scenario, factory: SimulatorFactory) -> list[PlannedRow]:
    return [planned for planned in plan_rows(scenario, factory) if planned.case.outliers]


def _alone(planned: PlannedRow, test: Test, options: dict[str, Any]) -> Scenario:
    """The scenario with one test, at this row's point and score."""
    scenario, case = planned.scenario, planned.case
    scores = [
        (score, variant)
        for score, variant in scenario.scores_of(planned.test)
        if (score.name, variant.values) == (case.score, case.score_options)
    ]
    return replace(
        scenario,
        points=[case.point],
        tests=[(test, Variant(options, ""))],
        scores=scores or scenario.scores[:1],
        all_scores={},
        chosen=True,
    )


def _twin(planned: PlannedRow, registry: Registry) -> Test | None:
    """Only one from the same source can be trusted to decide alike."""
    name = planned.test.twin
    if (
        name
        and name in registry.tests
        and registry.tests.origin(name) == registry.tests.origin(planned.test.name)
    ):
        return registry.tests[name]
    return None


def _assignment(planned: PlannedRow, test: Test) -> Assignment:
    """The effort follows the test's form and not the clock, so that results repeat."""
    scenario = planned.scenario
    table = scenario.content.target
    assert table is not None
    target = Target(table.error, None if test.known else table.false_alarm or table.error)
    source = scenario.sources[planned.case.point.setting]
    counts_only = isinstance(source, Laws)
    rare = not isinstance(source, str) and not unless_two_laws(source)

    cheap = (test.compiled or test.oracle) and not test.sequential
    errors = scenario.budget.max_errors or _ERRORS
    if scenario.quick:
        errors = min(errors, 20)
    if test.slow:
        errors = max(errors // 20, 4)
    elif test.sequential and not test.batch:
        errors = max(errors // 8, 6)
    elif not test.batch or (test.real and not test.compiled):
        errors = max(errors // 4, 6)
    elif counts_only and cheap and target.least >= LEAST_PLAIN_TARGET:
        errors *= 3
    most_trials = max(scenario.budget.max_trials, _MOST_PLAIN_TRIALS)
    if not rare and planned.open:
        affordable = int(most_trials * target.least)
        errors = min(errors, affordable)
        if affordable < 6:
            planned.close(
                "skipped",
                f"`rare` needs independent symbols, and plain sampling would take about "
                f"{100 / target.least:.0e} trials. Raise budget.max_trials, or the target",
            )

    most = _MOST_SYMBOL_SAMPLES if counts_only else _MOST_DRAWN_SAMPLES
    limit = scenario.budget.max_samples or (planned.case.max_samples if test.sequential else most)
    if not counts_only:
        limit = min(limit, math.floor(limits.VALUES_PER_TRIAL / planned.case.point.sequences))
    if isinstance(source, Streams) and source.supply:
        limit = min(limit, source.supply[2])
    pinned = scenario.given_options.get(planned.test.name, ())
    free = []
    for name, option in test.options.items():
        given = planned.case.options.get(name)
        if isinstance(given, dict) and "false_alarm" in given:  # a search calibrates it anyway
            free.append(name)
            if not scenario.tune:
                target = target._replace(false_alarm=min(target.least, given["false_alarm"]))
        elif scenario.tune and isinstance(option, Threshold | Tunable) and name not in pinned:
            free.append(name)
    if scenario.tune:
        return Assignment(target, free, errors, limit, rare, _START, _MARGIN)
    start = max(point.samples for point in scenario.points)
    return Assignment(target, free, errors, limit, rare, start if start > 1 else _START, Z)
