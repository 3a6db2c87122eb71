"""`replay`: one trial of a scenario, by its number."""

from __future__ import annotations

import contextlib
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.api.run import DEFAULT_OUT, Workers, plan_run
from oht_bench.arguments import Plugins
from oht_bench.core.sources import Laws
from oht_bench.criterion import Outcome
from oht_bench.errors import InputError, PluginError
from oht_bench.estimators.base import Estimator
from oht_bench.files.names import composed
from oht_bench.harness.row_estimators import choose_estimator
from oht_bench.output.table import Table
from oht_bench.planning import PlannedRow
from oht_bench.results.store import NAME, writing_store
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.tasks import Failure

_MOST_STEPS = 1000  # samples drawn at once, to bound memory


def replay(
    scenario: str | os.PathLike[str],
    *,
    test: str,
    trial: int,
    score: str | None = None,
    samples: int | None = None,
    sequences: int | None = None,
    outliers: int | None = None,
    setting: str | None = None,
    variant: str | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    plugins: Plugins = (),
) -> dict[str, Any]:
    """Run one trial of a scenario again, and return its data and the test's answer.

    The arguments from `score` to `variant` choose a row, as those columns of `results.csv` do.
    Each is needed only if the scenario has several values of it.

    Args:
        scenario: The scenario file.
        test: The row's test.
        trial: The trial's number, such as one from the column `wrong_trials`.
        score: The row's score.
        samples: Its sample size.
        sequences: Its number of sequences.
        outliers: Its number of outliers; 0 for a row of false alarms.
        setting: Its swept keys of the generator.
        variant: Its swept options.
        seed: By default the seed with which the scenario last ran in `out`, or else its own.
        out: The run's output folder, whose calibrated thresholds are used again.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.

    Returns:
        The row's columns, and `outcome`, `stop`, `truth` and `named` (indices of sequences),
        `counts`, and `values` where the generator draws every sample.

    Example:
        >>> row = {"test": "li-fast", "setting": "rise", "samples": 150}
        >>> found = replay("scenarios/first.toml", trial=3, **row)
        >>> found["outcome"], found["named"] == found["truth"]
        ('correct', True)
    """
    if not 0 <= trial < limits.TRIALS:
        raise InputError(f"--trial {trial}: give a number from the column wrong_trials.")
    stored = (Path(out) / NAME).is_file()
    if not stored and Path(out) != Path(DEFAULT_OUT):
        raise InputError(
            f"--out {out}: it holds no {NAME}. Give the run's folder, or leave it out."
        )
    if stored and seed is None:
        seed = _seed_of_run(Path(scenario), Path(out))
    planned = plan_run(scenario, seed=seed, tests=[test], scores=score, plugins=plugins)
    choice = {
        "scenario": None,
        "score": None,
        "samples": samples,
        "sequences": sequences,
        "outliers": outliers,
        "setting": setting,
        "variant": variant,
    }
    entry = _chosen([each for each in planned.entries if each.scenario.simulated], choice)
    planned.keep_only(entry)
    with contextlib.ExitStack() as held:
        # A run's store saves calibrating or piloting again.
        folder = out if stored else held.enter_context(tempfile.TemporaryDirectory())
        runner = held.enter_context(Workers(1, progress=False).runner(planned.factory))
        ready = planned.prepare(held.enter_context(writing_store(Path(folder))), runner)
        runner.raise_if_stopped()
        if not ready:
            error = InputError if entry.row.status == "skipped" else PluginError
            raise error(f"{scenario}: {entry.row.label} is {entry.row.status}: {entry.row.reason}")
        estimator, subject, _ = choose_estimator(entry)
        arguments = (estimator, trial, subject.piloted, subject.budget.max_trials)
        found = runner.perform(entry.task(replay_trial, *arguments))
    if isinstance(found, Failure):
        raise PluginError(f"{entry.row.label}: {found.status} in trial {trial}: {found.reason}")
    keys = ("test", *choice, "options")
    columns = {key: getattr(entry.row, key) for key in keys}
    return columns | {"trial": trial, "seed": entry.case.seed} | dict(found)


def _seed_of_run(scenario: Path, out: Path) -> int | None:
    """The seed with which this file last ran there, which `--seed` may have set."""
    records = Table.load(out).scenarios
    return next((r.seed for r in records if Path(r.path).resolve() == scenario.resolve()), None)


def _chosen(entries: list[PlannedRow], choice: dict[str, Any]) -> PlannedRow:
    if not entries:
        raise InputError(
            "the scenario has no data.samples. To replay a row that a [target] found, copy its "
            "samples and options from ranking.csv into the scenario."
        )
    if choice["outliers"] is None:
        entries = [each for each in entries if each.row.outliers == each.row.scenario_outliers]
    for key, given in choice.items():
        wanted = composed(given)
        values = list(dict.fromkeys(composed(getattr(each.row, key)) for each in entries))
        several = len(values) > 1
        if key == "scenario" and several:
            raise InputError("give one scenario file, not a folder.")
        if wanted not in values and (wanted is not None or several):
            raise InputError(
                f"--{key}: choose the row by one of {', '.join(map(repr, values[:30]))}."
            )
        entries = [each for each in entries if wanted in (None, composed(getattr(each.row, key)))]
    return entries[0]


def replay_trial(
    simulator: Simulator, estimator: type[Estimator], number: int, piloted: Any, max_trials: int
) -> dict[str, Any]:
    trials, place = estimator.trial(simulator, number, piloted, max_trials)
    outcomes, decisions = simulator.run(trials)
    stop = int(decisions.stops[place])
    # The first copy has moved past the stop.
    trials, _ = estimator.trial(simulator, number, piloted, max_trials)
    while trials.seen < stop:
        trials.advance(np.array([place]), min(stop - trials.seen, _MOST_STEPS))
    values = None
    if not isinstance(simulator.source, Laws):
        values = trials.values(place, stop).tolist()
    return {
        "outcome": Outcome(outcomes[place]).label,
        "stop": stop,
        "truth": np.flatnonzero(trials.truth[place]).tolist(),
        "named": np.flatnonzero(decisions.found[place]).tolist(),
        "counts": trials.counts[place].tolist(),
        "values": values,
    }
