"""`new`: a working plugin to start from."""

from __future__ import annotations

from pathlib import Path

from oht_bench.api.arguments import registry_of
from oht_bench.errors import InputError
from oht_bench.kit.scaffolding import plugin_files, write_new


def new(kind: str, name: str, *, package: bool = False) -> list[Path]:
    """Write a working "score", "test" or "generator" to `./plugins`, or as a package of its own."""
    files = plugin_files(kind, name, package=package)
    for index in registry_of(()).indexes:
        if name in index and (index.kind == kind or "generator" not in (kind, index.kind)):
            raise InputError(
                f"the {index.kind} {name!r} exists already ({index.origin(name).label}), so "
                "nothing "
                "was written. Choose another name."
            )
    return write_new(Path(), files)
