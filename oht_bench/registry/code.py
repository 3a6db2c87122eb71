"""The code behind a plugin: its file, the local modules that it imports, and package versions."""

from __future__ import annotations

import ast
import importlib.metadata
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.machinery import PathFinder
from pathlib import Path

from oht_bench.files.digest import digest
from oht_bench.registry.local_modules import folder_of
from oht_bench.version import __version__

_PACKAGE = Path(__file__).parents[1]
# These parts of the package cannot change a stored number.
_PRESENTING = {"cli", "api", "detection", "plugin_tools", "reporting", "analysis", "output"}
_PRESENTING |= {"arguments.py", "errors.py", "source_places.py", "units.py"}
_NUMERICS = ("numpy", "scipy", "numba")
_ENGINE = {"oht_bench", *sys.stdlib_module_names}  # the engine's own fingerprint stands for these


@dataclass(frozen=True)
class Code:
    """The content of a plugin's files, and a digest that changes whenever its code may have."""

    sources: dict[Path, bytes]
    fingerprint: str


@cache
def engine_fingerprint() -> str:
    """A digest of all of this package's code that can change a result, and of what it runs on."""
    contents = [file.read_bytes().replace(b"\r\n", b"\n") for file in engine_files()]
    return digest(__version__, contents, [versions_of(library) for library in _NUMERICS])


def engine_files() -> list[Path]:
    files = sorted(_PACKAGE.rglob("*.py"))
    return [file for file in files if file.relative_to(_PACKAGE).parts[0] not in _PRESENTING]


def read_code(file: Path | None, package: str) -> Code:
    """Follow a file's imports, those inside functions too, without running it."""
    if file is None:
        return Code({}, engine_fingerprint())
    root = folder_of(file)
    while package and (root / "__init__.py").is_file():
        root = root.parent
    finder = _Finder(home=file.parent, first=[] if is_installed(root) else [str(root)])
    finder.versions.add(package)
    finder.add_file(file)
    return finder.code()


def read_modules(names: Iterable[str]) -> Code:
    """Follow the imports of the modules with these dotted names, without running them."""
    finder = _Finder(home=None, first=[])
    for name in names:
        finder.add_module(name)
    return finder.code()


class _Finder:
    """Reads local files and all that they import. An installed package counts by its version."""

    def __init__(self, home: Path | None, first: list[str]) -> None:
        """Files in `home` are read even if installed. `first` comes before the search path."""
        self._home = home
        self._first = first
        self._waiting: list[Path] = []
        self.versions: set[str] = set()

    def add_file(self, file: Path) -> None:
        self._waiting.append(file)

    def add_module(self, name: str) -> None:
        top = name.partition(".")[0]
        if top in _ENGINE:
            return
        for file in _along(name, self._first) or _along(name, sys.path) or _loaded(name):
            at_home = self._home is not None and file.is_relative_to(self._home)
            if is_installed(file) and not at_home:
                self.versions.update(versions_of(top) or [digest(file.read_bytes())])
            else:
                self.add_file(file)

    def code(self) -> Code:
        sources: dict[Path, bytes] = {}
        while self._waiting:
            file = self._waiting.pop()
            if file in sources:
                continue
            sources[file] = file.read_bytes()
            for level, name in imports(sources[file]):
                if level:
                    folder = [str(file.parents[level - 1])]
                    self._waiting += _along("__init__", folder) + _along(name, folder)
                else:
                    self.add_module(name)
        contents = sorted((path.name, content) for path, content in sources.items())
        return Code(sources, digest(contents, sorted(self.versions)))


@lru_cache(maxsize=256)
def imports(source: bytes) -> tuple[tuple[int, str], ...]:
    """The level and dotted name of each module that the source may import."""
    return tuple(dict.fromkeys(_imports(source)))


def _imports(source: bytes) -> Iterator[tuple[int, str]]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                yield from ((0, alias.name) for alias in names)
            case ast.ImportFrom(module=module, names=names, level=level):
                prefix = f"{module}." if module else ""
                yield from ((level, prefix + alias.name) for alias in names)
            case ast.Call(
                func=ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                args=[ast.Constant(str(name)), *_],
            ):
                yield 0, name


def _along(name: str, folders: list[str]) -> list[Path]:
    """The files of a dotted name's packages and module."""
    files = []
    for part in name.split("."):
        spec = PathFinder.find_spec(part, folders)
        if spec is None:
            break
        if spec.origin and Path(spec.origin).is_file():
            files.append(Path(spec.origin).absolute())
        if spec.submodule_search_locations is None:
            break
        folders = [str(Path(folder) / part) for folder in folders]
    return files


def _loaded(name: str) -> list[Path]:
    """Modules that the search path does not show, such as those of an editable install."""
    parts = name.split(".")
    modules = (sys.modules.get(".".join(parts[: n + 1])) for n in range(len(parts)))
    return [Path(file) for module in modules if (file := getattr(module, "__file__", None))]


def is_local(name: str | None) -> bool:
    """Whether a loaded module is the user's own Python code, or a folder of it."""
    if name == "__main__":
        return True
    if not name or name.partition(".")[0] in _ENGINE:
        return False
    module = sys.modules.get(name)
    if file := getattr(module, "__file__", None):
        return file.endswith(".py") and not is_installed(Path(file))
    folders = [Path(folder) for folder in getattr(module, "__path__", ())]  # with no __init__.py
    return any(folder.is_dir() and not is_installed(folder) for folder in folders)


def is_installed(path: Path) -> bool:
    """Whether it lies where pip puts packages, also where that is only on the search path."""
    folders = (folder for folder in (path, *path.parents) if str(folder) in sys.path)
    return any(map(_holds_packages, folders))


@cache
def _holds_packages(folder: Path) -> bool:
    return folder.name in ("site-packages", "dist-packages") or any(folder.glob("*.dist-info"))


def search_path_state() -> tuple[tuple[str, int], ...]:
    """Changes whenever a package is installed or removed."""
    folders = (Path(entry) for entry in sys.path)
    return tuple((str(each), each.stat().st_mtime_ns) for each in folders if each.exists())


def versions_of(module: str) -> list[str]:
    return list(_versions(module, search_path_state()))


@lru_cache(maxsize=256)
def _versions(module: str, state: object) -> list[str]:
    """Return the versions of the distributions that hold a module. `state` only keys the cache."""
    try:
        return [f"{module} {importlib.metadata.version(module)}"]
    except (importlib.metadata.PackageNotFoundError, ValueError):
        owners = _owners().get(module, [])
        return [f"{owner} {importlib.metadata.version(owner)}" for owner in owners]


_owners = cache(importlib.metadata.packages_distributions)
