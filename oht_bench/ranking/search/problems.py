"""List the searches of a scenario with a target: one for each test and score on each family.

Each gets its options to tune, its effort (the errors to count) and its most samples. Oracles, which
know both distributions, are added as the reference for the ratios.
"""

from __future__ import annotations

import itertools
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pydantic import ConfigDict, TypeAdapter

from oht_bench import limits
from oht_bench.core.plugins import Test, Threshold, Tunable, defaults_of, promise_of
from oht_bench.core.sources import Laws, Source, Streams
from oht_bench.defaults import ORACLES, SCORE
from oht_bench.estimators.rare.estimator import rare_obstacle
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.planning import PlannedRow, plan_rows, twin_of
from oht_bench.ranking.search.evaluation import Target
from oht_bench.ranking.search.outcomes import SearchOutcome
from oht_bench.ranking.search.procedure import search
from oht_bench.ranking.search.score_tuning import tuned_names, with_score_grids
from oht_bench.ranking.search.settings import SearchSettings
from oht_bench.results.store import Store
from oht_bench.scenario.loading import Scenario
from oht_bench.scenario.options import Variant
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.jobs import Job
from oht_bench.workers.tasks import Task

_ERRORS = 400  # the default effort, for a standard error of 5% in an error and 1% in the samples
_CURVE_ERRORS = 100  # the default effort for each of several levels
_USUAL_EVALUATIONS = 100
_OTHER_SEED = 1 << 64
_QUICK_ERRORS = 20
_ONE_BY_ONE, _SLOW = 4, 16  # by which the effort is divided, for trials that take 100 µs or 10 ms
_START = 64  # samples, where the scenario gives none
_MOST_SYMBOL_SAMPLES, _MOST_DRAWN_SAMPLES = 1_000_000, 20_000
_MOST_PLAIN_TRIALS = 2_000_000  # of one evaluation
_OUTCOME_READER = TypeAdapter(list[SearchOutcome], config=ConfigDict(defer_build=True))
_LEAST_AFFORDABLE = 6  # errors, below which plain sampling shows nothing


class SearchJob(Job):
    """A search as a job. Each task goes on from the stored measurements of the last."""

    def __init__(self, store: Store, key: str, task: Task) -> None:
        self._store = store
        self._key = key
        self._task = task
        self._state: dict[str, Any] = store.note(key) or {"memo": {}}
        self._running = False

    @cached_property
    def outcomes(self) -> list[SearchOutcome]:
        """What the search ended with at each level. It must be complete."""
        return _OUTCOME_READER.validate_python(self._state["found"])

    @property
    def complete(self) -> bool:
        return "found" in self._state

    @property
    def progress(self) -> float:
        """A share that rises with each evaluation, since their number is not known ahead."""
        evaluations = len(self._state.get("memo", ()))
        return evaluations / (evaluations + _USUAL_EVALUATIONS)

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
class SearchProblem:
    """One test and score on a family, at one level. An oracle has a problem for each member.

    Attributes:
        members: Its planned row for each member.
        searched: The rows that are simulated: those, or the rows of its faster twin.
        levels: The settings of all levels of the target, which one job searches in turn.
        level: The place of this problem's level among them.
        shown: False for an oracle that is only there for the ratios.
    """

    members: list[PlannedRow]
    searched: list[PlannedRow]
    levels: list[SearchSettings]
    level: int = 0
    shown: bool = True

    @property
    def settings(self) -> SearchSettings:
        return self.levels[self.level]

    @property
    def is_ranked(self) -> bool:
        """Whether its level is the one at which the scenario's tests are ranked."""
        table = self.members[0].scenario.content.target
        return table is not None and self.settings.target.error == table.ranked_level

    @property
    def test(self) -> Test:
        return self.members[0].test

    @property
    def closed(self) -> PlannedRow | None:
        """A row whose reason keeps the test out of the whole family."""
        return next((each for each in self.members + self.searched if not each.open), None)

    @property
    def key(self) -> str:
        levels = [settings._replace(timeout=0) for settings in self.levels]
        return digest("search", [planned.case.key for planned in self.searched], levels)

    @property
    def tuned_score(self) -> tuple[str, ...] | None:
        """The score whose options are tuned, with its other swept values; None for any other."""
        planned = self.members[0]
        scores = (score for score, _ in planned.scenario.scores_of(planned.test))
        score = next((each for each in scores if each.name == planned.case.score), None)
        if score is None or not (names := tuned_names(planned.scenario, score)):
            return None
        others = {k: v for k, v in planned.case.score_options.items() if k not in names}
        return score.name, digest(names, others)

    def roughly(self) -> SearchProblem:
        """Return a cheaper search at the same level, on other trials."""
        settings = self.settings._replace(errors=self.settings.errors // 4, with_defaults=False)
        cases = (replace(each.case, seed=each.case.seed + _OTHER_SEED) for each in self.searched)
        searched = [replace(p, case=case) for p, case in zip(self.searched, cases, strict=True)]
        return SearchProblem(self.members, searched, [settings])

    def job(self, store: Store) -> SearchJob:
        cases = [planned.case for planned in self.searched]
        return SearchJob(store, self.key, Task(search, None, (cases, self.levels)))


def search_problems(scenario: Scenario, factory: SimulatorFactory) -> list[SearchProblem]:
    scenario = with_score_grids(scenario)
    points = {digest(point): point for point in (replace(p, samples=1) for p in scenario.points)}
    rows = _rows(replace(scenario, points=list(points.values())), factory)
    sizes = Counter(point.group for point in points.values())
    table = scenario.content.target
    assert table is not None
    problems = []
    for members in grouped(rows, _entry).values():
        if members[0].test.oracle or len(members) == sizes[members[0].case.point.group]:
            searched = [_searched_row(planned, factory) for planned in members]
            errors = table.levels if _gets_curve(members[0]) else [table.ranked_level]
            levels = [_settings(scenario, members, searched, error) for error in errors]
            problems += [SearchProblem(members, searched, levels, n) for n in range(len(levels))]
    is_ranking = scenario.tune and scenario.content.compare == "tests" and table.least_samples
    if is_ranking and not scenario.content.tolerance.allowed:  # an oracle seeks the exact set
        problems += _missing_oracles(scenario, table.ranked_level, problems, factory)
    return problems


def _gets_curve(planned: PlannedRow) -> bool:
    """Whether a row is searched at every level. A score that nobody asked for gets just one."""
    scenario, score = planned.scenario, planned.case.score
    assert scenario.content.target is not None
    names = [each.name for each, _ in scenario.scores]
    is_asked = scenario.content.scores or "error" in scenario.content.target.model_fields_set
    if not is_asked and SCORE in names and len(scenario.tests) > 1:
        names = [SCORE]
    return score is None or score in names


def _entry(planned: PlannedRow) -> tuple[object, ...]:
    point, row = planned.case.point, planned.row
    return point.group, row.label, point.setting if planned.test.oracle else ""


def _searched_row(planned: PlannedRow, factory: SimulatorFactory) -> PlannedRow:
    twin = twin_of(planned.test, factory.registry)
    if twin is None or not planned.open:
        return planned
    (row,) = _rows(_alone(planned, twin, defaults_of(twin) | planned.case.options), factory)
    return row


def _missing_oracles(
    scenario: Scenario, error: float, problems: list[SearchProblem], factory: SimulatorFactory
) -> list[SearchProblem]:
    """Add the oracles that the scenario lacks; the fixed-length ones always, for `ratio`."""
    rows = [planned for problem in problems for planned in problem.members]
    present = {(digest(planned.case.point), planned.test.name) for planned in rows}
    added = []
    for planned, sequential in itertools.product(rows, (False, True)):
        name = ORACLES[planned.test.known, sequential and planned.test.sequential]
        oracle = factory.registry.tests[name]
        if (place := (digest(planned.case.point), oracle.name)) not in present:
            present.add(place)
            own = _rows(_alone(planned, oracle, defaults_of(oracle)), factory)
            levels = [_settings(scenario, own, own, error)]
            added.append(SearchProblem(own, own, levels, shown=False))
    return added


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


def _settings(
    scenario: Scenario, members: list[PlannedRow], searched: list[PlannedRow], error: float
) -> SearchSettings:
    planned, test = members[0], searched[0].test
    table = scenario.content.target
    assert table is not None
    target = Target(error, None if test.known else table.false_alarm or error)
    is_curve = len(table.levels) > 1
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

    sources = [scenario.sources[member.case.point.setting] for member in members]
    obstacles = (
        source if isinstance(source, str) else rare_obstacle(source, planned.case.tolerance)
        for source in sources
    )
    obstacle = next(filter(None, obstacles), "")
    rare = not obstacle
    errors = _effort(planned, test, _CURVE_ERRORS if is_curve else _ERRORS)
    if not rare and planned.open:
        affordable = int(max(scenario.budget.max_trials, _MOST_PLAIN_TRIALS) * target.least)
        errors = min(errors, affordable)
        if affordable < _LEAST_AFFORDABLE:
            planned.close(
                "skipped",
                f"`rare` does not apply, since {obstacle}. Plain sampling would take about "
                f"{100 / target.least:.0e} trials. Raise budget.max_trials, or the target",
            )
    start = 1 if scenario.tune else max(point.samples for point in scenario.points)
    is_ranked = error == table.ranked_level
    return SearchSettings(
        target=target,
        free=free,
        errors=errors,
        limit=min(_limit(member, source) for member, source in zip(members, sources, strict=True)),
        rare=rare,
        start=start if start > 1 else _START,
        by_upper_bound=not scenario.tune,
        with_defaults=scenario.content.compare == "tests" and is_ranked and table.least_samples,
        untuned=not table.tune_nominal_error and promise_of(test) is not None,
        timeout=scenario.budget.timeout,
        least=table.least_samples,
        bounded=is_curve and not scenario.budget.max_errors,
        optional="error" not in table.model_fields_set and error < table.ranked_level,
    )


def _effort(planned: PlannedRow, test: Test, default: int) -> int:
    """Choose the errors to count by the test's form, not by the clock, so that results repeat."""
    scenario = planned.scenario
    by_pairs = [score.name for score, _ in scenario.scores_of(planned.test) if not score.vectorized]
    errors = scenario.budget.max_errors or default
    if scenario.quick:
        errors = min(errors, _QUICK_ERRORS)
    if test.slow:
        return errors // _SLOW
    if not test.batch or planned.case.score in by_pairs or (test.real and not test.compiled):
        return errors // _ONE_BY_ONE
    return errors


def _limit(planned: PlannedRow, source: Source | str) -> int:
    """The most samples that are tried."""
    most = _MOST_SYMBOL_SAMPLES if isinstance(source, Laws) else _MOST_DRAWN_SAMPLES
    if planned.test.sequential:
        most = planned.case.max_samples
    limit = planned.scenario.budget.max_samples or most
    if isinstance(source, Streams):
        limit = min(limit, limits.VALUES_PER_TRIAL // planned.case.point.sequences)
        limit = min(limit, source.supply[2]) if source.supply else limit
    return limit
