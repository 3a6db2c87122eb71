"""python -m benchmarks [GROUP ...] prints each figure beside its target; a miss exits with 1."""

import compileall
import importlib
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import oht_bench

GROUPS = [
    "timing",
    "throughput",
    "generators",
    "waiting",
    "scaling",
    "summaries",
    "exponents",
    "optimal",
    "rare",
    "rare_exact",
    "calibration",
    "bounds",
    "promises",
    "jury",
    "ranking",
    "leaderboard",
    "scores",
    "own_data",
    "detection",
]


def main(names: list[str]) -> int:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"There is no group {min(unknown)!r}. Choose from: {', '.join(GROUPS)}.")
    # As pip leaves a package, even where Python is told to write no bytecode.
    compileall.compile_dir(Path(oht_bench.__file__).parent, quiet=1)
    missed = 0
    for name in names or GROUPS:
        group = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{name}: {group.__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for figure in group.measure():
                print(figure, flush=True)
                missed += figure.missed
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
