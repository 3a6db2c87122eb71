"""Plan a run on fresh trials that times and checks a search's answer; fill in its `RankingRow`."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from oht_bench.core.plugins import defaults_of
from oht_bench.criterion import overall_error
from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare
from oht_bench.estimators.rates import Rate
from oht_bench.intervals import Estimate, Z
from oht_bench.planning import PlannedRow
from oht_bench.ranking.row import RankingRow
from oht_bench.ranking.search.evaluation import misses
from oht_bench.ranking.search.outcomes import SearchResult
from oht_bench.ranking.search.problems import SearchProblem
from oht_bench.results.row import Row
from oht_bench.scenario.options import show_options
from oht_bench.units import show_estimate

_SLOW_TRIALS = 32
_RARE_TRIALS = 1_000_000  # at most, in the row of an answer
_ROW_EFFORT = 1 / 4  # of the search's: enough to show a gross miss
_LEAST_DRAWN = 40  # errors at the target, in a row that a curve shows
_BEYOND = 1.1  # times the target, above which an ordinary row contradicts the search


def answer_rows(
    problem: SearchProblem, planned: PlannedRow, found: SearchResult
) -> list[PlannedRow]:
    """Plan a member's row at the n and options found, and its row of false alarms."""
    settings = problem.settings
    budget = planned.scenario.budget.changed(estimator=Plain.name, max_errors=None)
    searched = problem.searched[0].test
    twin = None if searched is planned.test else searched
    if searched.slow:
        budget = budget.changed(max_trials=_SLOW_TRIALS)
    elif settings.is_weighted:
        budget = budget.changed(estimator=Rare.name, max_trials=_RARE_TRIALS)
    else:
        errors = _ROW_EFFORT * found.errors
        if len(problem.levels) > 1:  # a figure shows its error
            errors = max(found.errors, _LEAST_DRAWN) if searched.batch else found.errors
        budget = budget.changed(max_trials=math.ceil(errors / settings.target.least))
    scenario = replace(planned.scenario, budget=budget)
    last_look = found.max_samples or settings.limit
    rows = []
    for outliers in [planned.case.outliers] if planned.test.known else [planned.case.outliers, 0]:
        case = replace(
            planned.case,
            point=replace(planned.case.point, samples=found.samples),
            outliers=outliers,
            options={name: found.options[name] for name in planned.test.options},
            max_samples=last_look if planned.test.sequential else found.samples,
        )
        row = replace(
            planned.row,
            samples=found.samples,
            outliers=outliers,
            options=show_options(case.score_options | case.options),
            estimator=budget.estimator,
            data_key=case.data_key,
            tuned=True,
            default_thresholds=False,
            target_error=settings.target.error,
        )
        answer = replace(planned, scenario=scenario, case=case, row=row, twin=twin)
        answer.timed = settings.least
        answer.is_drawn = bool(outliers) and len(problem.levels) > 1
        answer.one_trial_too &= bool(outliers)
        rows.append(answer)
    return rows


def untuned_row(problem: SearchProblem, planned: PlannedRow, options: dict[str, Any]) -> PlannedRow:
    """Plan a row that only times a member's test with its untuned options."""
    found = SearchResult(Estimate(1, 1, 1), 1, planned.case.options | options, [], None, 0)
    row = answer_rows(problem, planned, found)[0]
    budget = row.scenario.budget.changed(estimator=Plain.name, max_trials=_SLOW_TRIALS)
    return replace(row, scenario=replace(row.scenario, budget=budget), shown=False)


def rates_of(rates: list[Rate], member: int, *, known: bool) -> list[Rate]:
    """Pick out a member's error, and then any false alarms."""
    constraints = 1 if known else 2
    return rates[constraints * member : constraints * (member + 1)]


def member_samples(found: SearchResult, rates: list[Rate]) -> Estimate:
    """A member's expected sample size, with the wider of the family's margins and its own."""
    longest = max(rates, key=lambda rate: rate.mean_samples)
    value, low, high = found.needed
    own = Z * longest.mean_samples_se / longest.mean_samples
    down, up = max(math.log(value / low), own), max(math.log(high / value), own)
    return Estimate(
        longest.mean_samples,
        longest.mean_samples * math.exp(-down),
        longest.mean_samples * math.exp(up),
    )


def enter_result(ranked: RankingRow, found: SearchResult, rates: list[Rate]) -> None:
    needs = member_samples(found, rates)
    ranked.status = "ok"
    ranked.needed, ranked.needed_low, ranked.needed_high = (round(end, 2) for end in needs)
    if not ranked.least_samples:  # far fewer may do
        ranked.needed_low = None
    ranked.family_needed = list(found.needed)
    ranked.samples, ranked.max_samples = found.samples, found.max_samples
    ranked.beyond_gap = found.beyond_gap
    if found.default:
        with_defaults = needs.value * found.default / found.needed[0]
        ranked.needed_default = round(with_defaults, 2 if ranked.sequential else 0)
    if not ranked.known:
        ranked.with_outliers, ranked.without_outliers = (
            round(rate.mean_samples, 2) for rate in rates
        )
    ranked.error = overall_error(rate.value for rate in rates)
    ranked.error_high = next(rate.high for rate in rates if rate.value == ranked.error)


def enter_untuned(ranked: RankingRow, options: dict[str, Any], rates: list[Rate]) -> None:
    targets = ranked.target_error, ranked.target_false_alarm or 1
    longest = max(rates, key=lambda rate: rate.mean_samples)
    ranked.as_it_comes = round(longest.mean_samples, 2)
    ranked.as_it_comes_se = longest.mean_samples_se
    ranked.as_it_comes_error = overall_error(rate.value for rate in rates)
    ranked.as_it_comes_misses = any(map(misses, rates, targets))
    ranked.as_it_comes_waiting = max(rate.undecided for rate in rates)
    ranked.as_it_comes_options = show_options(options)


def enter_rows(ranked: RankingRow, rows: list[Row]) -> None:
    """Enter the options as they ran, the runtime, and any miss that the ordinary rows show."""
    diagnostics = []
    for row, most in zip(rows, (ranked.target_error, ranked.target_false_alarm), strict=False):
        if row.broken:
            ranked.status = row.status
        if row.reason and (row.error or not row.measured):
            diagnostics.append(row.reason)
        if most and row.trusted and row.estimate().low > _BEYOND * most:
            kind = "error" if row.outliers else "false alarms"
            diagnostics.append(f"a further run gave {kind} of {show_estimate(row.estimate())}")
    ranked.reason = "; ".join(dict.fromkeys(diagnostics))
    ranked.options = rows[0].options
    if rows[0].seconds:
        ranked.seconds, ranked.seconds_low, ranked.seconds_high = rows[0].runtime
    if rows[0].one_trial_rounds:
        ranked.one_trial_runtime = list(rows[0].in_one_trial_form().runtime)


def options_to_type(planned: PlannedRow, found: dict[str, Any]) -> dict[str, Any]:
    """Select the options that are neither at their defaults nor swept by the scenario."""
    case, scenario = planned.case, planned.scenario
    chosen = {}
    for plugins, name, values in (
        (scenario.scores_of(planned.test), case.score, case.score_options),
        (scenario.tests, case.test, found),
    ):
        own = [(plugin, variant) for plugin, variant in plugins if plugin.name == name]
        for key, default in defaults_of(own[0][0]).items() if own else ():
            is_swept = len({repr(variant.values[key]) for _, variant in own}) > 1
            if not is_swept and repr(values[key]) != repr(default):
                chosen[key] = values[key]
    return chosen
