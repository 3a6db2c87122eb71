"""Time several cases together, in one worker: randomised complete blocks.

In each round, every case runs once on that round's trials, in a new random order. So a change in
the machine's speed falls on all alike. The cost of counting is timed in the same rounds.
"""

from __future__ import annotations

import random
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.plugins import Test
from oht_bench.core.scoring import Scorer
from oht_bench.files.digest import digest
from oht_bench.kernels.jit import one_off_work
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.clock import Elapsed, Stopwatch
from oht_bench.simulation.counting_time import Shape, TimedCounting, countings_for
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.machine import machine
from oht_bench.simulation.simulator import Simulator

SHORT_CALL = 0.008  # seconds of drawing and deciding, up to which a call gets more trials
LONG_CALL = 0.08  # in its place, while a batch's overhead counts
FEW_TRIALS, _MOST_TRIALS = 16, 1024  # of a call; the overhead of a few always counts
_OVERHEAD = 0.2  # of a call's deciding time, from which it counts
_GROWTH = 8  # of a call's trials, at most, while it is sized
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 81
_LONGEST_ROW = 1.0  # seconds, after which a case ends even before its least rounds
_MOST_REPEATS = 20  # of a call that compiles, imports or builds a table
_TABLE_BYTES = 128 << 20


class CaseToTime(NamedTuple):
    """A case to time.

    Attributes:
        key: Names its result.
        samples: How many it uses on average, and so has to count.
        seconds: The budget of its rounds.
        one_trial: Whether it is the test's one-trial form that is timed.
    """

    key: str
    case: Case
    samples: float
    seconds: float
    one_trial: bool = False


def steps_of(test: Test, first_look: int, samples: float) -> float:
    """Return the work of a trial that stops at `samples`: the looks, or the samples that it reads.

    Time is measured for each step, so that it does not depend on how long the timed trials ran.
    """
    if test.memory:
        return samples
    return samples - first_look + 1 if test.sequential and not test.looks else 1


def time_together(
    factory: SimulatorFactory, requests: list[CaseToTime], timeout: float
) -> dict[str, Any]:
    """Return each case's times for a step, and the times for counting a trial, round by round."""
    scorers: dict[str, Scorer] = {}
    cases = {}
    for request in requests:
        watchdog.allow(watchdog.SET_UP_SECONDS)
        cases[request.key] = _TimedCase(_simulator(factory, request, scorers), request.seconds)
    watchdog.allow(timeout)
    countings = countings_for((cases[each.key].shape, each.samples) for each in requests)
    order = random.Random(0)
    for number in range(_MOST_ROUNDS):
        pending: list[_TimedCase | TimedCounting] = [c for c in cases.values() if c.wants_round]
        if not pending and number >= _LEAST_ROUNDS:
            break
        for each in order.sample(pending + countings, len(pending) + len(countings)):
            each.run_round(number)
            _limit_tables(scorers)
    return {
        "machine": machine(),
        "cases": {key: case.result() for key, case in cases.items()},
        "counting": [{"shape": c.shape, "samples": c.samples, "cpu": c.times} for c in countings],
    }


class _TimedCase:
    """A case's calls. Their size follows from the CPU time and the waits of this process alone."""

    def __init__(self, simulator: Simulator, budget: float) -> None:
        self._simulator = simulator
        self._budget = budget
        self._spent = 0.0
        self._size = 1
        self._times: list[Elapsed] = []
        source = simulator.source
        self.shape = Shape(simulator.case.point.sequences, source.symbols, source.real)

    @property
    def wants_round(self) -> bool:
        has_least = len(self._times) >= _LEAST_ROUNDS
        return not self._times or self._spent < (self._budget if has_least else _LONGEST_ROW)

    def run_round(self, number: int) -> None:
        per_step, seconds = self._call(number) if self._times else self._sized_call(number)
        self._times.append(per_step)
        self._spent += seconds

    def result(self) -> dict[str, Any]:
        return {
            "cpu": [each.cpu for each in self._times],
            "waiting": [each.waiting for each in self._times],
            "size": self._size,
        }

    def _sized_call(self, number: int) -> tuple[Elapsed, float]:
        """Give the call more trials while it is short; a batch with much overhead, for longer."""
        self._call(number)  # a plugin may set something up
        per_step, seconds = self._call(number)
        most, overhead = min(_MOST_TRIALS, self._simulator.chunk), 1.0
        while self._size < most:
            has_overhead = self._size < FEW_TRIALS or overhead > _OVERHEAD
            length = LONG_CALL if self._simulator.test.batch and has_overhead else SHORT_CALL
            if 2 * seconds > length:
                break
            size, before = self._size, per_step.cpu
            room = min(length / max(seconds, 1e-9), _GROWTH)
            doublings = int(np.log2(room))
            self._size = min(size * 2**doublings, most)
            per_step, seconds = self._call(number)
            # The share of the intercept, in a line through the two calls' deciding times.
            overhead = (before / max(per_step.cpu, 1e-12) - 1) / (self._size / size - 1)
        return per_step, seconds

    def _call(self, number: int) -> tuple[Elapsed, float]:
        """Run a round's trials. Returns the test's time for a step, and the seconds of it all."""
        simulator = self._simulator
        keys = simulator.keys(number * _MOST_TRIALS + np.arange(self._size), "timing")
        for _ in range(_MOST_REPEATS):
            watchdog.feed()
            before, stopwatch = one_off_work(), Stopwatch()
            decisions = simulator.decide(simulator.draw(keys))
            whole = stopwatch.stop()
            if one_off_work() == before:
                break
        steps = steps_of(simulator.test, simulator.first_look, float(decisions.stops.mean()))
        return decisions.elapsed.share(1 / (self._size * steps)), whole.cpu + whole.waiting


def _simulator(
    factory: SimulatorFactory, request: CaseToTime, scorers: dict[str, Scorer]
) -> Simulator:
    """Build a timed simulator. Its scorer keeps a table, so each sample size has its own."""
    case, usual = request.case, factory.simulator(request.case)
    test, scorer = usual.test, usual.scorer
    if scorer:
        key = digest(case.score, case.score_options, case.point.parameters, usual.first_look)
        scorer = scorers.setdefault(key, Scorer(scorer.score, case.score_options))
    if request.one_trial and test.one_trial:
        test = replace(
            test, decide=test.one_trial, batch=False, memory=False, blocks=False, standing=None
        )
    return Simulator(case, usual.source, test, scorer, timed=True)


def _limit_tables(scorers: dict[str, Scorer]) -> None:
    if sum(scorer.table_bytes for scorer in scorers.values()) > _TABLE_BYTES:
        for scorer in scorers.values():
            scorer.drop_table()
