"""Replaying a test that takes a nominal error level, as if the rows arrived one by one."""

from __future__ import annotations

import bisect
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from oht_bench.core.plugins import promise_of, unit_notes
from oht_bench.detection.against_noise import decision_warnings
from oht_bench.detection.finding import Finding, finding_of
from oht_bench.detection.live.diagnostics import AT_DECISION, IN_PASSING, Seen, diagnostics
from oht_bench.detection.live.symbols_so_far import Stage, stages
from oht_bench.detection.problem import DetectionProblem, last_look
from oht_bench.detection.recorded_trials import RecordedTrials
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.kernels.arrays import Array, Mask
from oht_bench.scenario.options import check_order
from oht_bench.simulation.decider import Decider
from oht_bench.simulation.judge import Decisions

_Replayed = tuple[Stage | None, Decisions | None]  # the latter only if it stopped
_MARGINS = [2.0**power for power in range(-14, 2)]


def run_on_rows(
    problem: DetectionProblem, options: dict[str, Any], start: int | None, size: int | None
) -> Finding:
    """Run a sequential test on recorded data, row by row. `size` is the symbols asked for."""
    unset = [name for name in thresholds_of(problem.test) if isinstance(options[name], dict)]
    options = options | dict.fromkeys(unset, 0.0)  # the gap is known only afterwards
    check_order(problem.test, options)
    values = problem.cut(problem.data.samples)
    problem.note_unequal_lengths()

    def replay(options: dict[str, Any]) -> _Replayed:
        stage = decisions = None
        for stage in stages(values, problem.data.symbols, size):
            decisions = _decide(problem, options, stage, values, start or 1)
            if decisions and decisions.decided[0]:
                return stage, decisions
        return stage, None

    stage, decisions = replay(options)
    notes = [
        f"{name} = 0, since the gap between the distributions is not known beforehand. That may "
        f"keep the test from stopping; give --option {name}=NUMBER."
        for name in unset
    ]
    promise = promise_of(problem.test)
    if len(unset) == 1 and not decisions and promise and promise[1].proved:
        margin, at_margin = _least_margin(lambda value: replay(options | {unset[0]: value}))
        if at_margin[1] and at_margin[1].found.any():
            options, (stage, decisions) = options | {unset[0]: margin}, at_margin
            notes = [f"{unset[0]} = {margin:.2g}, about the least at which these rows stop it."]
    problem.method += notes
    problem.method += _method(problem, options, start, stage) + unit_notes(
        problem.test.units, options
    )
    return _finding(problem, options, stage, decisions)


def _finding(
    problem: DetectionProblem,
    options: dict[str, Any],
    stage: Stage | None,
    decisions: Decisions | None,
) -> Finding:
    """What the replay decided, with the warnings that its rows give."""
    if stage and decisions:
        found, stop = decisions.found[0], int(decisions.stops[0])
        finding = finding_of(problem, found, options, "sampling noise")
        finding.stop = stage.set_aside + stop
        # The later rows have no part in the decision, but may show why to doubt it.
        warned = _diagnostics(problem, stage, None, found, IN_PASSING)
        warned |= _diagnostics(problem, stage, stop, found, AT_DECISION)
        finding.warnings += [*warned.values(), *decision_warnings(decisions)]
        return finding
    finding = finding_of(
        problem, np.zeros(len(problem.data.names), bool), options, "sampling noise"
    )
    finding.decided = False
    if stage:
        finding.warnings += _diagnostics(problem, stage, None, None, AT_DECISION).values()
    return finding


def _least_margin(replay: Callable[[float], _Replayed]) -> tuple[float, _Replayed]:
    """Invert the test by bisection: an upper confidence bound on any outlier that is left."""
    replay = functools.cache(replay)
    place = bisect.bisect_left(_MARGINS[:-1], True, key=lambda each: bool(replay(each)[1]))
    return _MARGINS[place], replay(_MARGINS[place])


def _decide(
    problem: DetectionProblem, options: dict[str, Any], stage: Stage, values: Array, n: int
) -> Decisions | None:
    """Run the test through one stage of the data; None if that ends before the first look."""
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
    values = problem.cut(problem.data.samples)[:, stage.set_aside :][:, : symbols.shape[1]]
    seen = Seen.of(problem.data.names, symbols, stage.size, values)
    return diagnostics(problem.test, problem.side_info, seen, found, level)


def _method(
    problem: DetectionProblem, options: dict[str, Any], start: int | None, stage: Stage | None
) -> list[str]:
    promise = promise_of(problem.test)
    assert promise is not None
    first = f"sample {start - 1:,}" if start and start > 2 else "its first sample"
    return [
        f"It is asked for an error of at most {options[promise[0]]:g}, and looks from {first} on, "
        "as if the rows arrived one by one.",
        stage.note if stage else "The rows ran out before they gave it two symbols to tell apart.",
        "The ranking and the descriptions use all the data, and have no part in the decision.",
    ]
