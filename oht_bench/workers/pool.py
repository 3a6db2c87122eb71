"""Local workers. Each has a process of its own, so a crash or a hang has one known cause."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import re
import signal
import tempfile
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from pathlib import Path
from queue import LifoQueue
from typing import Any, Protocol

from oht_bench.errors import describe
from oht_bench.workers import worker
from oht_bench.workers.tasks import Failure, Task

_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in _LIBRARIES} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONFAULTHANDLER": "",
    # glibc would hand every chunk's arrays back to the system, and fault them in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}


class Pool(Protocol):
    """Runs tasks. A future's result is the task's, or a `Failure`."""

    @property
    def size(self) -> int:
        """How many tasks to keep in flight."""

    def submit(self, task: Task) -> Future[Any]: ...

    def close(self) -> None:
        """End all work at once."""


class WorkerProcess:
    """One worker process, started on demand and replaced when it dies."""

    def __init__(self, paths: worker.WorkerPaths) -> None:
        self._paths = paths
        self._executor: Any = None
        self._stack_file = Path()
        self._lock = threading.Lock()
        self._closed = False

    def start(self) -> None:
        """Start the process ahead of its first task."""
        with self._lock, _blocked_interrupts():
            if self._executor is None and not self._closed:
                self._executor = self._start()
                self._executor.submit(worker.warm_up)

    def run(self, task: Task) -> Any:
        try:
            with self._lock:
                if self._closed:
                    return Failure("failed", "the run was stopped")
                if self._executor is None:
                    self._executor = self._start()
                with _blocked_interrupts():
                    future = self._executor.submit(worker.work, task)
            return future.result()
        except BrokenExecutor as error:
            with self._lock:
                failure = self._diagnose(error, task)
                self._stop()
            return failure
        except (Exception, KeyboardInterrupt) as error:  # raised by a plugin, or on closing
            return Failure("failed", describe(error))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _start(self) -> Any:
        import loky

        # A daemon, as in a multiprocessing.Pool or on Dask, may start no process, lest it leave
        # orphans. Ours end with their owner, and may be renewed at any time.
        multiprocessing.current_process().daemon = False
        # loky renews a worker whose memory has grown by 300 MB, and that is welcome.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped)", module="loky")
        self._stack_file = Path(tempfile.mkdtemp(prefix="oht-bench-")) / "stack"
        return loky.ProcessPoolExecutor(
            max_workers=1,
            context=loky.backend.get_context("loky"),
            initializer=worker.start,
            initargs=(self._paths, self._stack_file, os.getpid()),
            env=ENVIRONMENT,
        )

    def _stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            worker.remove_files(self._stack_file)
            self._executor = None

    def _diagnose(self, error: BaseException, task: Task) -> Failure:
        """Why the process ended: the watchdog leaves a stack behind, and a crash does not."""
        stacks = self._stack_file.read_text(errors="replace") if self._stack_file.is_file() else ""
        if stacks:
            frames = re.findall(r'File "(.*)", line (\d+)', stacks.split("\nThread")[-1])
            place = ""
            if frames:
                file, line = frames[0]
                place = f" at {Path(file).name}, line {line}"
            return Failure("timeout", f"no progress for {task.timeout:g} s (budget.timeout){place}")
        code = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
        if code:
            return Failure("failed", f"the worker process died with {code[1]}")
        return Failure("failed", "the worker process died")


@contextlib.contextmanager
def _blocked_interrupts() -> Iterator[None]:
    """A process started in here inherits the mask, so Ctrl-C cannot break into its start-up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class LocalPool:
    """A number of processes on this machine."""

    def __init__(self, size: int, paths: worker.WorkerPaths) -> None:
        self.size = size
        self._processes = [WorkerProcess(paths) for _ in range(size)]
        self._idle: LifoQueue[WorkerProcess] = LifoQueue()
        for process in self._processes:
            self._idle.put(process)
        self._threads = ThreadPoolExecutor(size)
        self._started = False

    def submit(self, task: Task) -> Future[Any]:
        if not self._started:  # together, or a worker's start would wait for another's first task
            self._started = True
            for process in self._processes:
                process.start()
        return self._threads.submit(self._run, task)

    def _run(self, task: Task) -> Any:
        process = self._idle.get()
        try:
            return process.run(task)
        finally:
            self._idle.put(process)

    def close(self) -> None:
        with ThreadPoolExecutor(self.size) as closers:
            list(closers.map(WorkerProcess.close, self._processes))
        self._threads.shutdown(wait=False, cancel_futures=True)
