"""Run a local plugin file, and let it import the modules beside it. `sys.path` stays as it was."""

from __future__ import annotations

import contextlib
import importlib
import itertools
import re
import sys
import tempfile
import types
from collections.abc import Iterator
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from oht_bench.files.digest import digest

_helpers: dict[str, Path] = {}  # the modules that plugins imported, with their folders
_files: dict[str, Path] = {}  # of the plugins in this load, by module name
_stand_ins: dict[Path, Path] = {}  # the plugin that each stands for
_STAND_IN = """\
__file__ = {file!a}
with open(__file__, "rb") as _source:
    exec(compile(_source.read(), __file__, "exec"))
"""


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
    sys.path.insert(0, str(folder))  # so that its helpers win over another folder's
    try:
        with _tracking_helpers([folder]):
            return _import_package(file) if file.name == "__init__.py" else _execute(file)
    finally:
        sys.path.remove(str(folder))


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
def _tracking_helpers(folders: list[Path]) -> Iterator[None]:
    """Note the modules that are imported from these folders, so that edits are seen later."""
    before = set(sys.modules)
    bytecode_setting = sys.dont_write_bytecode
    # Python trusts bytecode by size and whole seconds, and so would miss a quick edit.
    sys.dont_write_bytecode = True
    try:
        yield
    finally:
        sys.dont_write_bytecode = bytecode_setting
        for name, folder in itertools.product(sys.modules.keys() - before, folders):
            top = folder / name.partition(".")[0]
            if top.is_dir() or top.with_suffix(".py").is_file():
                _helpers[name] = folder


def _forget_helpers(keep: Path | None) -> None:
    """Unload the modules that local plugins imported, but for those of the folder `keep`."""
    stale = {
        n for n, folder in _helpers.items() if folder != keep and not n.startswith("oht_bench")
    }
    for name in list(sys.modules) if stale else ():
        if name.partition(".")[0] in stale:
            del sys.modules[name]
    for name in stale:
        del _helpers[name]


@contextlib.contextmanager
def calling_plugins() -> Iterator[None]:
    """Let local plugins start pools in this process, and note the helpers that they import late."""
    if not _finder.folders:
        yield
        return
    added = folders_for_children(Path(_temporary_folder().name))
    sys.path += added
    try:
        with _tracking_helpers(list(map(Path, _finder.folders))):
            yield
    finally:
        for folder in added:
            sys.path.remove(folder)


def folders_for_children(own: Path) -> list[str]:
    """Return the folders from which a new process can import each plugin, and its helpers.

    A plugin's module has a made-up name, so a stand-in of that name is written into `own`.
    """
    for name, file in list(_files.items()):
        if _stand_ins.get(own / name) != file:
            (own / f"{name}.py").write_text(_STAND_IN.format(file=str(file)))
            _stand_ins[own / name] = file
    return [folder for folder in (str(own), *_finder.folders) if folder not in sys.path]


@cache
def _temporary_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="oht-bench-")
