"""Compilation of hot loops, and a count of one-off work that timings must leave out."""

from __future__ import annotations

import contextlib
import functools
import importlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

from oht_bench.files.digest import digest

F = TypeVar("F", bound=Callable[..., Any])

# Read on import, so that it describes the code that this process runs.
_SOURCE_DIGEST = digest([file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))])


@functools.cache
def say_compiling() -> None:
    """Once in a process."""
    logging.getLogger("oht_bench").info("compiling what this needs. Later commands start at once.")


class _SetUps:
    """Counts compilations and table builds. A timing during which it moves is not warm."""

    def __init__(self) -> None:
        self.count = 0
        self.locks: list[Any] = []
        self.on_cache_miss: Callable[[], None] = say_compiling
        self.on_compile: Callable[[bool], None] = lambda compiling: None

    def note(self) -> None:
        self.count += 1

    def note_miss(self, lock: Any) -> None:
        self.locks.append(lock)
        self.on_cache_miss()


set_ups = _SetUps()


def one_off_work() -> tuple[int, int]:
    """Moves with every compilation, table and import."""
    return set_ups.count, len(sys.modules)


@functools.cache
def load_numba() -> Any:
    """Import Numba, which takes too long to do before input is checked."""
    # Numba takes any module named coverage for the tool, even a user's own file or folder.
    with _hidden("coverage", unless="NUMBA_JIT_COVERAGE" in os.environ):
        import numba
        from numba.core import event

    # It would spend a third of a second on loading BLAS, which there only speeds up np.convolve.
    with _hidden("scipy.linalg", unless="scipy.linalg" in sys.modules):
        importlib.import_module("numba.np.arraymath")

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                set_ups.note()
                set_ups.on_compile(True)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                set_ups.on_compile(False)
                while set_ups.locks:  # those of a compilation that failed or was interrupted
                    set_ups.locks.pop().release(force=True)

    event.register("numba:compiler_lock", Listener())
    return numba


@contextlib.contextmanager
def _hidden(module: str, *, unless: bool) -> Iterator[None]:
    """Make the import of a module fail."""
    if unless:
        yield
        return
    modules: dict[str, Any] = sys.modules
    before = modules.get(module)
    modules[module] = None
    try:
        yield
    finally:
        del modules[module]
        if before is not None:
            modules[module] = before


class _Deferred:
    """Stands in for a Numba function until it is called, from Python or from compiled code."""

    def __init__(self, function: Callable[..., Any], *, cached: bool, **options: bool) -> None:
        functools.update_wrapper(self, function)
        if not function.__module__.startswith(f"{__package__}."):
            raise TypeError(f"move {function.__name__} to {__package__}, or its cache goes stale")
        self._function = function
        self._cached = cached
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    @functools.cached_property
    def _dispatcher(self) -> Any:
        dispatcher = load_numba().njit(**self._options)(self._function)
        if self._cached:
            # No folder may be writable, or Numba may have changed what the cache builds on.
            with contextlib.suppress(Exception):
                from oht_bench.kernels.cache import KernelCache

                dispatcher._cache = KernelCache(self._function, _SOURCE_DIGEST, set_ups.note_miss)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


def compiled(function: F) -> F:
    """Compile with Numba on first use, and cache the result on disk."""
    return cast(F, _Deferred(function, cached=True, nogil=True))


def inlined(function: F) -> F:
    """A helper that only compiled loops call."""
    return cast(F, _Deferred(function, cached=False, forceinline=True, no_cpython_wrapper=True))
