"""What runs inside a worker process."""

from __future__ import annotations

import os
import shutil
import sys
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from oht_bench import processes
from oht_bench.kernels.jit import load_numba, set_ups
from oht_bench.registry.loading import load_registry
from oht_bench.registry.local_modules import folders_for_children
from oht_bench.registry.objects import GivenObject
from oht_bench.simulation import watchdog
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.watchdog import SET_UP_SECONDS
from oht_bench.workers.tasks import Task, perform


@dataclass(frozen=True, eq=False)
class WorkerPaths:
    """Where a worker finds the local plugins, the data files by digest, and plugin objects."""

    plugins: list[Path] = field(default_factory=list)
    files: dict[str, Path] = field(default_factory=dict)
    search_path: list[str] = field(default_factory=list)
    objects: list[GivenObject] = field(default_factory=list)


_started: list[tuple[WorkerPaths, Path]] = []


def start(paths: WorkerPaths, stack_file: Path) -> None:
    """Set up a new worker process, and load its plugins. The stack file's folder is its own."""
    sys.dont_write_bytecode = True
    sys.path += paths.search_path
    file = stack_file.open("w")
    watchdog.install(file)
    set_ups.on_compile = _on_compile
    # Windows removes no file that is open.
    processes.before_ending += [file.close, partial(remove_files, stack_file)]
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=partial(_follow_worker, os.getpid()))
    _started.append((paths, stack_file))
    _factory()
    watchdog.allow(None)


def _follow_worker(worker: int) -> None:
    """Let a plugin's fork end with the worker, whose death it would hide by holding its pipe."""
    processes.before_ending.clear()
    processes.follow(worker)


def remove_files(stack_file: Path) -> None:
    """Remove a worker's folder. On Windows, a dying worker may still hold it."""
    shutil.rmtree(stack_file.parent, ignore_errors=True)


def work(task: Task) -> Any:
    """Perform a task with this worker's plugins, and return its result or a `Failure`."""
    return perform(task, _factory())


@cache
def _factory() -> SimulatorFactory:
    watchdog.allow(SET_UP_SECONDS)
    load_numba()
    paths, stack_file = _started[0]
    factory = SimulatorFactory(load_registry(paths.plugins, paths.objects), paths.files)
    sys.path += folders_for_children(stack_file.parent)
    return factory


def _on_compile(compiling: bool) -> None:
    """Pause the watchdog while Numba compiles, since that is no hang."""
    if compiling:
        watchdog.pause()
    else:
        watchdog.resume()
