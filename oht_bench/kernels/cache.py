"""The cache of compiled code on disk, which follows the source of all kernels.

Numba's own cache looks only at a function's own file, and so misses a change to a helper in
another. It also trusts whatever it reads back. Here each entry is a file of its own, checked
against the source of all kernels and a checksum. So processes that compile at the same time never
disturb each other, and an entry that is stale or damaged is compiled again.

This builds on private parts of Numba. Where they fail, the function is compiled without a cache.
"""

from __future__ import annotations

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import filelock
import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from oht_bench.files.writing import write_whole

_PATIENCE = 30  # seconds, after which a process stops waiting for another and compiles too


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Lies where Numba's would: beside the module, or else in the user's cache folder.

    Raises:
        RuntimeError: if no such folder can be written, or Numba keeps its entries in another way.
    """

    def __init__(
        self, function: Callable[..., Any], source_digest: str, on_miss: Callable[[Any], None]
    ) -> None:
        super().__init__(function)
        if not hasattr(self, "_cache_file"):  # Numba's own entries would be used, and go stale
            raise RuntimeError("Numba's cache has changed")
        self._on_miss = on_miss
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Entries(Path(self.cache_path), name, source_digest)
        self._lock = filelock.FileLock(Path(self.cache_path, f"{name}.lock"), timeout=_PATIENCE)

    def load_overload(self, *arguments: Any) -> Any:
        """A process that is about to compile holds a lock, so that others wait for its result."""
        found = self._stored(*arguments)
        if found is None:
            self._on_miss(self._lock)
            with contextlib.suppress(OSError, NotImplementedError):
                self._lock.acquire()
            found = self._stored(*arguments)
            if found is not None:
                self._lock.release(force=True)
        return found

    def save_overload(self, *arguments: Any) -> None:
        try:
            with contextlib.suppress(Exception):
                super().save_overload(*arguments)
        finally:
            self._lock.release(force=True)

    def _stored(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            return None


class _Entries:
    """One function's compiled forms: one for each signature, processor and Python."""

    def __init__(self, folder: Path, name: str, source_digest: str) -> None:
        self._folder = folder
        self._name = name
        self._stamp = f"{source_digest} {numba.__version__}".encode()

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, code = content[:32], content[32:]
        if checksum != self._checksum(code):
            return None
        return pickle.loads(code)

    def save(self, key: Any, compiled: Any) -> None:
        code = dumps(compiled)
        with contextlib.suppress(OSError):  # a full disk only costs the next run some time
            write_whole(self._path(key), self._checksum(code) + code)

    def _checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(self._stamp + code).digest()

    def _path(self, key: Any) -> Path:
        signature, processor, _ = key
        form = repr((signature, processor, sys.implementation.cache_tag))
        return self._folder / f"{self._name}.{hashlib.sha256(form.encode()).hexdigest()[:16]}.nbi"
