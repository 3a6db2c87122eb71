"""Local workers. Each has a process of its own, so a crash or a hang has one known cause."""

from __future__ import annotations

import re
import tempfile
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from queue import LifoQueue
from typing import Any, Protocol

from oht_bench.errors import describe
from oht_bench.processes import Process, ProcessDiedError
from oht_bench.workers import worker
from oht_bench.workers.tasks import Failure, Task

_PAUSE_SECONDS = 1.0  # by which a wait overruns if the run was suspended, as by Ctrl-Z
_MOST_TRIES = 5  # of a task that seems to hang only because of such pauses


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
        self._process: Process | None = None
        self._stack_file = Path()
        self._lock = threading.RLock()
        self._closed = False

    def start(self) -> None:
        """Start the process, unless it runs already."""
        with self._lock:
            if self._process is None and not self._closed:
                self._process = Process()
                self._stack_file = Path(tempfile.mkdtemp(prefix="oht-bench-")) / "stack"
                self._process.submit(worker.start, self._paths, self._stack_file)

    def run(self, task: Task) -> Any:
        """Return the task's result, or a `Failure`."""
        for _ in range(_MOST_TRIES):
            result, was_paused = self._try(task)
            if not (was_paused and isinstance(result, Failure) and result.status == "timeout"):
                break
        return result

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _try(self, task: Task) -> tuple[Any, bool]:
        """Run a task once, and also say whether this process was suspended meanwhile."""
        was_paused = False
        try:
            with self._lock:
                self.start()
                if self._process is None:
                    return Failure("failed", "the run was stopped"), False
                future = self._process.submit(worker.work, task)
            while not future.done():
                began = time.monotonic()
                wait([future], timeout=_PAUSE_SECONDS / 4)
                was_paused |= time.monotonic() - began > _PAUSE_SECONDS
            return future.result(), was_paused
        except ProcessDiedError as error:
            with self._lock:
                failure = self._diagnose(error, task)
                self._stop()
            return failure, was_paused
        except Exception as error:
            return Failure("failed", str(error) or describe(error)), False

    def _stop(self) -> None:
        if self._process is not None:
            self._process.close()
            worker.remove_files(self._stack_file)
            self._process = None

    def _diagnose(self, error: ProcessDiedError, task: Task) -> Failure:
        """Say why the process ended: the watchdog leaves a stack behind, and a crash does not."""
        stacks = self._stack_file.read_text(errors="replace") if self._stack_file.is_file() else ""
        if not stacks:
            return Failure("failed", f"the worker process died with {error}")
        frames = re.findall(r'File "(.*)", line (\d+)', stacks.split("\nThread")[-1])
        place = f" at {Path(frames[0][0]).name}, line {frames[0][1]}" if frames else ""
        return Failure("timeout", f"no progress for {task.timeout:g} s (budget.timeout){place}")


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
        for process in self._processes:
            process.close()
        self._threads.shutdown(wait=False, cancel_futures=True)
