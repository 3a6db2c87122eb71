"""The worker's side of plain sampling: a range of trials becomes a tally."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from oht_bench.criterion import ERRORS, Tolerance, is_error
from oht_bench.kernels.arrays import Array, Indices, Mask
from oht_bench.kernels.jit import one_off_work
from oht_bench.kernels.mistakes import count_mistakes
from oht_bench.results.tally import PARTS, STOP_STEP, Tally
from oht_bench.simulation import watchdog
from oht_bench.simulation.judge import Decisions
from oht_bench.simulation.simulator import Simulator

BATCH_SECONDS = 0.4
"""About how long a batch runs before it is stored. Only the grouping depends on the clock."""

_CHUNK_SECONDS = 0.1
_FIRST_CHUNK = 32  # of a test that is compiled, and so cannot be very slow
_CHUNK_GROWTH = 16


@dataclass(frozen=True)
class Sampled:
    """A batch, and the trials that its worker ran in a second; 0 if it never ran warm."""

    tally: Tally
    rate: float


def sample(
    simulator: Simulator, start: int, stop: int, errors: int | None, remember: int, size: int
) -> Sampled:
    """Run trials from `start` until `stop`, the `errors`-th error, or the batch's time is up.

    `size` is that of the first chunk, or 0 where nothing is known of the test's speed.
    """
    tally = Tally(start=start, stop=start)
    if not size and simulator.test.compiled and not simulator.test.sets:
        size = _FIRST_CHUNK
    size = min(max(size, 1), simulator.chunk)
    spent = warm_seconds = warm_trials = 0.0
    while spent < BATCH_SECONDS and tally.errors != errors and tally.stop != stop:
        watchdog.feed()
        numbers = np.arange(tally.stop, min(tally.stop + size, stop))
        began, before = time.perf_counter(), one_off_work()
        trials = simulator.draw(simulator.keys(numbers))
        outcomes, decisions = simulator.run(trials)
        took = max(time.perf_counter() - began, 1e-6)
        spent += took
        left = errors - tally.errors if errors else None
        room = remember - len(tally.wrong)
        tolerance = simulator.case.tolerance
        part = tally_of(tally.stop, outcomes, decisions, trials.truth, tolerance, left, room)
        if simulator.test.sequential:
            part = replace(part, stop_counts=_stop_counts(decisions.stops[: part.trials]))
        tally += part
        if one_off_work() != before:  # its time says nothing of the test
            continue
        warm_seconds += took
        warm_trials += len(numbers)
        fitting = int(len(numbers) * _CHUNK_SECONDS / took)
        wanted = _trials_left(tally, stop, errors)
        size = max(1, min(simulator.chunk, _CHUNK_GROWTH * size, fitting, wanted))
    return Sampled(tally, warm_trials / warm_seconds if warm_trials else 0.0)


def _trials_left(tally: Tally, stop: int, errors: int | None) -> int:
    """Return a little more than the trials likely to be needed, so that a short row stays cheap."""
    left = stop - tally.stop
    if errors and tally.errors:
        left = min(left, math.ceil(1.2 * (errors - tally.errors) * tally.trials / tally.errors))
    return left


def _stop_counts(stops: Indices) -> dict[str, int]:
    """Count the trials by their stop, rounded up to a power of `STOP_STEP`."""
    steps = np.ceil(np.log(stops) / math.log(STOP_STEP))
    rounded = np.maximum(np.floor(STOP_STEP**steps), stops).astype(np.int64)
    values, counts = np.unique(rounded, return_counts=True)
    return dict(zip(map(str, values.tolist()), counts.tolist(), strict=True))


def tally_of(
    start: int,
    outcomes: Array,
    decisions: Decisions,
    truth: Mask,
    tolerance: Tolerance,
    errors: int | None = None,
    remember: int = 0,
) -> Tally:
    """The tally of consecutive trials, cut after the `errors`-th error."""
    wrong = np.flatnonzero(is_error(outcomes))
    size = len(outcomes)
    if errors and len(wrong) >= errors:
        wrong = wrong[:errors]
        size = int(wrong[-1]) + 1
    inexact = slice(size) if tolerance else wrong
    missed, wrongly_named = count_mistakes(decisions.found[inexact], truth[inexact])
    named = truth[0].sum() - missed + wrongly_named
    wrong_parts = PARTS * wrongly_named // np.maximum(named, 1)
    # Squares are summed about the least stop, so that they stay within 64 bits.
    least = int(decisions.stops[:size].min())
    extra = decisions.stops[:size] - least
    total = int(extra.sum())
    return Tally(
        start=start,
        stop=start + size,
        counts=tuple(int(np.count_nonzero(outcomes[wrong] == kind.value)) for kind in ERRORS),
        stops=total + size * least,
        stop_squares=int(extra @ extra) + 2 * least * total + size * least**2,
        evaluations=int(decisions.evaluations[:size].sum()),
        unproven=int(np.count_nonzero(decisions.unproven[:size])),
        wrong=tuple((start + wrong[: max(remember, 0)]).tolist()),
        last_wrong=start + int(wrong[-1]) if len(wrong) else -1,
        missed=int(missed.sum()),
        wrongly_named=int(wrongly_named.sum()),
        wrong_parts=int(wrong_parts.sum()),
        missed_squares=int(missed @ missed),
        wrong_part_squares=int(wrong_parts @ wrong_parts),
    )
