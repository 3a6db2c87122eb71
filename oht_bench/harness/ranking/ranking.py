"""A run's ranking: its searches, and then an ordinary row for each answer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from oht_bench.core.plugins import promise_of
from oht_bench.defaults import ORACLES
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.harness.planning import PlannedRow
from oht_bench.harness.ranking import answers
from oht_bench.harness.ranking.entrants import Entrant, SearchJob, entrants_of
from oht_bench.harness.ranking.search import Found
from oht_bench.harness.ranking.trade_off import trade_off
from oht_bench.results.intervals import Estimate, geometric_mean
from oht_bench.results.ranked import Ranked
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.scenario.loading import Scenario
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.runner import JobRunner


class Ranking:
    """Planned on creation."""

    def __init__(self, scenarios: list[Scenario], factory: SimulatorFactory) -> None:
        self.entrants = [
            entrant
            for scenario in scenarios
            if scenario.content.target
            for entrant in entrants_of(scenario, factory)
        ]
        self._jobs: dict[Entrant, SearchJob] = {}
        self._stored: set[Entrant] = set()
        self._answers: dict[PlannedRow, list[PlannedRow]] = {}
        self._trade_offs: dict[PlannedRow, tuple[int, SingleTask]] = {}

    @property
    def rows(self) -> list[PlannedRow]:
        """All that the searches start from."""
        rows = (each for entrant in self.entrants for each in entrant.members + entrant.searched)
        return list(dict.fromkeys(rows))

    def reused(self, stored: set[PlannedRow]) -> int:
        """How many rows of the table needed no search, and no answer beyond the `stored` ones."""
        return sum(
            stored.issuperset(self._answers.get(planned, ()))
            for entrant in self._stored
            if entrant.shown
            for planned in entrant.members
        )

    def search(self, store: Store, runner: JobRunner) -> list[PlannedRow]:
        """Returns the rows that measure each answer on the scenario's own trials."""
        shared: dict[str, SearchJob] = {}
        for entrant in self.entrants:
            if not entrant.closed:
                if entrant.key not in shared:
                    shared[entrant.key] = entrant.job(store)
                self._jobs[entrant] = shared[entrant.key]
        self._stored = {entrant for entrant, job in self._jobs.items() if job.complete}
        order = sorted(self._jobs, key=_slowest_first)
        runner.work(dict.fromkeys(self._jobs[entrant] for entrant in order), "searches")
        if runner.stop.is_set():
            return []
        self._move_thresholds(store, runner)
        for entrant in self.entrants:
            if entrant.shown and (found := self._found(entrant)):
                for planned in entrant.members:
                    self._answers[planned] = answers.answer_rows(entrant, planned, found)
        return [planned for rows in self._answers.values() for planned in rows]

    def _outcome(self, entrant: Entrant) -> dict[str, Any]:
        return self._jobs[entrant].found if entrant in self._jobs else {}

    def _found(self, entrant: Entrant) -> Found | None:
        best = self._outcome(entrant).get("best")
        return Found(Estimate(*best[0]), *best[1:]) if best else None

    def _move_thresholds(self, store: Store, runner: JobRunner) -> None:
        """In each family, all tests trade errors for false alarms with the samples of the best.

        They do so on the member on which the best errs most.
        """
        having = {
            entrant: found
            for entrant in self.entrants
            if _has_trade_off(entrant) and (found := self._found(entrant))
        }
        jobs = SingleTasks(store)
        for group in grouped(having, lambda entrant: _family(entrant.members[0])).values():
            best = min((having[entrant] for entrant in group), key=lambda found: found.samples)
            members = range(len(group[0].members))
            errors = [answers.rates_of(best.rates, m, known=False)[0].value for m in members]
            for entrant in group:
                planned = entrant.members[errors.index(max(errors))]
                point = replace(planned.case.point, samples=best.samples)
                case = replace(planned.case, point=point, options=having[entrant].options)
                asked = entrant.asked
                arguments = (thresholds_of(planned.test)[0], asked.errors, asked.target.least)
                task = replace(planned.task(trade_off, *arguments), case=case)
                job = jobs.add(digest("trade-off", case.key, arguments), task)
                self._trade_offs[planned] = best.samples, job
        runner.work(jobs, "thresholds")

    def table(self, rows: dict[PlannedRow, Row]) -> list[Ranked]:
        """`rows` has what is known of each answer's rows."""
        oracles = {
            (*_member(entrant.members[0]), entrant.test.name): found.needed
            for entrant in self.entrants
            if entrant.test.oracle and (found := self._found(entrant))
        }
        table = []
        for entrant in self.entrants:
            if entrant.shown:
                family = [self._ranked(entrant, m, rows) for m in range(len(entrant.members))]
                _enter_oracles(family, entrant, oracles)
                table += family
        return table

    def _ranked(self, entrant: Entrant, member: int, rows: dict[PlannedRow, Row]) -> Ranked:
        planned, test = entrant.members[member], entrant.test
        ranked = Ranked.of((entrant.closed or planned).row, planned.row)
        ranked.target_error, ranked.target_false_alarm = entrant.asked.target
        ranked.limit = entrant.asked.limit
        ranked.family = planned.case.point.family
        ranked.blind = ranked.family is not None
        if promise := promise_of(test):
            ranked.promise, ranked.proved = promise[0], promise[1].proved
        if entrant.searched[0].test is not test:
            ranked.twin = entrant.searched[0].test.name
        elif entrant.closed:
            ranked.twin = test.twin
        if entrant in self._jobs and (failure := self._jobs[entrant].failure):
            ranked.status, ranked.reason = failure.status, failure.reason
        outcome = self._outcome(entrant)
        for status in ("skipped", "unreached"):
            if status in outcome:
                ranked.status, ranked.reason = status, outcome[status]
        if untuned := outcome.get("as it comes"):
            rates = answers.rates_of(untuned["rates"], member, known=test.known)
            answers.enter_as_it_comes(ranked, untuned["options"], rates)
        if found := self._found(entrant):
            rates = answers.rates_of(found.rates, member, known=test.known)
            answers.enter_found(ranked, found, rates)
        if planned in self._answers:
            answers.enter_rows(ranked, [rows[each] for each in self._answers[planned]])
        if planned in self._trade_offs:
            ranked.trade_off_samples, task = self._trade_offs[planned]
            ranked.trade_off = task.value or []
        return ranked


def _enter_oracles(
    family: list[Ranked], entrant: Entrant, oracles: dict[tuple[str, str, str], Estimate]
) -> None:
    test = entrant.test
    league = []
    for ranked, planned in zip(family, entrant.members, strict=True):
        if fixed := oracles.get((*_member(planned), ORACLES[test.known, False])):
            ranked.oracle_needed = list(fixed)
            ranked.ratio = ranked.needed and ranked.needed / fixed.value
        if own := oracles.get((*_member(planned), ORACLES[test.known, test.sequential])):
            league.append(own)
    if len(league) < len(family):
        return
    oracle = geometric_mean(league) if test.sequential else max(league)
    for ranked in family:
        ranked.family_oracle = list(oracle)
        if ranked.family_needed:
            ranked.league_ratio = ranked.family_needed[0] / oracle.value


def _slowest_first(entrant: Entrant) -> tuple[object, ...]:
    """So that no core is left waiting for one search at the end."""
    test = entrant.searched[0].test
    return not test.slow, test.batch, test.oracle, not test.sequential, test.known


def _member(planned: PlannedRow) -> tuple[str, str]:
    return planned.scenario.name, digest(planned.case.point)


def _family(planned: PlannedRow) -> tuple[object, ...]:
    return planned.scenario.name, planned.case.point.group


def _has_trade_off(entrant: Entrant) -> bool:
    test, planned = entrant.test, entrant.members[0]
    main_scores = [score.name for score, _ in planned.scenario.scores]
    return (
        planned.scenario.tune
        and not (test.known or test.sequential or test.oracle)
        and len(thresholds_of(test)) == 1
        and entrant.searched[0].test is test
        and (not test.scored or planned.case.score in main_scores)
    )
