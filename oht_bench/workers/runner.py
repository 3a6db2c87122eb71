"""Running jobs on a pool, with a progress bar and a way to stop."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from dataclasses import dataclass, field
from typing import Any

from oht_bench.kernels.jit import announce_compiling
from oht_bench.workers.jobs import Job, work_through
from oht_bench.workers.pool import Pool
from oht_bench.workers.tasks import Task

_SAVE_SECONDS = 30
_WORK_PER_SAVE = 100  # the least ratio of time spent working to time spent saving
# Jobs differ a thousandfold in length, so their count cannot predict the time that is left.
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:.2f}/{total} [{elapsed}]"


@dataclass(frozen=True)
class JobRunner:
    """Runs jobs on a pool until they are over or `stop` is set."""

    pool: Pool
    stop: threading.Event = field(default_factory=threading.Event)
    progress: bool = False

    def work(self, jobs: Iterable[Job], name: str, save: Callable[[], None] | None = None) -> None:
        """Finish the jobs, unless asked to stop. `save` is called now and then."""
        jobs = [job for job in jobs if not job.over]
        if not jobs:
            return
        from tqdm import tqdm

        announce_compiling()
        total = len(jobs)
        due = time.monotonic() + _SAVE_SECONDS
        interval = 0.2 if sys.stderr.isatty() else 5.0
        style = {"bar_format": _BAR, "smoothing": 0, "mininterval": interval, "miniters": 0}
        with tqdm(total=total, desc=name, disable=not self.progress, **style) as bar:

            def on_progress(done: float) -> bool:
                nonlocal due
                bar.update(max(min(done, total) - bar.n, 0))
                began = time.monotonic()
                if save and began > due:
                    save()
                    took = time.monotonic() - began
                    due = time.monotonic() + max(_SAVE_SECONDS, _WORK_PER_SAVE * took)
                return self.stop.is_set()

            work_through(jobs, self.pool, on_progress)
            if not self.stop.is_set():
                bar.n = total

    def perform(self, task: Task) -> Any:
        """One task's result, or a `Failure`."""
        future = self.pool.submit(task)
        while not wait([future], timeout=0.1).done:
            self.raise_if_stopped()
        return future.result()

    def raise_if_stopped(self) -> None:
        if self.stop.is_set():
            raise KeyboardInterrupt


@contextlib.contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Ctrl-C as a request that the run answers between two writes.

    Inside, SIGINT and SIGTERM (a cluster's time limit) only set the event.
    """
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked
        return
    # A handler that C code installed reads as None, and could not be put back.
    signals = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not None]
    before = [signal.signal(number, lambda *_: asked.set()) for number in signals]
    try:
        yield asked
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
