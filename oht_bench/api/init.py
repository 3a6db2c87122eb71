"""`init`: a starter project."""

from __future__ import annotations

import os
from pathlib import Path

from oht_bench.kit.scaffolding import project_files, write_new


def init(folder: str | os.PathLike[str]) -> list[Path]:
    """Lay out a starter project, and return the files written."""
    return write_new(Path(folder), project_files())
