"""Run the searches, ROC curves and paired runs; build the rows, with ratios to the oracles."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from oht_bench.core.plugins import promise_of
from oht_bench.criterion import is_error
from oht_bench.defaults import ORACLES
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.intervals import Estimate, geometric_mean
from oht_bench.planning import PlannedRow
from oht_bench.ranking.row import RankingRow, best_overall
from oht_bench.ranking.search import result_rows
from oht_bench.ranking.search.outcomes import SearchOutcome, SearchResult
from oht_bench.ranking.search.paired_runs import paired_jobs
from oht_bench.ranking.search.problems import SearchJob, SearchProblem, search_problems
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.scenario.loading import Scenario
from oht_bench.scenario.options import show_options
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.runner import JobRunner

_FACTORS = np.geomspace(0.4, 2.5, 11)  # of the tuned threshold
_MOST_ERRORS = 100  # expected at the target; a curve needs no more
_LEAST_RATE = 0.01  # that the curve is made to show

_Member = tuple[SearchProblem, PlannedRow]


class RankingRun:
    """The searches of all scenarios with a target. They are planned on creation."""

    def __init__(self, scenarios: list[Scenario], factory: SimulatorFactory) -> None:
        self.problems = [
            problem
            for scenario in scenarios
            if scenario.content.target
            for problem in search_problems(scenario, factory)
        ]
        self._generators = factory.registry.generators
        self._jobs: dict[SearchProblem, SearchJob] = {}
        self._stored: set[SearchProblem] = set()
        self._answers: dict[_Member, list[PlannedRow]] = {}
        self._untuned: dict[_Member, PlannedRow] = {}
        self.curve_jobs: list[SingleTask] = []  # nothing waits for them, so they run with the rows
        self._tunings: dict[SearchProblem, list[Any]] = {}
        self._paired: dict[SearchProblem, SingleTask] = {}
        self._roc_curves: dict[_Member, tuple[int, SingleTask]] = {}

    @property
    def rows(self) -> list[PlannedRow]:
        """The planned rows from which the searches start."""
        rows = (each for problem in self.problems for each in problem.members + problem.searched)
        return list(dict.fromkeys(rows))

    def reused(self, stored: set[PlannedRow]) -> int:
        """How many rows of the table needed no search, and no answer beyond the `stored` ones."""
        return sum(
            stored.issuperset(self._answers.get((problem, planned), ()))
            for problem in self._stored
            if problem.shown
            for planned in problem.members
        )

    def search(self, store: Store, runner: JobRunner) -> list[PlannedRow]:
        """Run the searches. Returns the planned rows that check each answer on fresh trials."""
        self._tune_scores(store, runner)
        self._run(self.problems, store, runner, "searches")
        if runner.stop.is_set():
            return []
        jobs = SingleTasks(store)
        self._add_roc_curves(jobs)
        searched = [each for each in self._jobs if self._found(each) or self._outcome(each).miss]
        self._paired = paired_jobs({p: self._found(p) for p in searched if p.is_ranked}, jobs)
        self.curve_jobs = list(jobs)
        for problem in self.problems:
            self._plan_answers(problem)
        return [*itertools.chain(*self._answers.values()), *self._untuned.values()]

    def _run(
        self, problems: list[SearchProblem], store: Store, runner: JobRunner, name: str
    ) -> None:
        shared: dict[str, SearchJob] = {}
        for problem in sorted(problems, key=_slowest_first):
            if not problem.closed:
                if problem.key not in shared:
                    shared[problem.key] = problem.job(store)
                self._jobs[problem] = shared[problem.key]
        self._stored = {p for p in problems if p in self._jobs and self._jobs[p].complete}
        runner.work(shared.values(), name)

    def _tune_scores(self, store: Store, runner: JobRunner) -> None:
        """Search each tuned score's grid roughly, and keep only the problems of its best point."""
        rough = {p: p.roughly() for p in self.problems if p.tuned_score and p.is_ranked}
        self._run(list(rough.values()), store, runner, "tuning scores")
        found = {problem: self._found(each) for problem, each in rough.items()}
        for each in rough.values():
            self._jobs.pop(each, None)
        for score, own in grouped(rough, lambda problem: problem.tuned_score).items():
            by_variant = grouped(own, lambda problem: problem.members[0].row.score_variant)
            needs = {
                variant: [result.needed.value if (result := found[p]) else None for p in problems]
                for variant, problems in by_variant.items()
            }
            best = best_overall(needs)
            for chosen, *tries in zip(by_variant[best], *by_variant.values(), strict=False):
                self._tunings[chosen] = [
                    (p.members[0].row.variant_values, list(r.needed) if (r := found[p]) else None)
                    for p in tries
                ]
            self.problems = [
                problem
                for problem in self.problems
                if problem.tuned_score != score or problem.members[0].row.score_variant == best
            ]

    def _plan_answers(self, problem: SearchProblem) -> None:
        found, untuned = self._found(problem), self._outcome(problem).untuned
        for planned in problem.members if problem.shown and found else ():
            assert found
            rows = result_rows.answer_rows(problem, planned, found)
            if _compares_scores(planned):  # one row gives the runtime
                self._answers[problem, planned] = rows[:1]
                break
            self._answers[problem, planned] = rows
        if (
            untuned
            and problem.is_ranked
            and problem.test.sequential
            and not problem.settings.untuned
        ):
            for planned in problem.members:
                row = result_rows.untuned_row(problem, planned, untuned.options)
                self._untuned[problem, planned] = row

    def _outcome(self, problem: SearchProblem) -> SearchOutcome:
        job = self._jobs.get(problem)
        return job.outcomes[problem.level] if job and job.complete else SearchOutcome()

    def _found(self, problem: SearchProblem) -> SearchResult | None:
        best = self._outcome(problem).best
        return best and best._replace(options=problem.members[0].case.options | best.options)

    def _add_roc_curves(self, jobs: SingleTasks) -> None:
        """Trace each test's ROC curve at the best test's n, on the member hardest for that."""
        having = {
            problem: found
            for problem in self.problems
            if _has_roc_curve(problem) and (found := self._found(problem))
        }
        for group in grouped(having, lambda problem: _family(problem.members[0])).values():
            best = min((having[problem] for problem in group), key=lambda found: found.samples)
            members = range(len(group[0].members))
            errors = [result_rows.rates_of(best.rates, m, known=False)[0].value for m in members]
            for problem in group:
                planned = problem.members[errors.index(max(errors))]
                point = replace(planned.case.point, samples=best.samples)
                case = replace(planned.case, point=point, options=having[problem].options)
                settings = problem.settings
                arguments = (thresholds_of(planned.test)[0], settings.errors, settings.target.least)
                task = replace(planned.task(roc_curve, *arguments), case=case)
                job = jobs.add(digest("trade-off", case.key, arguments), task)
                self._roc_curves[problem, planned] = best.samples, job

    def table(self, rows: dict[PlannedRow, Row]) -> list[RankingRow]:
        """Build the ranking's rows. `rows` has the results of the rows that check the answers."""
        oracles = {
            (*_member(problem.members[0]), problem.test.name): found.needed
            for problem in self.problems
            if problem.test.oracle and problem.is_ranked and (found := self._found(problem))
        }
        table = []
        for problem in self.problems:
            if problem.shown:
                family = [self._ranked(problem, m, rows) for m in range(len(problem.members))]
                _enter_oracles(family, problem, oracles if problem.is_ranked else {})
                table += family
        return table

    def _ranked(
        self, problem: SearchProblem, member: int, rows: dict[PlannedRow, Row]
    ) -> RankingRow:
        planned, test = problem.members[member], problem.test
        ranked = RankingRow.of((problem.closed or planned).row, planned.row)
        ranked.target_error, ranked.target_false_alarm = problem.settings.target
        ranked.thresholds = thresholds_of(test)
        ranked.limit = problem.settings.limit
        ranked.ranked_level = problem.is_ranked
        ranked.score_tuning = self._tunings.get(problem, []) if member == 0 else []
        ranked.on_curve = len(problem.levels) > 1
        ranked.least_samples = problem.settings.least
        ranked.family = planned.case.point.family
        ranked.blind = ranked.family is not None
        ranked.outliers_vary = planned.case.point.outliers_vary
        ranked.for_scores = _compares_scores(planned)
        ranked.iid = self._generators[planned.case.point.generator].iid
        if promise := promise_of(test):
            ranked.promise, ranked.proved = promise[0], promise[1].proved
        if problem.searched[0].test is not test:
            ranked.twin = problem.searched[0].test.name
        elif problem.closed:
            ranked.twin = test.twin
        if problem in self._jobs and (failure := self._jobs[problem].failure):
            ranked.status, ranked.reason = failure.status, failure.reason
        outcome = self._outcome(problem)
        ranked.too_costly = outcome.too_costly
        if outcome.skipped:
            ranked.status, ranked.reason = "skipped", outcome.skipped
        if outcome.miss:
            ranked.status = "unreached"
            miss = outcome.miss
            ranked.reason, ranked.no_options_found = miss.reason, miss.tuned
            ranked.nearest_error, ranked.nearest_waits = miss.nearest_error, miss.waits
        if untuned := outcome.untuned:
            rates = result_rows.rates_of(untuned.rates, member, known=test.known)
            options = planned.case.options | untuned.options
            result_rows.enter_untuned(ranked, options, rates)
            ranked.untuned_options = result_rows.options_to_type(planned, options)
        if found := self._found(problem):
            rates = result_rows.rates_of(found.rates, member, known=test.known)
            result_rows.enter_result(ranked, found, rates)
            ranked.tuned_options = result_rows.options_to_type(planned, found.options)
            ranked.options = show_options(planned.case.score_options | found.options)
        if member == 0 and problem in self._paired and self._paired[problem].value:
            ranked.paired = self._paired[problem].value | {"slope": found.slope if found else 0}
        if (problem, planned) in self._answers:
            result_rows.enter_rows(ranked, [rows[each] for each in self._answers[problem, planned]])
        if (problem, planned) in self._untuned:
            timed = rows[self._untuned[problem, planned]]
            if timed.broken:
                ranked.status, ranked.reason = timed.status, timed.reason
            elif timed.seconds:
                ranked.untuned_runtime = list(timed.runtime)
        if (problem, planned) in self._roc_curves:
            ranked.trade_off_samples, task = self._roc_curves[problem, planned]
            ranked.trade_off = task.value or []
        return ranked


def _enter_oracles(
    family: list[RankingRow], problem: SearchProblem, oracles: dict[tuple[str, str, str], Estimate]
) -> None:
    test = problem.test
    own_oracles = []
    for ranked, planned in zip(family, problem.members, strict=True):
        if fixed := oracles.get((*_member(planned), ORACLES[test.known, False])):
            ranked.oracle_needed = list(fixed)
            ranked.ratio = ranked.needed and ranked.needed / fixed.value
        if own := oracles.get((*_member(planned), ORACLES[test.known, test.sequential])):
            own_oracles.append(own)
    if len(own_oracles) < len(family):
        return
    oracle = geometric_mean(own_oracles) if test.sequential else max(own_oracles)
    for ranked in family:
        ranked.family_oracle = list(oracle)
        if ranked.family_needed:
            ranked.league_ratio = ranked.family_needed[0] / oracle.value


def _slowest_first(problem: SearchProblem) -> tuple[object, ...]:
    """Order the searches so that no core is left waiting for a long one at the end."""
    test, compiled = problem.searched[0].test, problem.searched[0].row.compiled
    return not test.slow, test.batch, test.oracle, compiled, not test.sequential, test.known


def _compares_scores(planned: PlannedRow) -> bool:
    return planned.scenario.content.compare == "scores"


def _member(planned: PlannedRow) -> tuple[str, str]:
    return planned.scenario.name, digest(planned.case.point)


def _family(planned: PlannedRow) -> tuple[object, ...]:
    return planned.scenario.name, planned.case.point.group


def _has_roc_curve(problem: SearchProblem) -> bool:
    test, planned = problem.test, problem.members[0]
    main_scores = [score.name for score, _ in planned.scenario.scores]
    return (
        planned.scenario.tune
        and problem.is_ranked
        and len(problem.levels) == 1
        and problem.settings.least
        and not _compares_scores(planned)
        and not (test.known or test.sequential or test.oracle)
        and len(thresholds_of(test)) == 1
        and problem.searched[0].test is test
        and (not test.scored or planned.case.score in main_scores)
    )


def roc_curve(simulator: Simulator, name: str, errors: int, target: float) -> list[list[float]]:
    """Return [threshold, false alarms, error with outliers] around the tuned option `name`."""
    numbers = np.arange(math.ceil(min(errors, _MOST_ERRORS) / max(target, _LEAST_RATE)))
    case = simulator.case
    values = (_FACTORS * case.options[name]).tolist()
    rates = np.zeros((len(values), 2))
    for column, outliers in enumerate((0, case.outliers)):
        drawing = simulator.varied(case.options, case.point.samples, outliers, 0)
        for part in np.array_split(numbers, math.ceil(len(numbers) / simulator.chunk)):
            trials = drawing.draw(simulator.keys(part, "trade-off"))
            for row, value in enumerate(values):
                moved = drawing.varied(
                    case.options | {name: value}, case.point.samples, outliers, 0
                )
                rates[row, column] += is_error(moved.run(trials)[0]).sum() / len(numbers)
    return [[value, *pair] for value, pair in zip(values, rates.tolist(), strict=True)]
