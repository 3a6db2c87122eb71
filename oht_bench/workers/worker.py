"""What runs inside a worker process."""

from __future__ import annotations

import gc
import os
import shutil
import signal
import sys
import threading
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import IO, Any

import psutil

from oht_bench.kernels.jit import load_numba, set_ups
from oht_bench.registry.loading import load_registry
from oht_bench.registry.objects import GivenObject
from oht_bench.simulation import watchdog
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.watchdog import SET_UP_SECONDS
from oht_bench.workers import children
from oht_bench.workers.tasks import Task, perform

_MOST_GROWTH = 230e6  # bytes, in a worker that has compiled; one task may add half as much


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
    set_ups.on_cache_miss = compiling_flag(stack_file).touch
    threading.Thread(target=_follow, args=(owner, file), daemon=True).start()
    children.allow_children()
    _started.append((paths, stack_file))


def compiling_flag(stack_file: Path) -> Path:
    """A worker makes this file once it compiles, for its owner to say so."""
    return stack_file.with_suffix(".compiling")


def renewal_flag(stack_file: Path) -> Path:
    """A worker makes this file to be replaced: only its end frees what compiling leaves behind."""
    return stack_file.with_suffix(".renew")


def remove_files(stack_file: Path) -> None:
    """Remove a worker's folder. On Windows, a dying worker may still hold it."""
    shutil.rmtree(stack_file.parent, ignore_errors=True)


def warm_up() -> None:
    """Load all that the first task would."""
    _factory()
    watchdog.allow(None)


def work(task: Task) -> Any:
    result = perform(task, _factory())
    stack_file = _started[0][1]
    if compiling_flag(stack_file).exists() and _size() - _size_when_ready() > _MOST_GROWTH:
        renewal_flag(stack_file).touch()
    return result


def _size() -> int:
    return int(psutil.Process().memory_info().rss)


_size_when_ready = cache(_size)


@cache
def _factory() -> SimulatorFactory:
    watchdog.allow(SET_UP_SECONDS)
    load_numba()
    paths, stack_file = _started[0]
    factory = SimulatorFactory(load_registry(paths.plugins, paths.objects), paths.files)
    children.make_importable(paths.plugins, stack_file.parent)
    gc.freeze()  # or collections that walk Numba's objects would land in the timings
    _size_when_ready()
    return factory


def _on_compile(compiling: bool) -> None:
    """Compiling is no hang, and collecting garbage meanwhile would take a twelfth of its time."""
    if compiling:
        watchdog.pause()
        gc.disable()
    else:
        watchdog.resume()
        gc.enable()


def _follow(owner: int, stack_file: IO[str]) -> None:
    """End with the owner, even if that was killed."""
    children.wait_for_end(owner)
    try:
        stack_file.close()  # Windows removes no file that is open
        remove_files(Path(stack_file.name))
    finally:
        os._exit(1)
