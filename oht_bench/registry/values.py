"""A digest of a Python value and all that it uses, which is the same in every process.

A pickle's bytes will not do: they hold sets in the order of their hashes, ids that are made up for
classes and Numba's functions, and the state of NumPy's global generator.
"""

from __future__ import annotations

import dis
import enum
import functools
import hashlib
import random
import sys
import types
from collections import ChainMap
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from oht_bench.registry.code import is_local

CACHED: Any = type(functools.cache(len))
_ATOMS = (type(None), bool, int, float, complex, str, bytes)
_PROTOCOL = 4  # the last in which an array gives its content as bytes
# Without the file's name and the lines, which each kernel makes up anew for a cell.
_CODE_PARTS = (
    "co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars",
    "co_argcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable",
)  # fmt: skip
# What Python itself keeps in a module or class.
_BOOKKEEPING = {
    "__builtins__", "__cached__", "__dict__", "__doc__", "__file__", "__firstlineno__",
    "__loader__", "__path__", "__slotnames__", "__spec__", "__warningregistry__", "__weakref__",
    "_abc_impl", "__annotate_func__", "__annotations_cache__",
}  # fmt: skip


class ValueDigest:
    """The user's own code counts by its content, and a library's by its name.

    Attributes:
        imports: The libraries that were met, and the modules that functions import as they run.
    """

    def __init__(self, value: Any, outer: ValueDigest | None = None) -> None:
        self.imports: set[str] = outer.imports if outer else set()
        # By id. Each value is kept, or its id could pass to another.
        self._seen: ChainMap[int, tuple[int, Any]] = (
            outer._seen.new_child() if outer else ChainMap()
        )
        self._count: int = outer._count if outer else 0
        self._hash = hashlib.sha256()
        self._add(value)
        self.text = self._hash.hexdigest()

    def _add(self, value: Any) -> None:
        if type(value) in _ATOMS:
            spell = hex if type(value) is int else ascii  # Python refuses very long decimals
            content = value if isinstance(value, bytes) else spell(value).encode()
            self._hash.update(f"{type(value).__name__} {len(content)}:".encode())
            self._hash.update(content)
        elif type(value) is tuple:
            self._hash.update(f"tuple {len(value)}:".encode())
            for item in value:
                self._add(item)
        elif id(value) in self._seen:
            self._add(("again", self._seen[id(value)][0]))
        else:
            # Whether two equal constants are one object depends on how their module was loaded.
            if not isinstance(value, frozenset | types.CodeType):
                self._count += 1
                self._seen[id(value)] = (self._count, value)
            self._add(self._parts(value))

    def _parts(self, value: Any) -> tuple[Any, ...]:
        if type(value) is list:
            return "list", *value
        if type(value) is dict:
            return "dict", *value.items()
        if isinstance(value, set | frozenset):
            members = sorted(ValueDigest(member, self).text for member in value)
            return type(value), getattr(value, "__dict__", None), *members
        if isinstance(value, types.CodeType):
            return tuple(getattr(value, part) for part in _CODE_PARTS)
        if isinstance(value, types.ModuleType):
            own = () if self._is_library(value.__name__) else _namespace(vars(value))
            return "module", value.__name__, own
        if isinstance(value, types.FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            if self._is_library(value.__module__) and "<locals>" not in value.__qualname__:
                return "class", value.__module__, value.__qualname__
            return type(value), value.__name__, value.__bases__, _namespace(vars(value))
        return self._instance_parts(value)

    def _function_parts(self, function: types.FunctionType) -> tuple[Any, ...]:
        """A library's function may wrap one of the user's."""
        module = function.__globals__.get("__name__")
        in_library = self._is_library(module)
        if in_library and function.__globals__.get(function.__qualname__) is function:
            return "function", module, function.__qualname__
        used = {}
        if not in_library:
            for code in _nested(function.__code__):
                self.imports.update(_imported(code, function.__globals__.get("__package__") or ""))
                used.update(_globals_used(code, function.__globals__))
        return (
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            function.__closure__,
            _namespace(vars(function)),
            _namespace(used),
        )

    def _instance_parts(self, value: Any) -> tuple[Any, ...]:
        kind = type(value)
        if isinstance(value, types.CellType):
            try:
                return "cell", value.cell_contents
            except ValueError:
                return ("empty cell",)
        if any(value is getattr(module.random, "__self__", None) for module in (random, np.random)):
            return kind, "global"  # seeded anew in each process, and held by every SciPy law
        if isinstance(value, enum.Enum):
            return kind, value.name, value.value
        if isinstance(value, TypeVar):
            return kind, value.__name__
        if isinstance(value, functools.cached_property):
            return kind, value.func
        if isinstance(value, CACHED):
            return kind, value.__wrapped__
        if kind.__module__.startswith("numba.") and hasattr(value, "__wrapped__"):
            return kind, value.__wrapped__, _numba_options(value)
        return self._pickled_parts(value)

    def _pickled_parts(self, value: Any) -> tuple[Any, ...]:
        """What a worker would rebuild it from."""
        kind = type(value)
        reducer = cloudpickle.Pickler.dispatch_table.get(kind)
        try:
            reduced = reducer(value) if reducer else value.__reduce_ex__(_PROTOCOL)
        except TypeError:  # a part of a class, say, that is never sent by itself
            return kind, getattr(value, "__dict__", None)
        if isinstance(reduced, str):
            module = getattr(value, "__module__", None)
            self._is_library(module)
            return kind, module, reduced
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in reduced)

    def _is_library(self, module: str | None) -> bool:
        """Whether a module is a library's, in which case it is noted among the imports."""
        if module not in sys.modules or is_local(module):
            return False
        self.imports.add(module)
        return True


def _namespace(names: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((name, names[name]) for name in sorted(names) if name not in _BOOKKEEPING)


def _numba_options(function: Any) -> tuple[Any, ...]:
    """Signatures count where they were declared; others come and go with its calls."""
    declared = () if getattr(function, "_can_compile", True) else function.signatures
    options = getattr(function, "targetoptions", {})
    return _namespace(options), str(declared), str(getattr(function, "locals", ""))


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _globals_used(code: types.CodeType, values: Mapping[str, Any]) -> dict[str, Any]:
    loads = ("LOAD_GLOBAL", "LOAD_NAME")
    names = (step.argval for step in dis.get_instructions(code) if step.opname in loads)
    return {name: values[name] for name in names if name in values}


def _imported(code: types.CodeType, package: str) -> Iterator[str]:
    """The full name of each module that the code may import as it runs."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            base = package.rsplit(".", level.argval - 1)[0] if level.argval else ""
            for member in members.argval or [""]:
                yield ".".join(filter(None, (base, step.argval, member)))
    if {"import_module", "__import__"} & {*code.co_names, *code.co_freevars}:
        texts = (constant for constant in code.co_consts if isinstance(constant, str))
        yield from (text for text in texts if all(map(str.isidentifier, text.split("."))))
