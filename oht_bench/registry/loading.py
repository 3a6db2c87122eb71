"""Loading plugins from the package, from entry points and from local files."""

from __future__ import annotations

import contextlib
import importlib
import importlib.metadata
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache, lru_cache, partial
from itertools import compress
from pathlib import Path

from oht_bench import builtin
from oht_bench.errors import InputError
from oht_bench.registry.code import imports, search_path_state
from oht_bench.registry.collecting import KINDS, Collected, collect, why_nothing
from oht_bench.registry.index import Origin, Registry, check_name, is_example
from oht_bench.registry.local_modules import forget_modules, run_file
from oht_bench.registry.objects import GivenObject
from oht_bench.source_places import describe_with_place

_Loader = Callable[[str], tuple[object, Origin]]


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


def missed_folders(scenarios: Iterable[Path], loaded: list[Path]) -> list[Path]:
    """Find folders of plugins in the scenarios' projects, of which nothing was loaded."""
    near = (folder for path in scenarios for folder in (path, *path.resolve().parents[:3]))
    folders = dict.fromkeys((folder / "plugins").resolve() for folder in near)
    files = {folder: _in_folder(folder) for folder in folders}
    return [
        folder
        for folder, own in files.items()
        if any(file not in loaded and not is_example(file.read_bytes()) for file in own)
        and not set(own) & set(loaded)
    ]


def load_registry(files: Iterable[Path] = (), objects: Iterable[GivenObject] = ()) -> Registry:
    """Load everything. A source that fails is recorded and leaves the others alone."""
    registry = Registry(files=list(files), objects=list(objects))
    forget_modules()
    _register(registry, _built_in(), Origin("built-in"))
    loaders: dict[str, _Loader] = {}
    for point in _entry_points(search_path_state()):
        package = f"{point.dist.name} {point.dist.version}" if point.dist else point.name
        loaders[f"package {package} ({point.value})"] = partial(_from_package, point, package)
    loaders |= {_shown(file): partial(_from_file, file) for file in registry.files}
    _load_all(registry, loaders)
    for given in registry.objects:
        plugin = given.unpacked()
        try:
            check_name(plugin.name)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        index = next(name for name, kind in KINDS.items() if isinstance(plugin, kind))
        _register(registry, [Collected(plugin, index)], Origin("an object", given=given))
    return registry


@lru_cache(maxsize=1)
def _entry_points(state: object) -> list[importlib.metadata.EntryPoint]:
    """Return the installed plugins' entry points. `state` only keys the cache."""
    return sorted(importlib.metadata.entry_points(group="oht_bench"), key=lambda p: p.value)


def _in_folder(folder: Path) -> list[Path]:
    """The files and packages that use oht_bench, so that another tool's plugins are never run."""
    sources = {file: [file] for file in folder.glob("*.py")}
    sources |= {file: list(file.parent.rglob("*.py")) for file in folder.glob("*/__init__.py")}
    return [
        file
        for file, own in sorted(sources.items())
        if not file.relative_to(folder).parts[0].startswith(".")
        and any(each.is_file() and _uses_us(each.read_bytes()) for each in own)
    ]


def _uses_us(source: bytes) -> bool:
    if re.search(rb"(?m)^def oht_(tests|scores|generators)\(", source):
        return True
    if names := [name.partition(".")[0] for _, name in imports(source)]:
        return "oht_bench" in names
    # A file that does not parse is still ours if it looks so, and its error must be shown.
    return bool(re.search(rb"(?m)^\W*(from|import)\s+oht_bench\b", source.replace(b"\0", b"")))


def _load_all(registry: Registry, loaders: dict[str, _Loader]) -> None:
    """Register each hook's plugins once, however many sources lead to it."""
    seen: set[tuple[str, str, Path | None]] = set()
    idle: dict[Origin, object] = {}
    imported: set[Path] = set()
    for label, load in loaders.items():
        try:
            with contextlib.redirect_stdout(sys.stderr):
                module, origin = load(label)
                found, mistakes = collect(module)
            imported |= origin.code.sources.keys() - {origin.file}  # read before they can change
        except (Exception, SystemExit) as error:
            registry.failures[label] = describe_with_place(error)
            continue
        keys = [(each.plugin.name, each.kind, each.hook_file) for each in found]
        _register(registry, list(compress(found, (key not in seen for key in keys))), origin)
        seen |= {key for key in keys if key[-1]}
        lack = "does not register all that it defines" if found else "registers nothing"
        registry.mistakes += [f"the plugin {label} {lack}: {each}." for each in mistakes]
        if not (found or mistakes or origin.example):
            idle[origin] = module
    registry.mistakes += [
        f"the plugin {origin.label} registers nothing: {why_nothing(module)}."
        for origin, module in idle.items()
        if origin.file not in imported  # or it is another plugin's helper
    ]


def _register(registry: Registry, found: list[Collected], origin: Origin) -> None:
    for each in found:
        getattr(registry, each.kind).add(each.plugin, origin)


@cache
def _built_in() -> list[Collected]:
    modules = (importlib.import_module(f"{builtin.__name__}.{name}") for name in builtin.MODULES)
    return [each for module in modules for each in collect(module)[0]]


def _from_package(
    point: importlib.metadata.EntryPoint, package: str, label: str
) -> tuple[object, Origin]:
    loaded = point.load()
    return loaded, Origin(label, Path(sys.modules[point.module].__file__ or ""), package)


def _from_file(file: Path, label: str) -> tuple[object, Origin]:
    return run_file(file), Origin(label, file)


def _shown(file: Path) -> str:
    here = Path.cwd().resolve()
    return str(file.relative_to(here) if file.is_relative_to(here) else file)
