"""`new`: a working plugin to start from."""

from __future__ import annotations

from pathlib import Path

from oht_bench.arguments import registry_of
from oht_bench.errors import InputError
from oht_bench.plugin_tools.scaffolding import plugin_files, write_new


def new(kind: str, name: str, *, package: bool = False) -> list[Path]:
    """Write a working plugin to start from.

    Args:
        kind: "score", "test" or "generator".
        name: The plugin's name, which must be free.
        package: Write an installable project with a test, in place of a file in `./plugins`.

    Returns:
        The paths of the files written.

    Example:
        >>> [path.as_posix() for path in new("score", "mine")]
        ['plugins/mine.py']
    """
    files = plugin_files(kind, name, package=package)
    for index in registry_of(()).indexes:
        # Tests and scores share the tables [options.NAME], and so their names.
        shares_names = index.kind == kind or {kind, index.kind} == {"test", "score"}
        if shares_names and name in index:
            raise InputError(
                f"the {index.kind} {name!r} exists already ({index.origin(name).label}), so "
                "nothing was written. Choose another name."
            )
    return write_new(Path(), files)
