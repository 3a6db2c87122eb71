"""The code behind a plugin: its file, the local modules that it imports, and package versions."""

from __future__ import annotations

import ast
import importlib.metadata
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from oht_bench.files.digest import digest
from oht_bench.version import __version__

_PACKAGE = Path(__file__).parents[1]
_PRESENTING = ("cli", "api", "reporting", "detection", "kit")  # these cannot change a stored result


@dataclass(frozen=True)
class Code:
    """The content of a plugin's files, and a digest that changes whenever its code may have."""

    sources: dict[Path, bytes]
    fingerprint: str


@cache
def engine_fingerprint() -> str:
    """A digest of all of this package's code that can change a result."""
    files = sorted(_PACKAGE.rglob("*.py"))
    files = [file for file in files if file.relative_to(_PACKAGE).parts[0] not in _PRESENTING]
    return digest(__version__, [file.read_bytes().replace(b"\r\n", b"\n") for file in files])


def read_code(file: Path | None, package: str) -> Code:
    """Follow a file's imports, those inside functions too, without running it."""
    if file is None:
        return Code({}, engine_fingerprint())
    root = file.parent
    while package and (root / "__init__.py").is_file():
        root = root.parent
    sources: dict[Path, bytes] = {}
    versions = {package}
    waiting = [file]
    while waiting:
        current = waiting.pop()
        if current in sources:
            continue
        sources[current] = current.read_bytes()
        for level, name in imports(sources[current]):
            top = name.partition(".")[0]
            if level:
                waiting += _along(name, [str(current.parents[level - 1])])
            elif top != "oht_bench" and top not in sys.stdlib_module_names:
                nearby = [] if is_installed(root) else _along(name, [str(root)])
                for found in nearby or _along(name, sys.path) or _loaded(name):
                    if is_installed(found) and not found.is_relative_to(file.parent):
                        versions.update(versions_of(top) or [digest(found.read_bytes())])
                    else:
                        waiting.append(found)
    contents = sorted((path.name, content) for path, content in sources.items())
    return Code(sources, digest(contents, sorted(versions)))


def imports(source: bytes) -> Iterator[tuple[int, str]]:
    """The level and dotted name of each module that the source may import."""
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


def is_installed(path: Path) -> bool:
    """Whether it lies where pip puts packages, also where that is only on the search path."""
    folders = (folder for folder in (path, *path.parents) if str(folder) in sys.path)
    return any(map(_holds_packages, folders))


@cache
def _holds_packages(folder: Path) -> bool:
    return folder.name in ("site-packages", "dist-packages") or any(folder.glob("*.dist-info"))


def versions_of(module: str) -> list[str]:
    try:
        return [f"{module} {importlib.metadata.version(module)}"]
    except (importlib.metadata.PackageNotFoundError, ValueError):
        owners = _owners().get(module, [])
        return [f"{owner} {importlib.metadata.version(owner)}" for owner in owners]


_owners = cache(importlib.metadata.packages_distributions)
