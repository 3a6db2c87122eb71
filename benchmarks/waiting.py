"""Wall time in the starter project, over that of the first release. It needs a git checkout."""

from __future__ import annotations

import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "5d661d1"
TARGETS = {
    "the first run after installing": 1 / 2,
    "with --fresh": 1 / 3,
    "again, with nothing changed": 1 / 4,
    "report on the default run": 1 / 3,
    "report on the default run, with no figure kept": 1 / 3,
}


def released_copy() -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", FIRST_RELEASE])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall("released", filter="data")
    return Path("released").resolve()


def current_copy() -> Path:
    for name in ("oht_bench", "scenarios", "plugins", "examples"):
        shutil.copytree(
            ROOT / name, f"current/{name}", ignore=shutil.ignore_patterns("__pycache__")
        )
    return Path("current").resolve()


def waits(copy: Path) -> list[float]:
    """The seconds of each of `TARGETS`, for a copy in which no loop is compiled yet."""

    def seconds(folder: Path, *arguments: str) -> float:
        began = time.perf_counter()
        command = [sys.executable, "-m", "oht_bench", *arguments]
        environment = os.environ | {"PYTHONPATH": str(copy)}
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began

    subprocess.run([sys.executable, "-m", "compileall", "-q", copy], check=True)  # as pip does
    seconds(copy, "init", "starter")
    run = ("run", "scenarios", "--jobs", "2")
    found = [seconds(copy / "starter", *run, *flags) for flags in ((), ("--fresh",), ())]
    seconds(copy, *run)
    report = ("report", "reports/latest", "--jobs", "2")
    found.append(seconds(copy, *report))
    shutil.rmtree(copy / "reports/latest/figures")
    return [*found, seconds(copy, *report)]


def measure() -> Iterator[Figure]:
    before, now = waits(released_copy()), waits(current_copy())
    for (name, target), old, new in zip(TARGETS.items(), before, now, strict=True):
        yield Figure(name, new / old, most=target, note=f"{new:.1f} s against {old:.1f} s")
