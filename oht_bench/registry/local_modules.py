"""Run a local plugin file, and let it import the modules beside it. `sys.path` stays as it was."""

from __future__ import annotations

import contextlib
import importlib
import re
import sys
import types
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from oht_bench.files.digest import digest

_helpers: dict[str, Path] = {}  # the modules that plugins imported, with their folders
_files: dict[str, Path] = {}  # of the plugins in this load, by module name


class _LastResort:
    """Finds what a plugin imports from its folder later, inside a function."""

    def __init__(self) -> None:
        self.folders: list[str] = []

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, self.folders) if path is None else None


_finder = _LastResort()


def folder_of(file: Path) -> Path:
    """Where a plugin's imports are looked for. For a package, that is the folder around it."""
    return file.parents[file.name == "__init__.py"]


def is_installed(name: str) -> bool:
    """Whether a module has this name, leaving aside the folders of plugins loaded earlier."""
    finders = [each for each in sys.meta_path if each is not _finder and hasattr(each, "find_spec")]
    return any(each.find_spec(name, None) for each in finders)


def forget_modules() -> None:
    """Unload the local plugins' modules, so that the next load sees any edits."""
    importlib.invalidate_caches()
    _files.clear()
    _forget_helpers(keep=None)


def run_file(file: Path) -> types.ModuleType:
    folder = folder_of(file)
    _finder.folders = list(dict.fromkeys([str(folder), *_finder.folders]))
    if _finder not in sys.meta_path:
        sys.meta_path.append(_finder)
    _forget_helpers(keep=folder)
    with _tracking_helpers(folder):
        return _import_package(file) if file.name == "__init__.py" else _execute(file)


def _import_package(file: Path) -> types.ModuleType:
    module = importlib.import_module(file.parent.name)
    if Path(getattr(module, "__file__", None) or "").resolve() != file:
        raise ImportError(f"another module is named {module.__name__}. Rename the folder")
    return module


def _execute(file: Path) -> types.ModuleType:
    """The module's name is free of its folder, since Numba's cache holds it across a move."""
    name = "oht_bench_plugin_" + re.sub(r"\W", "_", file.stem)
    while _files.setdefault(name, file) != file:
        name += "_"
    module = types.ModuleType(name)
    module.__file__ = str(file)
    earlier_name = f"oht_bench_plugin_{digest(str(file))[:12]}"  # in caches from 0.3.0
    sys.modules[name] = sys.modules[earlier_name] = module
    exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), module.__dict__)
    return module


@contextlib.contextmanager
def _tracking_helpers(folder: Path) -> Iterator[None]:
    """Let a folder's helpers win over another's, and note them so that edits are seen later."""
    before = set(sys.modules)
    bytecode_setting = sys.dont_write_bytecode
    # Python trusts bytecode by size and whole seconds, and so would miss a quick edit.
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = bytecode_setting
        for name in set(sys.modules) - before:
            top = folder / name.partition(".")[0]
            if top.is_dir() or top.with_suffix(".py").is_file():
                _helpers[name] = folder


def _forget_helpers(keep: Path | None) -> None:
    """Unload the modules that local plugins imported, but for those of the folder `keep`."""
    for name, folder in list(_helpers.items()):
        if folder != keep and not name.startswith("oht_bench"):
            sys.modules.pop(name, None)
            del _helpers[name]
