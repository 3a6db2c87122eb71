"""Plugins that were handed over as objects, as in a notebook, and so have no file to load."""

from __future__ import annotations

import contextlib
import dis
import functools
import io
import pickle
import sys
import types
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import cloudpickle

from oht_bench.core.plugins import Generator, Score, Test
from oht_bench.errors import InputError, describe
from oht_bench.files.digest import digest
from oht_bench.registry.code import Code, is_installed, read_code, versions_of

Plugin = Test | Score | Generator


class GivenObject:
    """It travels to workers by value, with all that it uses and that pip did not install.

    Its fingerprint is taken from the same values, so a result can never outlive one of them.
    """

    def __init__(self, plugin: Plugin) -> None:
        self.plugin = plugin

    @cached_property
    def code(self) -> Code:
        pickler, content = self._pickled(for_digest=True)
        files = [read_code(file, "") for file in sorted(pickler.files)]
        fingerprint = digest(content, sorted(pickler.versions), [f.fingerprint for f in files])
        return Code({path: text for f in files for path, text in f.sources.items()}, fingerprint)

    @cached_property
    def content(self) -> bytes:
        return self._pickled(for_digest=False)[1]

    def __getstate__(self) -> tuple[bytes, Code]:
        return self.content, self.code

    def __setstate__(self, state: tuple[bytes, Code]) -> None:
        self.__dict__["content"], self.__dict__["code"] = state

    def unpacked(self) -> Plugin:
        """In a worker, this happens only once its search path is set."""
        if not hasattr(self, "plugin"):
            self.plugin = pickle.loads(self.content)
        return self.plugin

    def _pickled(self, *, for_digest: bool) -> tuple[_Pickler, bytes]:
        buffer = io.BytesIO()
        try:
            with contextlib.ExitStack() as by_value:
                pickler = _Pickler(buffer, by_value, for_digest)
                pickler.dump(self.plugin)
        except Exception as error:
            raise InputError(
                f"{self.plugin.name!r} uses something that cannot be sent to a worker process "
                f"({describe(error)}). Create that inside the function, or move the plugin to a "
                "file in plugins/."
            ) from None
        return pickler, buffer.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the versions of installed packages, and the local files that functions import."""

    def __init__(self, file: io.BytesIO, undo: contextlib.ExitStack, for_digest: bool) -> None:
        super().__init__(file)
        self._undo = undo
        self._for_digest = for_digest
        self.versions: set[str] = set()
        self.files: set[Path] = set()

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType):
            self._meet(value.__name__)
        elif isinstance(value, types.FunctionType | type):
            self._meet(value.__module__)
        if isinstance(value, types.CodeType):
            for name in _imported(value):
                self._meet_import(name)
            if self._for_digest:  # without the cell's name, which each kernel makes up anew
                return tuple, ([getattr(value, part) for part in _CODE_PARTS],)
        if isinstance(value, _CACHED) and _is_local(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)

    def _meet(self, name: str) -> None:
        if not _is_local(name):
            self._note_version(name)
        elif name != "__main__" and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self._undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])

    def _meet_import(self, name: str) -> None:
        top = name.partition(".")[0]
        spec = PathFinder.find_spec(top) if top not in _ENGINE else None
        if spec and spec.origin and not is_installed(Path(spec.origin)):
            file = Path(spec.origin).absolute()
            self.files.update(file.parent.rglob("*.py") if spec.parent else [file])
        else:
            self._note_version(top)

    def _note_version(self, name: str | None) -> None:
        top = (name or "builtins").partition(".")[0]
        if top not in _ENGINE:
            self.versions.update(versions_of(top))


_ENGINE = {"oht_bench", *sys.stdlib_module_names}  # the engine's own fingerprint stands for these
_CACHED: Any = type(functools.cache(len))
_CODE_PARTS = (
    "co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars",
    "co_argcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable",
)  # fmt: skip


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _is_local(name: str | None) -> bool:
    """Whether the module is the user's own Python code."""
    if name == "__main__":
        return True
    file = getattr(sys.modules.get(name or ""), "__file__", None) or ""
    if not name or name.partition(".")[0] in _ENGINE or not file.endswith(".py"):
        return False
    return not is_installed(Path(file))


def _imported(code: types.CodeType) -> Iterator[str]:
    """The modules that a function imports as it runs."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME" and instruction.argval:
            yield instruction.argval
