"""Time several cases together, in one worker: randomised complete blocks.

In each round, every case runs once on that round's trials, in a new random order. So a change in
the machine's speed falls on all alike. The cost of counting is timed in the same rounds.
"""

from __future__ import annotations

import itertools
import math
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.plugins import Test
from oht_bench.core.scoring import Scorer
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Array
from oht_bench.kernels.counting import count_bins, count_symbols, edges_of_trials
from oht_bench.kernels.jit import one_off_work
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.clock import Elapsed, Stopwatch
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.machine import machine
from oht_bench.simulation.simulator import Simulator
from oht_bench.simulation.trials import Trials

_LEAST_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 3, 21, 81
_SHORT_PASS = 1.0  # seconds, until which rounds go on past the usual number: short calls vary most
_MOST_TRIALS = 1024  # of a case in one round
_CALL_SECONDS = (0.0005, 0.002)  # of deciding, to hide the clock's cost: on a small budget, or not
_LONGEST_CALL = (0.009, 0.025)  # with drawing: a case's budget, within these limits
_SINGLE_CALL = 0.5  # a case that takes longer for one trial runs only once
_AMORTISED = 0.75  # the cost of a trial, over that in a quarter as many, once overhead is small
_FEW_TRIALS = 32  # of a fast sequential test: a call on fewer may be nearly all overhead
_ALIKE = 1.5  # cases whose best numbers of trials lie within this factor get the same number
_STALLED = 2.5  # a call that took this many times as long as its repeat was disturbed
_MOST_REPEATS = 20  # of a call that compiles, imports or builds a table
_TABLE_BYTES = 128 << 20
_KEPT_BYTES = 192 << 20  # shared equally by the cases, of which most keep far less or nothing
_COUNTED_AT_ONCE = 1 << 17  # samples; small trials are counted many at a time, as they are decided
_COUNTING_SECONDS = 0.0005  # for which counting is repeated in a round
_LONGEST_COUNTED = 1 << 18
_CACHE_LINE = 64  # bytes


class CaseToTime(NamedTuple):
    """A case to time.

    Attributes:
        key: Names its result.
        samples: How many it uses on average, and so has to count.
        seconds: The budget of its rounds.
        slow_calls: (machine, CPU time, wait) of its slow counted trials. They stand in for rounds.
    """

    key: str
    case: Case
    samples: float
    seconds: float
    slow_calls: tuple[tuple[str, float, float], ...] = ()


def steps_of(test: Test, first_look: int, samples: float) -> float:
    """The work of a trial that stops at `samples`: the looks, or the samples if it reads each.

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
    cases = []
    for request in requests:
        watchdog.allow(watchdog.SET_UP_SECONDS)
        simulator = _with_own_table(factory.simulator(request.case), scorers)
        cases.append(_TimedCase(simulator, request, _KEPT_BYTES // len(requests)))
    watchdog.allow(timeout)
    countings = _countings(cases)

    order = random.Random(0)
    began = time.perf_counter()
    for number in range(_MOST_ROUNDS):
        if number >= _USUAL_ROUNDS and time.perf_counter() - began > _SHORT_PASS:
            break
        pending = [case for case in cases if case.wants_round]
        if not pending and number >= _LEAST_ROUNDS:
            break
        calls: list[Callable[[int], None]] = [each.run_round for each in pending]
        calls += [each.run_round for each in countings]
        for call in order.sample(calls, len(calls)):
            call(number)
            _limit_tables(scorers)
        if number == 0:
            _share_sizes([case for case in pending if case.in_rounds])
    return {
        "machine": machine(),
        "cases": {case.key: case.result() for case in cases},
        "counting": [{"shape": c.shape, "samples": c.samples, "cpu": c.times} for c in countings],
    }


def counting_shape(sequences: int, symbols: int, real: bool) -> str:
    """Names what the cost of counting depends on, besides the number of samples."""
    return f"{sequences} sequences, {symbols} {'bins' if real else 'symbols'}"


class _Call(NamedTuple):
    """`wall` includes the drawing of the trials, and `spent` only if they were not kept."""

    per_step: Elapsed
    deciding: float
    wall: float
    spent: float


class _TimedCase:
    def __init__(self, simulator: Simulator, request: CaseToTime, room: int) -> None:
        """`room` is the most bytes of trials to keep from round to round."""
        self.simulator = simulator
        self.samples = request.samples
        self.key = request.key
        self.times = [Elapsed(*times) for name, *times in request.slow_calls if name == machine()]
        self.in_rounds = not self.times
        self.size = 1
        self._seconds_left = request.seconds
        # On a small budget, drawing anew would take most of it. A sequential test uses trials up.
        test = simulator.test
        keeps = request.seconds < _LONGEST_CALL[0] and test.compiled and not test.sequential
        self._room = room if keeps else 0
        self._kept: Trials | None = None
        self._drawing = self._sizing_wall = 0.0

    def _find_size(self) -> _Call:
        """Choose the number of trials in a call. Returns the call on that many."""
        test = self.simulator.test
        if test.compiled and not test.sets:  # which cannot be very slow
            self.size = min(4 if test.sequential else 64, _MOST_TRIALS, self.simulator.chunk)
        call = self._call(0)
        if call.wall > _SINGLE_CALL and not test.sets:  # a stall, or a plugin that set itself up
            call = self._call(0)
        if call.wall > _SINGLE_CALL:
            self.in_rounds = False
            return call
        if not test.compiled:  # a plugin's first call may set up something of its own
            call = self._call(0)
        return self._grow(call)

    def _grow(self, call: _Call) -> _Call:
        """Quadruple the trials of a call until its time is measurable and its overhead small."""
        test = self.simulator.test
        most = min(_MOST_TRIALS, self.simulator.chunk)
        before = math.inf if test.batch else 0.0
        longest = np.clip(self._seconds_left, *_LONGEST_CALL)
        # A sequential test bears the overhead once for each block of looks, and its trials differ
        # too much for two calls to show that. So it gets all that its budget allows.
        blocks = test.sequential and test.batch and not test.sets
        enough = _CALL_SECONDS[0]
        if longest > _LONGEST_CALL[0]:
            enough = math.inf if blocks else _CALL_SECONDS[1]
        while call.deciding < enough or call.per_step.cpu < _AMORTISED * before:
            few = blocks and self.size < _FEW_TRIALS and call.per_step.cpu < _AMORTISED * before
            fitting = int(self.size * (_LONGEST_CALL[1] if few else longest) / call.wall)
            size = min(4 * self.size, fitting, most)
            if size < 2 * self.size:
                break
            before = call.per_step.cpu if test.batch else 0.0
            self.size = size
            call = self._call(0)
        return call

    @property
    def wants_round(self) -> bool:
        return self.in_rounds and (len(self.times) < _LEAST_ROUNDS or self._seconds_left > 0)

    def run_round(self, number: int) -> None:
        call = self._call(number) if number else self._find_size()
        if number == 0:
            self._sizing_wall = call.wall
        elif number == 1 and self._sizing_wall > _STALLED * call.wall:
            # Begin anew, or too few trials would bear all of the overhead.
            self.times = [self._grow(self._call(0)).per_step]
            call = self._call(number)
        self.times.append(call.per_step)
        self._seconds_left -= call.spent

    def result(self) -> dict[str, Any]:
        return {
            "cpu": [each.cpu for each in self.times],
            "waiting": [each.waiting for each in self.times],
            "trials": self.size * len(self.times),
            "in_rounds": self.in_rounds,
        }

    def _call(self, number: int) -> _Call:
        """Run a round's trials, and again if that involved one-off work."""
        simulator = self.simulator
        if self._kept and len(self._kept.keys) != self.size:
            self._kept = None
        numbers = number * _MOST_TRIALS + np.arange(self.size)
        for _ in range(_MOST_REPEATS):
            watchdog.feed()
            before, began = one_off_work(), time.perf_counter()
            trials = self._kept or simulator.draw(simulator.keys(numbers, "timing"))
            drawn = time.perf_counter()
            decisions = simulator.decide(trials)
            if one_off_work() == before:
                break
        ended = time.perf_counter()
        if trials is not self._kept:
            self._drawing = drawn - began
        if trials.counts.nbytes <= self._room and not decisions.read_order:
            trials.forget_samples()
            self._kept = trials
        steps = steps_of(simulator.test, simulator.first_look, float(decisions.stops.mean()))
        elapsed = decisions.elapsed
        return _Call(
            per_step=elapsed.share(1 / (self.size * steps)),
            deciding=elapsed.cpu + elapsed.waiting,
            wall=self._drawing + ended - drawn,
            spent=ended - began,
        )


def _share_sizes(cases: list[_TimedCase]) -> None:
    """Give cases of like speed on the same data the same trials."""
    for group in grouped(cases, lambda case: case.simulator.case.data_key).values():
        least = 0
        for case in sorted(group, key=lambda case: case.size):
            if case.size > _ALIKE * least:
                least = case.size
            case.size = least


def _with_own_table(simulator: Simulator, scorers: dict[str, Scorer]) -> Simulator:
    """A scorer keeps one table, which taking turns between sample sizes would rebuild each time."""
    case, shared = simulator.case, simulator.decide.side_info.scorer
    if shared is None:
        return simulator
    key = digest(case.score, case.score_options, case.point.parameters, simulator.first_look)
    scorer = scorers.setdefault(key, Scorer(shared.score, case.score_options))
    return Simulator(case, simulator.source, simulator.test, scorer)


def _limit_tables(scorers: dict[str, Scorer]) -> None:
    if sum(scorer.table_bytes for scorer in scorers.values()) > _TABLE_BYTES:
        for scorer in scorers.values():
            scorer.drop_table()


class _TimedCounting:
    """Reducing a trial's raw samples to counts, at one number of samples."""

    def __init__(self, sequences: int, symbols: int, raw: Array, samples: int) -> None:
        self.symbols = symbols
        self.samples = samples
        self.real = raw.dtype.kind == "f"
        self.shape = counting_shape(sequences, symbols, self.real)
        self.times: list[float] = []
        counted = min(sequences, len(raw) // samples)
        trials = max(_COUNTED_AT_ONCE // (counted * samples), 1)
        self.raw = raw[: trials * counted * samples].reshape(trials, counted, samples)
        self._trials = trials * counted / sequences

    def run_round(self, number: int) -> None:
        self._count()  # into the cache, as the counts are when a test decides
        repeats, stopwatch = 0, Stopwatch()
        end = time.perf_counter() + _COUNTING_SECONDS
        while not repeats or time.perf_counter() < end:
            self._count()
            repeats += 1
        self.times.append(stopwatch.stop().cpu / (repeats * self._trials))

    def _count(self) -> None:
        if self.real:
            count_bins(self.raw, edges_of_trials(self.raw, self.symbols))
        else:
            count_symbols(self.raw, self.symbols)


def _countings(cases: list[_TimedCase]) -> list[_TimedCounting]:
    """For each shape of data, the powers of 4 on both sides of each case's samples."""
    sizes = set()
    for case in cases:
        source, power = case.simulator.source, math.log(case.samples, 4)
        shape = (source.symbols, source.real, case.simulator.case.point.sequences)
        for rounded in (math.floor(power), math.ceil(power)):
            sizes.add((*shape, min(4**rounded, _LONGEST_COUNTED)))
    countings = []
    rng = np.random.default_rng(0)
    for (symbols, real), group in itertools.groupby(sorted(sizes), lambda size: size[:2]):
        length = _LONGEST_COUNTED
        raw = rng.random(length) if real else rng.integers(symbols, size=length, dtype=np.int32)
        raw = _aligned(raw)
        countings += [_TimedCounting(each[2], symbols, raw, each[3]) for each in group]
    return countings


def _aligned(values: Array) -> Array:
    """A copy that starts on a cache line. Where else it starts changes the counting by a tenth."""
    room = np.empty(len(values) + _CACHE_LINE, values.dtype)
    start = -room.ctypes.data % _CACHE_LINE // values.itemsize
    room[start : start + len(values)] = values
    return room[start : start + len(values)]
