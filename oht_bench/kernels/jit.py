"""Compile hot loops with Numba on first use, and count the one-off work that timings leave out."""

from __future__ import annotations

import contextlib
import functools
import logging
import os
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, cast

from oht_bench.errors import InputError
from oht_bench.files.digest import digest

F = TypeVar("F", bound=Callable[..., Any])

_KERNELS = Path(__file__).parent
CACHE = Path(
    os.environ.get("NUMBA_CACHE_DIR") or _KERNELS / "__pycache__",
    digest([file.read_bytes() for file in sorted(_KERNELS.rglob("*.py"))]),
)
"""The folder of Numba's cache. It is named by the digest of all kernels, because Numba looks only
at a function's own file, and would miss a change to a helper in another."""
_CONFIG_LOCK = threading.Lock()


@functools.cache
def announce_compiling() -> None:
    """Tell the user, once, that kernels are being compiled, if none is cached yet."""
    if not any(CACHE.glob("*/*.nbi")):
        logging.getLogger("oht_bench").info("compiling what this needs. Later runs start sooner.")


@dataclass
class _SetUps:
    """A count of compilations and table builds. A timing during which it moves is not warm.

    Attributes:
        on_compile: Called with True when Numba begins to compile or load code, and False after.
    """

    count: int = 0
    on_compile: Callable[[bool], None] = lambda compiling: None

    def note(self) -> None:
        self.count += 1


set_ups = _SetUps()


def one_off_work() -> tuple[int, int]:
    """Return a value that changes with every compilation, table build and import."""
    return set_ups.count, len(sys.modules)


@functools.cache
def load_numba() -> Any:
    """Import Numba and return it. That takes too long to do before input is checked."""
    try:
        import numba
    except AttributeError as error:
        raise InputError(
            f"Numba cannot be imported: {error}. Rename any file or folder of yours named coverage."
        ) from error
    from numba.core import event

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

    event.register("numba:compiler_lock", Listener())
    return numba


class _Deferred:
    """A stand-in for a Numba function until it is called, from Python or from compiled code."""

    def __init__(self, function: Callable[..., Any], *, cached: bool, **options: bool) -> None:
        functools.update_wrapper(self, function)
        if not function.__module__.startswith(f"{__package__}."):
            raise TypeError(f"move {function.__name__} to {__package__}, or its cache goes stale")
        self._function = function
        self._cached = cached
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    @functools.cached_property
    def _dispatcher(self) -> Any:
        numba = load_numba()
        dispatcher = numba.njit(**self._options)(self._function)
        if self._cached:
            announce_compiling()
            with _CONFIG_LOCK:  # a plugin's own functions keep Numba's usual folder
                usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
                with contextlib.suppress(RuntimeError):  # no folder can be written
                    dispatcher.enable_caching()
                numba.config.CACHE_DIR = usual
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


def compiled(function: F) -> F:
    """Compile a function with Numba on first use, and cache the result on disk."""
    return cast(F, _Deferred(function, cached=True, nogil=True))


def inlined(function: F) -> F:
    """Mark a helper that only compiled loops call, and that is compiled into each of them."""
    return cast(F, _Deferred(function, cached=False, forceinline=True, no_cpython_wrapper=True))
