"""Replaying a test that promises an error, as if the rows arrived one by one."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.core.plugins import promise_of
from oht_bench.detection.against_noise import decision_warnings
from oht_bench.detection.finding import Finding, finding_of
from oht_bench.detection.live.diagnostics import AT_DECISION, IN_PASSING, diagnostics
from oht_bench.detection.live.symbols_so_far import Stage, stages
from oht_bench.detection.problem import DetectionProblem, last_look
from oht_bench.detection.recorded_trials import RecordedTrials, counts_of
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.kernels.arrays import Array, Mask
from oht_bench.scenario.options import check_order
from oht_bench.simulation.decider import Decider
from oht_bench.simulation.judge import Decisions


def run_on_rows(
    problem: DetectionProblem, options: dict[str, Any], start: int | None, size: int | None
) -> Finding:
    """`size` is the number of symbols asked for."""
    options = _without_gaps(problem, options)
    check_order(problem.test, options)
    values = problem.cut(problem.data.samples)
    problem.note_unequal_lengths()
    stage = decisions = None
    for stage in stages(values, problem.data.symbols, size):
        decisions = _decide(problem, options, stage, values, start or 1)
        if decisions and decisions.decided[0]:
            break
    problem.method += _method(problem, options, start, stage)
    if stage and decisions and decisions.decided[0]:
        found, stop = decisions.found[0], int(decisions.stops[0])
        finding = finding_of(problem, found, options, "sampling noise")
        finding.stop = stage.set_aside + stop
        # The later rows have no part in the decision, but may show why to doubt it.
        warned = _diagnostics(problem, stage, None, found, IN_PASSING)
        warned |= _diagnostics(problem, stage, stop, found, AT_DECISION)
        finding.warnings += [*warned.values(), *decision_warnings(decisions)]
        return finding
    finding = finding_of(problem, np.zeros(len(values), bool), options, "sampling noise")
    finding.decided = False
    if stage:
        finding.warnings += _diagnostics(problem, stage, None, None, AT_DECISION).values()
    return finding


def _without_gaps(problem: DetectionProblem, options: dict[str, Any]) -> dict[str, Any]:
    """The gap between the laws is known only with hindsight, so none is assumed."""
    relative = [name for name in thresholds_of(problem.test) if isinstance(options[name], dict)]
    for name in relative:
        problem.method.append(
            f"{name} = 0, since only hindsight could tell the gap between the laws. That may keep "
            f"the test from stopping; give --option {name}=NUMBER."
        )
    return options | dict.fromkeys(relative, 0.0)


def _decide(
    problem: DetectionProblem, options: dict[str, Any], stage: Stage, values: Array, n: int
) -> Decisions | None:
    """None if the stage ends before the first look."""
    first, last = max(stage.first, n - 1), stage.symbols.shape[1]
    if first > last:
        return None
    raw = values[:, stage.set_aside :] if problem.test.real else stage.symbols
    trial = RecordedTrials.in_order(problem.seed, stage.symbols, stage.size, first, raw)
    decider = Decider(problem.test, options, problem.side_info, last, n)
    final = last_look(decider)
    problem.last_look = None if final is None else stage.set_aside + final
    return decider(trial)


def _diagnostics(
    problem: DetectionProblem, stage: Stage, samples: int | None, found: Mask | None, level: float
) -> dict[str, str]:
    symbols = stage.symbols[:, :samples]
    repeats = int((symbols[:, 1:] == symbols[:, :-1]).sum())
    counts = counts_of(symbols, stage.size)
    return diagnostics(problem.test, problem.side_info, counts, repeats, found, level)


def _method(
    problem: DetectionProblem, options: dict[str, Any], start: int | None, stage: Stage | None
) -> list[str]:
    promise = promise_of(problem.test)
    assert promise is not None
    first = f"sample {start - 1:,}" if start and start > 2 else "its first sample"
    return [
        f"It is asked for an error of at most {options[promise[0]]:g}, and looks from {first} on, "
        "with no hindsight.",
        stage.note if stage else "The rows ran out before they gave it two symbols to tell apart.",
        "The ranking and the descriptions use all the data, and have no part in the decision.",
    ]
