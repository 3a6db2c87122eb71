"""Jobs hand out tasks and take in their results; `work_through` keeps the workers busy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any

from oht_bench.results.store import Store
from oht_bench.workers.pool import Pool
from oht_bench.workers.tasks import Failure, Task


class Job(ABC):
    """A result that takes one task or many."""

    failure: Failure | None = None

    @property
    @abstractmethod
    def complete(self) -> bool: ...

    @abstractmethod
    def next_task(self) -> Task | None:
        """A task worth running beside those in flight. With none in flight, there is one."""

    @abstractmethod
    def absorb(self, task: Task, result: Any) -> None: ...

    @property
    def progress(self) -> float:
        """The share that is done."""
        return 0.0

    @property
    def over(self) -> bool:
        return self.complete or self.failure is not None


class SingleTask(Job):
    """One task, whose result is kept in the store as plain data."""

    def __init__(self, store: Store, key: str, task: Task) -> None:
        self._store = store
        self._key = key
        self.value: Any = store.note(key)
        self._task: Task | None = task

    @property
    def complete(self) -> bool:
        return self.value is not None

    def next_task(self) -> Task | None:
        task = self._task
        self._task = None
        return task

    def absorb(self, task: Task, result: Any) -> None:
        self._store.set_note(self._key, result)
        self.value = self._store.note(self._key)


class SingleTasks:
    """Jobs of one task each. Rows that ask for the same key share a job."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._jobs: dict[str, SingleTask] = {}

    def add(self, key: str, task: Task) -> SingleTask:
        if key not in self._jobs:
            self._jobs[key] = SingleTask(self._store, key, task)
        return self._jobs[key]

    def __iter__(self) -> Iterator[SingleTask]:
        return iter(self._jobs.values())


def work_through(jobs: Iterable[Job], pool: Pool, on_progress: Callable[[float], bool]) -> None:
    """Run until all jobs are over, or until `on_progress`, told the jobs done so far, says stop.

    A worker stays with its job, whose tables it has built. Once no job is left to start, idle
    workers join the running ones.
    """
    waiting = deque(job for job in jobs if not job.over)
    running: dict[Job, None] = {}  # a set that keeps its order
    done = 0
    finished: SimpleQueue[tuple[Job, Task, Future[Any]]] = SimpleQueue()
    in_flight: Counter[Job] = Counter()

    def submit(job: Job) -> bool:
        """Submit the job's next task, and say whether it had one."""
        task = job.next_task()
        if task is None:
            return False
        in_flight[job] += 1
        pool.submit(task).add_done_callback(lambda future: finished.put((job, task, future)))
        return True

    while waiting or running:
        if on_progress(done + sum(job.progress for job in running)):
            return
        free = pool.size - in_flight.total()
        for job in running:
            if free > 0 and job not in in_flight and submit(job):
                free -= 1
        while free > 0 and waiting:
            job = waiting.popleft()
            running[job] = None
            if submit(job):
                free -= 1
        for job in running:
            while free > 0 and submit(job):
                free -= 1
        try:
            job, task, future = finished.get(timeout=0.1 if in_flight else 0)
        except Empty:
            continue
        in_flight[job] -= 1
        if not in_flight[job]:
            del in_flight[job]
        if job in running:
            result = future.result()
            if isinstance(result, Failure):
                if on_progress(done):  # the signal that stops the run may have ended the worker
                    return
                job.failure = result
            else:
                job.absorb(task, result)
            if job.over:
                del running[job]
                done += 1
