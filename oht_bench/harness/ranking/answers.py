"""A search's answer as ordinary rows of results, and as rows of the ranking."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare
from oht_bench.estimators.rates import Rate
from oht_bench.harness.planning import PlannedRow, show_options
from oht_bench.harness.ranking.entrants import Entrant
from oht_bench.harness.ranking.meter import LEAST_PLAIN_TARGET
from oht_bench.harness.ranking.search import Found
from oht_bench.results.intervals import Estimate, Z
from oht_bench.results.ranked import Ranked
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate

_TIMED_TRIALS = 32  # of a test that is slow, or whose twin is measured in its place
_RARE_TRIALS = 1_000_000  # at most, in the row of an answer
_ROW_EFFORT = 1 / 4  # of the search's: the row times the test, and shows a gross miss
_BEYOND = 1.1  # times the target, above which an ordinary row contradicts the search
_MISSED = 2.5  # standard deviations above the target; one in 160 sound checks lies so high


def answer_rows(entrant: Entrant, planned: PlannedRow, found: Found) -> list[PlannedRow]:
    """One member's row in a plain scenario with these samples and options; and its false alarms."""
    asked = entrant.asked
    budget = planned.scenario.budget.changed(estimator=Plain.name, max_errors=None)
    if entrant.searched[0].test is not planned.test or planned.test.slow:
        budget = budget.changed(max_trials=_TIMED_TRIALS)
    elif asked.rare and asked.target.least < LEAST_PLAIN_TARGET:
        budget = budget.changed(estimator=Rare.name, max_trials=_RARE_TRIALS)
    else:
        errors = _ROW_EFFORT * found.errors
        budget = budget.changed(max_trials=math.ceil(errors / asked.target.least))
    scenario = replace(planned.scenario, budget=budget)
    rows = []
    for outliers in [planned.case.outliers] if planned.test.known else [planned.case.outliers, 0]:
        case = replace(
            planned.case,
            point=replace(planned.case.point, samples=found.samples),
            outliers=outliers,
            options={name: found.options[name] for name in planned.test.options},
            max_samples=asked.limit if planned.test.sequential else found.samples,
        )
        row = replace(
            planned.row,
            samples=found.samples,
            outliers=outliers,
            options=show_options(case.score_options | case.options),
            estimator=budget.estimator,
            data_key=case.data_key,
            tuned=True,
        )
        rows.append(PlannedRow(scenario, planned.test, case, row, built_in=planned.built_in))
    return rows


def rates_of(rates: list[Any], member: int, *, known: bool) -> list[Rate]:
    """A member's error, and then any false alarms."""
    checks = 1 if known else 2
    return [Rate(*rate) for rate in rates[checks * member : checks * (member + 1)]]


def member_needs(found: Found, rates: list[Rate]) -> Estimate:
    """Its own mean stop, with the family's margins and its own noise."""
    longest = max(rates, key=lambda rate: rate.used)
    value, low, high = found.needed
    own = Z * longest.used_se / longest.used
    down, up = max(math.log(value / low), own), max(math.log(high / value), own)
    return Estimate(longest.used, longest.used * math.exp(-down), longest.used * math.exp(up))


def enter_found(ranked: Ranked, found: Found, rates: list[Rate]) -> None:
    needs = member_needs(found, rates)
    ranked.status = "ok"
    ranked.needed, ranked.needed_low, ranked.needed_high = (round(end, 2) for end in needs)
    ranked.family_needed = list(found.needed)
    ranked.samples = found.samples
    if found.default:
        with_defaults = needs.value * found.default / found.needed[0]
        ranked.needed_default = round(with_defaults, 2 if ranked.sequential else 0)
    if not ranked.known:
        ranked.with_outliers, ranked.without_outliers = (round(rate.used, 2) for rate in rates)
    highest = max(rates, key=lambda rate: rate.value)
    ranked.error = highest.value
    ranked.error_high = min(
        max(highest.errors, 1) / highest.trials * math.exp(Z * highest.noise), 1
    )


def enter_as_it_comes(ranked: Ranked, options: dict[str, Any], rates: list[Rate]) -> None:
    targets = ranked.target_error, ranked.target_false_alarm or 1
    above = [rate.deviations_above(target) for rate, target in zip(rates, targets, strict=False)]
    longest = max(rates, key=lambda rate: rate.used)
    ranked.as_it_comes = round(longest.used, 2)
    ranked.as_it_comes_se = longest.used_se
    ranked.as_it_comes_error = max(rate.value for rate in rates)
    ranked.as_it_comes_misses = max(above) > _MISSED
    ranked.as_it_comes_waiting = max(rate.waiting for rate in rates)
    ranked.as_it_comes_options = show_options(options)


def enter_rows(ranked: Ranked, rows: list[Row]) -> None:
    """The options as they ran, the runtime, and any doubt that the ordinary rows raise."""
    doubts = []
    for row, most in zip(rows, (ranked.target_error, ranked.target_false_alarm), strict=False):
        if row.status in ("failed", "timeout"):
            ranked.status = row.status
        if row.reason and (row.error or not row.measured):
            doubts.append(row.reason)
        if most and row.trusted and row.estimate().low > _BEYOND * most:
            kind = "error" if row.outliers else "false alarms"
            doubts.append(f"a further run gave {kind} of {show_estimate(row.estimate())}")
    ranked.reason = "; ".join(dict.fromkeys(doubts))
    ranked.options, ranked.seconds = rows[0].options, rows[0].seconds
