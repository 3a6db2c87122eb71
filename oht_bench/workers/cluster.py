"""Workers on a Dask cluster.

Each Dask thread hands its tasks to a `WorkerProcess`. So a plugin runs in the same code, with
the same isolation and timeout, as on one machine, and can never take a Dask worker down.
"""

from __future__ import annotations

import atexit
import logging
import os
import shutil
import sys
import tempfile
import threading
import time
import uuid
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oht_bench.errors import InputError, describe
from oht_bench.registry.code import engine_fingerprint
from oht_bench.registry.objects import GivenObject
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.machine import versions
from oht_bench.workers.pool import WorkerProcess
from oht_bench.workers.tasks import Failure, Task
from oht_bench.workers.worker import WorkerPaths

_CONNECT_SECONDS = 10
_RESUBMISSIONS = 25  # so that a task which does exhaust every node's memory still ends
_RECOUNT_SECONDS = 2  # between two counts of the cluster's threads
_log = logging.getLogger("oht_bench")


@dataclass(frozen=True)
class RunFiles:
    """The local plugins and data files of one run, by relative path, for any worker."""

    run: str
    versions: dict[str, str]
    contents: dict[str, bytes]
    plugins: list[str]
    files: dict[str, str]
    search_path: list[str]
    objects: list[GivenObject]

    def unpack(self, folder: Path) -> WorkerPaths:
        """Write the files under this folder."""
        for name, content in self.contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return WorkerPaths(
            [folder / name for name in self.plugins],
            {key: folder / name for key, name in self.files.items()},
            [str(folder / name) for name in self.search_path],
            self.objects,
        )


def pack(factory: SimulatorFactory) -> RunFiles:
    """Read the local plugins and data files, which remote workers lack."""

    def relative(path: Path) -> str:
        return Path(*path.parts[1:]).as_posix()

    registry = factory.registry
    sources: dict[Path, bytes] = {}
    for index in registry.indexes:
        for plugin in index:
            origin = index.origin(plugin.name)
            if not origin.built_in and not origin.package:
                sources.update(origin.code.sources)
    folders = [Path(entry).absolute() for entry in sys.path]
    search_path = [
        folder for folder in folders if any(path.is_relative_to(folder) for path in sources)
    ]
    data = {path: path.read_bytes() for path in factory.files.values()}
    return RunFiles(
        run=uuid.uuid4().hex,
        versions=_versions(),
        contents={relative(path): content for path, content in (sources | data).items()},
        plugins=[relative(file) for file in registry.files if file in sources],
        files={key: relative(path) for key, path in factory.files.items()},
        search_path=[relative(folder) for folder in search_path],
        objects=registry.objects,
    )


def _versions() -> dict[str, str]:
    return versions() | {"oht-bench code": engine_fingerprint()[:8]}


def _mismatch(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """The versions that differ, in words; empty if none does."""
    return "; ".join(
        f"{name} is {theirs.get(name)} there and {version} here"
        for name, version in ours.items()
        if theirs.get(name) != version
    )


class DaskPool:
    """Submits tasks to a running scheduler."""

    def __init__(self, address: str, factory: SimulatorFactory) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install the `cluster` extra: pip install '.[cluster]'"
            ) from None
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: cannot connect ({describe(error)}). "
                "Start `dask scheduler`, and give the address that it prints."
            ) from None
        try:
            self._run_files = pack(factory)
            self._check_workers()
        except BaseException:
            self._client.close()
            raise
        # As a task and not as scattered data, the files survive the workers that hold them.
        self._sent = self._client.submit(_identity, self._run_files, pure=False)
        self._futures: set[Any] = set()
        self._threads = 1
        self._counted = 0.0

    def _check_workers(self) -> None:
        answers = self._client.run(_versions, on_error="return")
        if not answers:
            _log.warning("the scheduler has no workers yet; waiting for one.")
        for address, theirs in answers.items():
            if isinstance(theirs, BaseException):
                problem = f"it cannot run oht-bench ({describe(theirs)})"
            else:
                problem = _mismatch(self._run_files.versions, theirs)
            if problem:
                raise InputError(
                    f"version mismatch on worker {address}: {problem}. Install the same versions."
                )

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS and self._client.status == "running":
            self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return 2 * max(self._threads, 1)  # a second task hides the round trip

    def submit(self, task: Task) -> Future[Any]:
        result: Future[Any] = Future()
        self._send(task, result, _RESUBMISSIONS)
        return result

    def _send(self, task: Task, result: Future[Any], resubmissions: int) -> None:
        from distributed import KilledWorker

        def finish(remote: Any) -> None:
            self._futures.discard(remote)
            try:
                result.set_result(remote.result())
            except BaseException as error:
                # Dask blames a task after a few deaths, but ours run in processes of their own.
                if isinstance(error, KilledWorker) and resubmissions:
                    self._send(task, result, resubmissions - 1)
                else:
                    reason = f"the cluster lost the task: {describe(error)}"
                    result.set_result(Failure("failed", reason))

        if self._client.status != "running":
            result.set_result(Failure("failed", "the connection to the scheduler was lost"))
            return
        if self._sent.status == "error":  # the run's files are a task too, and can be blamed alike
            self._sent = self._client.submit(_identity, self._run_files, pure=False)
        remote = self._client.submit(_run_remotely, self._sent, _OpaqueTask(task), pure=False)
        self._futures.add(remote)
        remote.add_done_callback(finish)

    def close(self) -> None:
        try:
            if self._client.status == "running":
                self._client.cancel(list(self._futures))
                self._client.run(_release, self._run_files.run, on_error="ignore")
        finally:
            self._client.close()


class _OpaqueTask:
    """Keeps Dask from searching a task for graphs."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _identity(run_files: RunFiles) -> RunFiles:
    return run_files


_processes: dict[tuple[str, int], tuple[WorkerProcess, Path]] = {}


def _run_remotely(run_files: RunFiles, opaque: _OpaqueTask) -> Any:
    """Run a task in this Dask thread's own process, which is started on first use."""
    thread = threading.get_ident()
    key = (run_files.run, thread)
    if key not in _processes:
        if problem := _mismatch(run_files.versions, _versions()):
            return Failure("failed", f"version mismatch on a worker: {problem}")
        # A run that was killed never released its process.
        earlier = [other for other in list(_processes) if other[1] == thread]
        for stale in earlier[:-1]:
            _close(stale)
        folder = Path(tempfile.mkdtemp(prefix=f"oht-bench-{os.getpid()}-")).resolve()
        _processes[key] = (WorkerProcess(run_files.unpack(folder)), folder)
        atexit.register(_close, key)
    process, _ = _processes[key]
    return process.run(opaque.task)


def _release(run: str) -> None:
    """End a run's processes on this Dask worker."""
    for key in list(_processes):
        if key[0] == run:
            _close(key)


def _close(key: tuple[str, int]) -> None:
    if started := _processes.pop(key, None):
        process, folder = started
        process.close()
        shutil.rmtree(folder, ignore_errors=True)
