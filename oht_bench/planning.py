"""Scenarios to rows, each with the case that will fill it, or the reason why none will."""

from __future__ import annotations

import decimal
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from oht_bench import limits
from oht_bench.core.plugins import Score, Test, defaults_of
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Source, Streams
from oht_bench.criterion import Tolerance
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.registry.index import Registry
from oht_bench.results.row import Row
from oht_bench.scenario.data import Point
from oht_bench.scenario.loading import Scenario
from oht_bench.scenario.options import Variant, show_options
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.source_places import describe_with_place
from oht_bench.units import show_seconds
from oht_bench.workers.tasks import Task

_MAX_SAMPLES = 200_000
_SECONDS_PER_SET_AND_SYMBOL = decimal.Decimal("4e-9")  # see docs/performance.md


@dataclass(eq=False)
class PlannedRow:
    """A row of the table, and how it is computed.

    Attributes:
        calibration_ends: The case at the ends of a calibrated threshold's interval.
        piloted: What its estimator's pilot found.
        built_in: Whether its test and score are both built in, and so wait for nothing.
        sets: The candidate sets that an exhaustive test scores in a look.
        twin: The faster test whose errors stand for this one's, if any does.
        shown: False for a row that is run only to be timed.
        timed: False for a row whose runtime is of no use.
        is_drawn: Whether a figure shows its runtime on its own.
        one_trial_too: Whether its test's one-trial form is timed as well.
    """

    scenario: Scenario
    test: Test
    case: Case
    row: Row
    calibration_ends: list[Case] = field(default_factory=list)
    piloted: Any = None
    built_in: bool = False
    sets: int = 0
    twin: Test | None = None
    shown: bool = True
    timed: bool = True
    is_drawn: bool = True
    one_trial_too: bool = False

    @property
    def open(self) -> bool:
        """Whether the row is still to be computed."""
        return self.row.status == "partial"

    def task(self, function: Callable[..., Any], *arguments: Any) -> Task:
        """A call on this row's simulator, within its scenario's timeout."""
        return Task(function, self.case, arguments, self.scenario.budget.timeout)

    def counted(self, case: Case) -> Case:
        """Return a case as its errors are counted: with the row's twin, if it has one."""
        if self.twin is None:
            return case
        return replace(case, test=self.twin.name, options=defaults_of(self.twin) | case.options)

    def close(self, status: str, reason: str) -> None:
        """Give up computing the row, and say why."""
        self.row.status = status
        self.row.reason = reason


def plan_rows(scenario: Scenario, factory: SimulatorFactory) -> list[PlannedRow]:
    """Every row of a scenario, in the order of the table."""
    rows: list[PlannedRow] = []
    for point in scenario.points:
        rows.extend(_rows_at(point, scenario, factory))
    if not rows and not scenario.simulated:
        raise InputError(f"{scenario.path}: tests: none declares a bound. Choose one that does.")
    if not rows:
        raise InputError(
            f"{scenario.path}: data.outliers: with 0 outliers, only tests for an unknown number "
            "run, and none is chosen. Choose one, or add outliers."
        )
    return rows


def _rows_at(point: Point, scenario: Scenario, factory: SimulatorFactory) -> Iterator[PlannedRow]:
    source = scenario.sources[point.setting]
    if not point.outliers and any(scenario.content.laws.outliers):
        return  # the other points' false-alarm rows are this point
    for test, variant in scenario.tests:
        misfit = "" if isinstance(source, str) else _misfit(test, source, scenario)
        if test.known and not point.outliers:
            continue
        if misfit and not scenario.chosen:
            continue
        if misfit:
            status = "skipped"
            reason = misfit
        else:
            status, reason = _initial_status(test, point, scenario)
        scores = scenario.scores_of(test) if test.scored else [(None, Variant({}, ""))]
        given = scenario.given_options.get(test.name, ())
        false_alarms = scenario.simulated and point.outliers and not test.known
        planted = [point.outliers, 0] if false_alarms else [point.outliers]
        for (score, score_variant), outliers in itertools.product(scores, planted):
            case = _case(scenario, point, outliers, test, variant, score, score_variant, factory)
            row = Row(
                scenario=scenario.name,
                test=test.name,
                score=case.score or "",
                sequences=point.sequences,
                outliers=outliers,
                samples=point.samples,
                status=status,
                reason=reason,
                estimator=scenario.budget.estimator,
                max_outliers=point.max_outliers,
                setting=point.setting,
                variant=", ".join(filter(None, (score_variant.label, variant.label))),
                score_variant=score_variant.label,
                setting_values=scenario.swept[point.setting],
                variant_values=score_variant.swept | variant.swept,
                compiled=test.compiled and (score is None or score.kernel is not None),
                data_key=case.data_key,
                tolerance=show_options(scenario.content.tolerance.allowed),
                scenario_outliers=point.outliers,
                known=test.known,
                sequential=test.sequential,
                oracle=test.oracle,
                one_trial=not test.batch,
                default_thresholds=not set(thresholds_of(test)) <= set(given),
                symbols=0 if isinstance(source, str) else source.symbols,
            )
            built_in = factory.registry.tests.origin(test.name).built_in and (
                score is None or factory.registry.scores.origin(score.name).built_in
            )
            planned = PlannedRow(scenario, test, case, row, built_in=built_in)
            planned.one_trial_too = bool(test.one_trial) and scenario.times_one_trial_forms
            if planned.open and not isinstance(source, str):
                planned.sets = _sets(test, point, source)
            if scenario.budget.errors_from_twin:
                planned.twin = twin_of(test, factory.registry)
            yield planned


def skip_costly_extras(rows: list[PlannedRow], registry: Registry) -> None:
    """Skip the untuned sequential rows of a score of one pair that joins only for a target.

    With default thresholds they can take hours, and its verdict does not rest on them.
    """
    for planned in rows:
        scenario, score = planned.scenario, planned.case.score
        is_named = any(each.name == score for each, _ in scenario.scores)
        is_extra = score and scenario.content.target and planned.test.sequential and not is_named
        if is_extra and planned.open and not registry.scores[score or ""].vectorized:
            planned.close("skipped", "it takes one pair at a time. Name it in `scores` to run this")


def twin_of(test: Test, registry: Registry) -> Test | None:
    """Return the faster test that decides alike, if it comes from the same source."""
    tests = registry.tests
    if test.twin and test.twin in tests and tests.origin(test.twin) == tests.origin(test.name):
        return tests[test.twin]
    return None


def _case(
    scenario: Scenario,
    point: Point,
    outliers: int,
    test: Test,
    variant: Variant,
    score: Score | None,
    score_variant: Variant,
    factory: SimulatorFactory,
) -> Case:
    if test.sequential:
        default = min(max(_MAX_SAMPLES, 10 * point.samples), limits.SAMPLES)
        max_samples = scenario.budget.max_samples or default
        source = scenario.sources[point.setting]
        if isinstance(source, Streams) and source.supply:
            max_samples = min(max_samples, source.supply[2])
    else:
        max_samples = point.samples
    score_name = score.name if score else None
    return Case(
        point=point,
        outliers=outliers,
        seed=scenario.seed,
        test=test.name,
        options=variant.values,
        score=score_name,
        score_options=score_variant.values,
        max_samples=max_samples,
        code=factory.code(point.generator, test.name, score_name),
        tolerance=Tolerance(**scenario.content.tolerance.model_dump()),
    )


def _misfit(test: Test, source: Source, scenario: Scenario) -> str:
    """Why the test does not fit the scenario's data or purpose; empty if it does."""
    if not scenario.simulated and test.bound is None:
        return "declares no bound"
    if test.real and not source.real:
        return "needs real-valued data"
    if test.oracle and source.evidence is None:
        return "needs the likelihoods, which this generator does not state"
    if test.oracle and test.sequential and isinstance(source, Streams) and not source.markov:
        return "needs the likelihoods sample by sample, which this generator does not state"
    return ""


def _initial_status(test: Test, point: Point, scenario: Scenario) -> tuple[str, str]:
    """The status and reason with which a fitting test's rows start."""
    source = scenario.sources[point.setting]
    if isinstance(source, str):
        return "failed", source
    supply = source.supply if isinstance(source, Streams) else None
    if supply and not test.known and point.sequences > supply[0]:
        return "skipped", (
            f"false alarms need {point.sequences:,} nominal sequences, and the data has "
            f"{supply[0]:,}. Lower data.sequences"
        )
    if test.max_sequences and point.sequences > test.max_sequences:
        return "skipped", f"it takes at most {test.max_sequences:,} sequences"
    if test.memory and point.sequences * point.samples > limits.VALUES_PER_TRIAL:
        return "skipped", (
            f"it reads every sample, and sequences × samples is past the limit of "
            f"{limits.VALUES_PER_TRIAL:,}. Lower data.samples"
        )
    try:
        sets = _sets(test, point, source)
    except Exception as error:
        return "failed", describe_with_place(error)
    if sets <= scenario.budget.max_sets:
        return "partial", ""
    count = decimal.Decimal(sets)
    shown = f"{sets:,}" if sets < 10**9 else f"{count:.3g}".replace("+", "")
    seconds = show_seconds(count * source.symbols * _SECONDS_PER_SET_AND_SYMBOL)
    unit = "look" if test.sequential else "trial"
    return "skipped", (
        f"{shown} candidate sets, about {seconds} a {unit}; "
        f"the limit is budget.max_sets = {scenario.budget.max_sets:,}"
    )


def _sets(test: Test, point: Point, source: Source) -> int:
    """The number of candidate sets that the test searches in one decision."""
    if test.sets is None:
        return 0
    setting = Setting(
        sequences=point.sequences,
        outliers=point.outliers,
        max_outliers=point.max_outliers,
        source=source,
    )
    return int(test.sets(setting))
