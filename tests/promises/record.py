"""Records what a release promises, in `releases/VERSION/`.

With that release installed, or first on PYTHONPATH: python tests/promises/record.py
"""

import contextlib
import json
import pickle
import shutil
import sqlite3
import tempfile
from pathlib import Path

import numpy as np
import surface

import oht_bench


def dump(store):
    with contextlib.closing(sqlite3.connect(store)) as database:
        lines = list(database.iterdump())
        for pragma in ("application_id", "user_version"):
            (value,) = database.execute(f"PRAGMA {pragma}").fetchone()
            lines.append(f"PRAGMA {pragma} = {value};")
    return "\n".join(lines) + "\n"


def record(folder):
    shutil.copytree(surface.HERE / "scenarios/store", "scenarios")
    surface.command("run", "scenarios", "--out", "stored", "--no-report")
    shutil.copytree(surface.HERE / "scenarios/ranking", "ranking")
    surface.command("run", "ranking", "--out", "ranked", "--no-report")
    promised = {
        "names": surface.public_names(),
        "flags": surface.flags(),
        "scenario keys": surface.scenario_keys(),
        "plugins": surface.built_in_plugins(),
        "columns": surface.columns(Path("stored")),
        "json keys": surface.json_keys(),
    }
    folder.mkdir(parents=True)
    (folder / "surface.json").write_text(json.dumps(promised, indent=1) + "\n")
    (folder / "counts.csv").write_text("\n".join(surface.counts()) + "\n")
    (folder / "store.sql").write_text(dump("stored/store.sqlite"))
    for name in ("results.csv", "exponents.csv"):
        shutil.copy(Path("stored", name), folder)
    (folder / "ranked").mkdir()
    (folder / "ranked/store.sql").write_text(dump("ranked/store.sqlite"))
    for name in ("results.csv", "ranking.csv"):
        shutil.copy(Path("ranked", name), folder / "ranked")
    (folder / "monitors.pickle").write_bytes(pickle.dumps(paused_monitors()))


def paused_monitors():
    """Each sequential test's pickle before its decision, the later rows, and its answer on them."""
    tests = ["confident-known", "proved-known", "wary-known", "two-phase-known", "sequential-known"]
    tests += ["confident-unknown", "proved-unknown"]
    options = {
        "sequential-known": {"low": 0.02, "high": 0.06},
        "confident-unknown": {"difference": 0.03},
    }
    draws = np.random.default_rng(0).random((1000, 7))
    rows = (draws < [0.6, 0.6, 0.35, 0.35, 0.35, 0.35, 0.35]).astype(int).tolist()
    paused = {}
    for test in tests:
        monitor = oht_bench.Monitor(
            test,
            list("abcdefg"),
            symbols=[0, 1],
            outliers=2 if test.endswith("-known") else None,
            options=options.get(test),
            start=None if test.startswith(("confident", "proved", "wary")) else 60,
        )
        assert all(monitor.update(row) is None for row in rows[:20])
        saved = pickle.dumps(monitor)
        named = [monitor.update(row) for row in rows[20:]][-1]
        assert named is not None
        paused[test] = saved, named, monitor.samples
    return paused, rows[20:]


if __name__ == "__main__":
    destination = surface.HERE.resolve() / "releases" / oht_bench.__version__
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record(destination)
