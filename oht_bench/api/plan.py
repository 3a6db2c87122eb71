"""`plan`: the sample size that each test needs."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oht_bench.api.arguments import Names, Plugins, log
from oht_bench.api.run import Workers, plan_run
from oht_bench.errors import InputError
from oht_bench.harness.planning import plan_rows
from oht_bench.harness.run import Run
from oht_bench.harness.sample_size import Search, searches_of
from oht_bench.results.ranked import Ranked
from oht_bench.results.row import Row
from oht_bench.results.store import writing_store
from oht_bench.results.table import Table
from oht_bench.scenario.loading import RARE_TRIALS, Scenario
from oht_bench.scenario.schema import LEAST_TARGET, MOST_TARGET, TargetTable

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_ERRORS = 100
_START = 8  # samples, where the scenario gives none


def plan(
    scenario: str | os.PathLike[str] | Mapping[str, Any],
    *,
    error: float,
    tune: bool = False,
    out: str | os.PathLike[str] = "reports/plan",
    jobs: int | None = None,
    seed: int | None = None,
    tests: Names | None = None,
    scores: Names | None = None,
    plugins: Plugins = (),
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Find the smallest sample size at which each test reaches an error probability.

    The upper end of the 95% interval must meet it, and so must any false alarms.

    Args:
        scenario: The scenario file or dict, which gives the data and the tests.
        error: The error probability to reach.
        tune: Also search each test's thresholds and first look, as a scenario's `[target]` does.
        out: The folder in which finished work is stored.
        jobs: The number of worker processes; by default one for each core.
        seed: Replaces the scenario's own seed.
        tests: Tests that replace the scenario's own: names, "a,b", or `Test` objects.
        scores: Scores, likewise.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Whether to show a progress bar.

    Returns:
        A row for each test and score, with `samples`, `mean_stop`, `error`, `error_high`,
        `seconds` and `options`. Where no size will do, those are missing and `reason` says why.

    Example:
        >>> found = plan("scenarios/first.toml", error=0.05, tests="li-fast", progress=False)
        >>> bool(60 < found.samples[0] < 90)
        True
    """
    import pandas as pd

    planned = plan_run(scenario, seed=seed, tests=tests, scores=scores, plugins=plugins)
    workers = Workers(jobs, scheduler, progress)
    return pd.DataFrame(find_sizes(planned, error, Path(out), workers, tune=tune))


def find_sizes(
    planned: Run, error: float, out: Path, workers: Workers, *, tune: bool = False
) -> list[dict[str, Any]]:
    if not 1e-100 <= error < 1:
        raise InputError(
            f"--error {error:g}: give a probability from 1e-100 to below 1, like 1e-6."
        )
    if tune and not LEAST_TARGET <= error <= MOST_TARGET:
        raise InputError(
            f"--error {error:g}: with --tune, give a probability from {LEAST_TARGET:g} to "
            f"{MOST_TARGET:g}."
        )
    for scenario in planned.scenarios:
        if not scenario.simulated:
            raise InputError(f"{scenario.path}: data: is missing. A plan needs data to simulate.")
    with workers.runner(planned.factory) as runner, writing_store(out) as store:

        def compute(scenarios: list[Scenario]) -> Table:
            run = Run(scenarios, planned.factory.registry, warned=planned.warned)
            run.compute(store, runner, keep_table=False)
            if runner.stop.is_set():
                log.warning("interrupted. Finished work is kept in %s; run again to resume.", out)
                raise KeyboardInterrupt
            return run.table()

        if tune:
            table = compute([_with_target(scenario, error) for scenario in planned.scenarios])
            return [_tuned_outcome(ranked, table.rows) for ranked in table.ranking]
        searches: list[Search] = []
        for scenario in map(_without_target, planned.scenarios):
            rows = [each.row for each in plan_rows(scenario, planned.factory)]
            searches += searches_of(_with_rare_errors(scenario), error, rows)
        while steps := _next_steps(searches):
            scenarios = [
                replace(search.at(samples), name=str(place))
                for place, (search, samples) in enumerate(steps)
            ]
            for row in compute(scenarios).rows:
                search, samples = steps[int(row.scenario)]
                search.tried.setdefault(samples, []).append(row)
    return list(map(_outcome, searches))


def _with_target(scenario: Scenario, error: float) -> Scenario:
    """The file's limits are meant for its own sizes and target, so they go."""
    data = scenario.content.laws.model_copy(update={"samples": []})
    content = scenario.content.model_copy(update={"data": data, "target": TargetTable(error=error)})
    budget = scenario.budget.model_copy(update={"max_samples": None, "max_errors": None})
    return replace(scenario, content=content, budget=budget)


def _without_target(scenario: Scenario) -> Scenario:
    data, points = scenario.content.laws, scenario.points
    if not data.samples:
        data = data.model_copy(update={"samples": [_START]})
        points = [replace(point, samples=_START) for point in points]
    content = scenario.content.model_copy(update={"data": data, "target": None})
    return replace(scenario, content=content, points=points)


def _next_steps(searches: list[Search]) -> list[tuple[Search, int]]:
    """The sample size that each unfinished search tries next."""
    steps = []
    for search in searches:
        samples = None if search.reason else search.next_size()
        if samples:
            steps.append((search, samples))
    return steps


def _with_rare_errors(scenario: Scenario) -> Scenario:
    """The file's budget is meant for its own sample sizes, so it only ever raises ours."""
    budget = scenario.budget
    changes = {
        "estimator": "rare",
        "max_trials": max(budget.max_trials, RARE_TRIALS // 5),
        "max_errors": _PLAIN_ERRORS,
    }
    budget = budget.model_copy(update=changes)
    return replace(scenario, budget=budget, fallback_trials=budget.max_trials)


def _outcome(search: Search) -> dict[str, Any]:
    samples = search.answer
    row = search.tried[samples or next(reversed(search.tried))][0]
    worst = search.worst(samples or row.samples)
    if samples:
        status = "ok"
    elif worst.measured:
        status = "unreached"
    else:
        status = row.status
    measured = {
        "samples": samples,
        "mean_stop": row.mean_stop,
        "error": worst.error,
        "error_high": worst.error_high,
        "seconds": row.seconds,
    }
    return {
        "scenario": search.scenario.name,
        **{key: getattr(row, key) for key in ("test", "score", "variant", "setting", "sequences")},
        "outliers": row.scenario_outliers,
        **(measured if samples else dict.fromkeys(measured)),
        "options": row.options if samples else "",
        "status": status,
        "reason": "" if samples else search.reason,
    }


def _tuned_outcome(ranked: Ranked, rows: list[Row]) -> dict[str, Any]:
    """With the error of a further run at the options that were found."""
    own = [row for row in rows if row.measured and ranked.is_measured_by(row)]
    worst = max(own, key=lambda row: row.error or 0, default=None)
    names = ("scenario", "test", "score", "variant", "setting", "sequences", "outliers", "samples")
    return {name: getattr(ranked, name) for name in names} | {
        "mean_stop": ranked.needed,
        "error": worst and worst.error,
        "error_high": worst and worst.error_high,
        "seconds": ranked.seconds,
        "options": ranked.options,
        "status": ranked.status,
        "reason": ranked.reason,
    }
