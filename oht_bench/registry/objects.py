"""Plugins that were handed over as objects, as in a notebook, and so have no file to load."""

from __future__ import annotations

import contextlib
import functools
import io
import pickle
import sys
import types
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import cloudpickle

from oht_bench.core.plugins import Generator, Score, Test
from oht_bench.errors import InputError, describe
from oht_bench.files.digest import digest
from oht_bench.registry.code import Code, is_local, read_modules
from oht_bench.registry.values import CACHED, ValueDigest

Plugin = Test | Score | Generator
_OF_IMPORT = ("__builtins__", "__loader__", "__path__", "__spec__")


class GivenObject:
    """A plugin object, which travels to workers by value with all that pip did not install.

    Its fingerprint is taken from the same values, so a result can never outlive one of them.
    """

    def __init__(self, plugin: Plugin) -> None:
        self.plugin = plugin

    @cached_property
    def code(self) -> Code:
        _ = self.content  # taken now, so that workers get the values that the digest saw
        with self._refusing():
            values = ValueDigest(self.plugin)
        imported = read_modules(values.imports)
        return Code(imported.sources, digest(values.text, imported.fingerprint))

    @cached_property
    def content(self) -> bytes:
        buffer = io.BytesIO()
        with self._refusing(), contextlib.ExitStack() as by_value:
            _Pickler(buffer, by_value).dump(self.plugin)
        return buffer.getvalue()

    def __getstate__(self) -> tuple[bytes, Code]:
        return self.content, self.code

    def __setstate__(self, state: tuple[bytes, Code]) -> None:
        self.__dict__["content"], self.__dict__["code"] = state

    def unpacked(self) -> Plugin:
        """Return the plugin. A worker must have set its search path before it asks."""
        if not hasattr(self, "plugin"):
            self.plugin = pickle.loads(self.content)
        return self.plugin

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise InputError(
                f"{self.plugin.name!r} uses something that cannot be sent to a worker process "
                f"({describe(error)}). Create that inside the function, or move the plugin to a "
                "file in plugins/."
            ) from None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends the user's own modules by value."""

    def __init__(self, file: io.BytesIO, undo: contextlib.ExitStack) -> None:
        super().__init__(file)
        self._undo = undo

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.ModuleType) and _goes_by_value(value.__name__):
            # Made first and filled later, since a package and its modules may refer to each other.
            names = {name: each for name, each in vars(value).items() if name not in _OF_IMPORT}
            return _module, (value.__name__,), names
        if isinstance(value, types.FunctionType | type):
            self._meet(value.__module__)
        if isinstance(value, CACHED) and is_local(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)

    def _meet(self, name: str) -> None:
        if _goes_by_value(name) and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            self._undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])


def _goes_by_value(module: str) -> bool:
    """cloudpickle itself sees to what `__main__` defines."""
    return module != "__main__" and is_local(module)


def _module(name: str) -> types.ModuleType:
    return types.ModuleType(name)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
