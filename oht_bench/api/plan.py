"""`plan`: the sample size that each test needs."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oht_bench.api.run import Workers, plan_run
from oht_bench.arguments import Names, Plugins, log
from oht_bench.errors import InputError
from oht_bench.harness.run import Run
from oht_bench.ranking.row import RankingRow
from oht_bench.results.store import writing_store
from oht_bench.scenario.loading import Scenario
from oht_bench.scenario.schema import TargetTable

if TYPE_CHECKING:
    import pandas as pd

_LEAST_ERROR = 1e-100
_ERRORS = 100  # that each untuned measurement expects, for a standard error of 10%
_MOST_SAMPLES = 10_000_000
_COLUMNS = (
    "scenario", "test", "score", "variant", "setting", "sequences", "outliers", "samples",
    "mean_stop", "error", "error_high", "seconds", "options", "status", "reason", "max_samples",
    "tolerance",
)  # fmt: skip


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
        scores: Scores that replace the scenario's own: names, "a,b", or `Score` objects.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Whether to show a progress bar.

    Returns:
        A row for each test and score, with `samples`, `mean_stop`, `error`, `error_high`,
        `seconds` and `options`. Where no size will do, those are missing and `reason` says why.
        A family has a row for each member, with the `samples` that suffice for all.

    Example:
        >>> found = plan("scenarios/first.toml", error=0.05, tests="li-fast", progress=False)
        >>> found.setting.tolist(), found.samples.nunique()
        (['rise', 'fall', 'rare'], 1)
    """
    import pandas as pd

    planned = plan_run(scenario, seed=seed, tests=tests, scores=scores, plugins=plugins)
    workers = Workers(jobs, scheduler, progress)
    return pd.DataFrame(as_records(find_sizes(planned, error, Path(out), workers, tune=tune)))


def find_sizes(
    planned: Run, error: float, out: Path, workers: Workers, *, tune: bool = False
) -> list[RankingRow]:
    if not _LEAST_ERROR <= error < 1:
        raise InputError(
            f"--error {error:g}: give a probability from {_LEAST_ERROR:g} to below 1, like 1e-6."
        )
    for scenario in planned.scenarios:
        if not scenario.simulated:
            raise InputError(f"{scenario.path}: data: is missing. A plan needs data to simulate.")
    scenarios = [_with_target(scenario, error, tune=tune) for scenario in planned.scenarios]
    run = Run(scenarios, planned.factory.registry, warned=planned.warned)
    with workers.runner(planned.factory) as runner, writing_store(out) as store:
        run.compute(store, runner, keep_table=False)
        if runner.stop.is_set():
            log.warning("interrupted. Finished work is kept in %s; run again to resume.", out)
            raise KeyboardInterrupt
        return run.table().ranking


def as_records(ranking: list[RankingRow]) -> list[dict[str, Any]]:
    found = [vars(ranked) | {"mean_stop": ranked.needed} for ranked in ranking]
    return [{name: cells[name] for name in _COLUMNS} for cells in found]


def _with_target(scenario: Scenario, error: float, *, tune: bool) -> Scenario:
    """The file's limits are meant for its own sizes and target, so they go."""
    data = scenario.content.laws.changed(samples=[])
    content = scenario.content.changed(data=data, target=TargetTable.model_construct(error=[error]))
    if tune:
        budget = scenario.budget.changed(max_samples=None, max_errors=None)
    else:
        budget = scenario.budget.changed(max_samples=_MOST_SAMPLES, max_errors=_ERRORS)
    return replace(scenario, content=content, budget=budget, tune=tune)
