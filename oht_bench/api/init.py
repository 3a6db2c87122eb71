"""`init`: a starter project."""

from __future__ import annotations

import os
from pathlib import Path

from oht_bench.plugin_tools.scaffolding import project_files, write_new


def init(folder: str | os.PathLike[str]) -> list[Path]:
    """Lay out a starter project: a first scenario, a plugin, example data and a gallery.

    Args:
        folder: Where to write it. If any of its files exists, nothing is written.

    Returns:
        The paths of the files written.

    Example:
        >>> Path("my-study/scenarios/first.toml") in init("my-study")
        True
    """
    return write_new(Path(folder), project_files())
