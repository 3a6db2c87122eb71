"""What runs inside a worker process."""

from __future__ import annotations

import os
import shutil
import signal
import sys
import threading
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO, Any

from oht_bench.kernels.jit import load_numba, set_ups
from oht_bench.registry.loading import load_registry
from oht_bench.registry.objects import GivenObject
from oht_bench.simulation import watchdog
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.watchdog import SET_UP_SECONDS
from oht_bench.workers import children
from oht_bench.workers.tasks import Task, perform


@dataclass(frozen=True, eq=False)
class WorkerPaths:
    """Where a worker finds the local plugins, the data files by digest, and plugin objects."""

    plugins: list[Path] = field(default_factory=list)
    files: dict[str, Path] = field(default_factory=dict)
    search_path: list[str] = field(default_factory=list)
    objects: list[GivenObject] = field(default_factory=list)


_started: list[tuple[WorkerPaths, Path]] = []


def start(paths: WorkerPaths, stack_file: Path, owner: int) -> None:
    """Set up a new worker process. `owner` is the id of the process that started it.

    The stack file's folder is this worker's own.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the owner answers Ctrl-C, and ends us
    os.dup2(2, 1)  # a plugin's prints must not mix with results
    sys.dont_write_bytecode = True
    sys.path += paths.search_path
    file = stack_file.open("w")
    watchdog.install(file)
    set_ups.on_compile = _on_compile
    threading.Thread(target=_follow, args=(owner, file), daemon=True).start()
    children.allow_children()
    _started.append((paths, stack_file))


def remove_files(stack_file: Path) -> None:
    """Remove a worker's folder. On Windows, a dying worker may still hold it."""
    shutil.rmtree(stack_file.parent, ignore_errors=True)


def warm_up() -> None:
    """Load all that the first task would."""
    _factory()
    watchdog.allow(None)


def work(task: Task) -> Any:
    """Perform a task with this worker's plugins, and return its result or a `Failure`."""
    return perform(task, _factory())


@cache
def _factory() -> SimulatorFactory:
    watchdog.allow(SET_UP_SECONDS)
    load_numba()
    paths, stack_file = _started[0]
    factory = SimulatorFactory(load_registry(paths.plugins, paths.objects), paths.files)
    children.make_importable(paths.plugins, stack_file.parent)
    return factory


def _on_compile(compiling: bool) -> None:
    """Pause the watchdog while Numba compiles, since that is no hang."""
    if compiling:
        watchdog.pause()
    else:
        watchdog.resume()


def _follow(owner: int, stack_file: IO[str]) -> None:
    """End with the owner, even if that was killed."""
    children.wait_for_end(owner)
    try:
        stack_file.close()  # Windows removes no file that is open
        remove_files(Path(stack_file.name))
    finally:
        os._exit(1)
