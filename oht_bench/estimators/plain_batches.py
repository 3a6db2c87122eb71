"""The worker's side of plain sampling: a range of trials becomes a tally."""

from __future__ import annotations

import math
import sys
import time
from dataclasses import dataclass, replace

import numpy as np

from oht_bench.kernels.arrays import Array, Mask
from oht_bench.kernels.jit import set_ups
from oht_bench.kernels.order_statistics import count_rows
from oht_bench.kernels.outcomes import ERRORS
from oht_bench.results.tally import PARTS, STOP_STEP, Tally, Timing
from oht_bench.simulation import watchdog
from oht_bench.simulation.judge import Decisions
from oht_bench.simulation.machine import counting_seconds, machine
from oht_bench.simulation.simulator import Simulator

BATCH_SECONDS = 0.4
"""About how long a batch runs before it is stored. Only the grouping depends on the clock."""

_CHUNK_SECONDS = 0.1
_TIMED_TRIALS = 1024  # in a chunk, so that Python's overhead does not show in a fast test's time
_TIMED_CHUNKS = 2
_TIMING_SECONDS = 0.008  # the most that is spent on a row for its timing alone
_FIRST_CHUNK = 32  # of a test that is compiled, and so cannot be very slow
_MOST_REPEATS = 20
_CHUNK_GROWTH = 16


@dataclass(frozen=True)
class Sampled:
    """A batch, with the time that it took and the cost of counting one sample on its machine."""

    tally: Tally
    seconds: float
    counting: float


def sample(
    simulator: Simulator, start: int, stop: int, errors: int | None, remember: int, size: int
) -> Sampled:
    """Run trials from `start` until `stop`, the `errors`-th error, or the batch's time is up.

    `size` is that of the first chunk, or 0 where nothing is known of the test's speed.
    """
    tally = Tally(start=start, stop=start)
    timings: list[Timing] = []
    position = start
    spent = 0.0
    warm = size > 0 or simulator.test.compiled
    if not size and simulator.test.compiled and not simulator.test.sets:
        size = _FIRST_CHUNK
    size = min(max(size, 1), simulator.chunk)
    repeats = 0
    while spent < BATCH_SECONDS:
        ended = tally.errors == errors or tally.stop == stop
        if ended and (
            start or not simulator.test.batch or _timed_well(timings, simulator.chunk, spent)
        ):
            break
        watchdog.feed()
        # A row too short to time goes on with trials that are not counted.
        chunk_stop = position + size if ended else min(position + size, stop)
        numbers = np.arange(position, chunk_stop)
        began = time.perf_counter()
        before = _one_off_work()
        trials = simulator.draw(simulator.keys(numbers))
        outcomes, decisions = simulator.run(trials)
        took = time.perf_counter() - began
        # A chunk that did one-off work, or first called the plugin, is run again.
        cold = _one_off_work() != before or not (warm or repeats or took > 2 * BATCH_SECONDS)
        if cold and repeats < _MOST_REPEATS:
            repeats += 1
            continue
        position += len(numbers)
        spent += took
        timings.append(Timing.of(len(numbers), decisions.elapsed.cpu, decisions.elapsed.waiting))
        if not ended:
            left = errors - tally.errors if errors else None
            part = tally_of(tally.stop, outcomes, decisions, left, remember - len(tally.wrong))
            tally += _with_details(
                part, outcomes, decisions, trials.truth, simulator.test.sequential
            )
        fitting = int(len(numbers) * _CHUNK_SECONDS / max(took, 1e-6))
        size = max(1, min(simulator.chunk, _CHUNK_GROWTH * size, fitting))
        wanted = _trials_left(tally, stop, errors)
        affordable = int(len(numbers) * _TIMING_SECONDS / 2 / max(took, 1e-6))
        size = min(size, max(wanted, min(_TIMED_TRIALS, affordable), 1))
    tally = replace(tally, timings={machine(): sum(_steady(timings), Timing())})
    return Sampled(tally, spent * tally.trials / (position - start), counting_cost(simulator))


def _trials_left(tally: Tally, stop: int, errors: int | None) -> int:
    """A little more than are likely to be needed, so that a short row stays cheap."""
    left = stop - tally.stop
    if errors and tally.errors:
        left = min(left, math.ceil(1.2 * (errors - tally.errors) * tally.trials / tally.errors))
    return left


def _one_off_work() -> tuple[int, int]:
    """Moves with every compilation, table and import."""
    return set_ups.count, len(sys.modules)


def _timed_well(timings: list[Timing], chunk: int, spent: float) -> bool:
    """Whether enough large chunks, or enough time, went into the timings."""
    full = sum(timing.decisions >= min(_TIMED_TRIALS, chunk) for timing in timings)
    return full >= _TIMED_CHUNKS or spent > _TIMING_SECONDS


def _steady(timings: list[Timing]) -> list[Timing]:
    """Without the small chunks at the start, in which Python's overhead would show."""
    largest = max((timing.decisions for timing in timings), default=0)
    return [timing for timing in timings if 4 * timing.decisions > largest]


def counting_cost(simulator: Simulator) -> float:
    """The seconds that this machine takes to count one of the case's samples."""
    point = simulator.case.point
    source = simulator.source
    return counting_seconds(point.sequences, point.samples, source.symbols, source.real)


def _with_details(
    tally: Tally, outcomes: Array, decisions: Decisions, truth: Mask, sequential: bool
) -> Tally:
    """With how wrong the wrong answers were, and when the trials stopped."""
    wrong = np.flatnonzero(outcomes[: tally.trials])
    found = decisions.found[wrong]
    named, right = count_rows(found), count_rows(found & truth[wrong])
    stop_counts: dict[str, int] = {}
    if sequential:
        stops, counts = np.unique(decisions.stops[: tally.trials], return_counts=True)
        steps = np.ceil(np.log(stops) / math.log(STOP_STEP))
        rounded = np.maximum(np.floor(STOP_STEP**steps), stops).astype(np.int64)
        for stop, count in zip(map(str, rounded.tolist()), counts.tolist(), strict=True):
            stop_counts[stop] = stop_counts.get(stop, 0) + count
    return replace(
        tally,
        stop_counts=stop_counts,
        missed=int(truth[0].sum() * len(wrong) - right.sum()),
        wrong_parts=int((PARTS * (named - right) // np.maximum(named, 1)).sum()),
    )


def tally_of(
    start: int, outcomes: Array, decisions: Decisions, errors: int | None = None, remember: int = 0
) -> Tally:
    """The tally of consecutive trials, cut after the `errors`-th error."""
    wrong = np.flatnonzero(outcomes)
    size = len(outcomes)
    if errors and len(wrong) >= errors:
        wrong = wrong[:errors]
        size = int(wrong[-1]) + 1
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
    )
