"""Timing a test, wherever its work is done."""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

if sys.platform != "win32":
    import resource

_FINE_TICK = 1e-4  # a CPU clock that is coarser than this cannot time a short call


@dataclass(frozen=True)
class Elapsed:
    """The seconds that some calls of a test took.

    Attributes:
        cpu: Of all threads, and of child processes that have ended.
        waiting: Spent on something else: a process that lives on, a server or a sleep.
    """

    cpu: float = 0.0
    waiting: float = 0.0

    def __add__(self, other: Elapsed) -> Elapsed:
        return Elapsed(self.cpu + other.cpu, self.waiting + other.waiting)

    def share(self, part: float) -> Elapsed:
        return Elapsed(part * self.cpu, part * self.waiting)


class Stopwatch:
    """Runs from its creation. Where the CPU clock is coarse, the wall clock stands in for it."""

    def __init__(self) -> None:
        self._fine = cpu_tick() < _FINE_TICK
        self._children, self._waits = _usage()
        self._queued = _queued_seconds()
        self._cpu = time.process_time()
        self._wall = time.perf_counter()

    def stop(self) -> Elapsed:
        wall = time.perf_counter() - self._wall
        cpu = time.process_time() - self._cpu
        if not self._fine or not cpu:
            return Elapsed(max(wall - (_queued_seconds() - self._queued), 0.0) or wall)
        children, waits = _usage()
        cpu += children - self._children
        if waits == self._waits:
            return Elapsed(cpu)
        away, queued = wall - cpu, _queued_seconds() - self._queued
        # In a real wait, a short time in the queue is the other process at work on this core.
        return Elapsed(cpu, max(away - queued if 2 * queued > away else away, 0.0))


@cache
def cpu_tick() -> float:
    """Measure the usual step of the CPU clock.

    Windows states 100 ns and takes 15.6 ms. So may Linux, under a limit on CPU time.
    """
    steps = []
    for _ in range(5):
        before = time.process_time()
        while (now := time.process_time()) == before:
            pass
        steps.append(now - before)
    return sorted(steps)[-2]


def _usage() -> tuple[float, int]:
    """The CPU time of ended child processes, and how often this process gave up its core."""
    if sys.platform == "win32":
        return 0.0, 0
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime, resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw


def _queued_seconds() -> float:
    """How long this thread has stood ready while others had the cores. Only Linux tells."""
    try:
        return int(Path("/proc/thread-self/schedstat").read_bytes().split()[1]) / 1e9
    except OSError:
        return 0.0
