"""Loading plugins from the package, from entry points and from local files."""

from __future__ import annotations

import contextlib
import importlib
import importlib.metadata
import re
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import pluggy

from oht_bench import builtin
from oht_bench.core import hooks
from oht_bench.core.plugins import Generator, Score, Test
from oht_bench.errors import InputError, describe
from oht_bench.files.digest import digest
from oht_bench.registry.code import imports
from oht_bench.registry.index import Origin, Registry, check_name
from oht_bench.registry.objects import GivenObject

_KINDS = (("tests", Test), ("scores", Score), ("generators", Generator))
_local_modules: dict[str, Path] = {}


def find_files(paths: Iterable[str | Path] = ()) -> list[Path]:
    """The plugin files in `./plugins` and at the given paths, each once."""
    files = _in_folder(Path("plugins"))
    for path in map(Path, paths):
        if path.is_dir():
            files += _in_folder(path)
        elif path.is_file() and path.suffix == ".py":
            files.append(path)
        else:
            raise InputError(f"--plugins {path}: there is no such Python file or folder.")
    return list(dict.fromkeys(file.resolve() for file in files))


def load_registry(files: Iterable[Path] = (), objects: Iterable[GivenObject] = ()) -> Registry:
    """Load everything. A source that fails is recorded and leaves the others alone."""
    registry = Registry(files=list(files), objects=list(objects))
    importlib.invalidate_caches()
    _forget_helpers(keep=None)
    _register(registry, _built_in(), Origin("built-in"))
    for point in _entry_points(_search_path_state()):
        package = f"{point.dist.name} {point.dist.version}" if point.dist else point.name
        _try(registry, f"package {package} ({point.value})", partial(_from_package, point, package))
    for file in registry.files:
        _try(registry, _shown(file), partial(_from_file, file))
    for given in registry.objects:
        plugin = given.unpacked()
        try:
            check_name(plugin.name)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        index_name = next(name for name, kind in _KINDS if isinstance(plugin, kind))
        _register(registry, [(index_name, plugin)], Origin("an object", given=given))
    return registry


def _search_path_state() -> tuple[tuple[str, int], ...]:
    """Changes whenever a package is installed or removed."""
    folders = (Path(entry) for entry in sys.path)
    return tuple((str(each), each.stat().st_mtime_ns) for each in folders if each.exists())


@lru_cache(maxsize=1)
def _entry_points(state: object) -> list[importlib.metadata.EntryPoint]:
    """`state` only keys the cache."""
    return sorted(importlib.metadata.entry_points(group="oht_bench"), key=lambda p: p.value)


def _in_folder(folder: Path) -> list[Path]:
    """The files that import oht_bench, so that another tool's plugins are never run."""
    files = sorted(
        file for file in folder.glob("*.py") if file.is_file() and not file.name.startswith(".")
    )
    return [file for file in files if _imports_us(file.read_bytes())]


def _imports_us(source: bytes) -> bool:
    if names := [name.partition(".")[0] for _, name in imports(source)]:
        return "oht_bench" in names
    # A file that does not parse is still ours if it looks so, and its error must be shown.
    return bool(re.search(rb"(?m)^\W*(from|import)\s+oht_bench\b", source.replace(b"\0", b"")))


def _try(registry: Registry, label: str, load: Callable[[str], tuple[object, Origin]]) -> None:
    """Load one source and register its plugins, or record why it failed."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            module, origin = load(label)
            found = _collect(module)
        _ = origin.code  # read now, before the files can change
    except (Exception, SystemExit) as error:
        registry.failures[label] = describe(error)
    else:
        _register(registry, found, origin)


def _register(registry: Registry, found: list[tuple[str, Any]], origin: Origin) -> None:
    for index_name, plugin in found:
        getattr(registry, index_name).add(plugin, origin)


@cache
def _built_in() -> list[tuple[str, Any]]:
    modules = (importlib.import_module(f"{builtin.__name__}.{name}") for name in builtin.MODULES)
    return [each for module in modules for each in _collect(module)]


def _collect(module: object) -> list[tuple[str, Any]]:
    """What a module's hooks return, each with the name of its index."""
    manager = pluggy.PluginManager("oht_bench")
    manager.add_hookspecs(hooks)
    manager.register(module, "plugin")
    manager.check_pending()
    found = []
    for index_name, kind in _KINDS:
        hook = f"oht_{index_name}"
        for result in getattr(manager.hook, hook)():
            plugins = result if isinstance(result, Iterable) else [result]
            for plugin in plugins:
                if not isinstance(plugin, kind):
                    raise TypeError(f"{hook} must return a list of {kind.__name__} objects")
                check_name(plugin.name)
                found.append((index_name, plugin))
    return found


def _from_package(
    point: importlib.metadata.EntryPoint, package: str, label: str
) -> tuple[object, Origin]:
    loaded = point.load()
    return loaded, Origin(label, Path(sys.modules[point.module].__file__ or ""), package)


def _from_file(file: Path, label: str) -> tuple[object, Origin]:
    module = types.ModuleType(f"oht_bench_plugin_{digest(str(file))[:12]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if str(file.parent) in sys.path:
        sys.path.remove(str(file.parent))
    sys.path.append(str(file.parent))  # kept, for imports inside functions
    _forget_helpers(keep=file.parent)
    with _tracking_helpers(file.parent):
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), module.__dict__)
    return module, Origin(label, file)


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
                _local_modules[name] = folder


def _forget_helpers(keep: Path | None) -> None:
    """Unload the modules that local plugins imported, but for those of the folder `keep`."""
    for name, folder in list(_local_modules.items()):
        if folder != keep and not name.startswith("oht_bench"):
            sys.modules.pop(name, None)
            del _local_modules[name]


def _shown(file: Path) -> str:
    here = Path.cwd().resolve()
    return str(file.relative_to(here) if file.is_relative_to(here) else file)
