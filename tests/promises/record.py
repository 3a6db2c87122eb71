"""Records what a release promises, in `releases/VERSION/`.

With that release installed, or first on PYTHONPATH: python tests/promises/record.py
"""

import contextlib
import json
import shutil
import sqlite3
import tempfile
from pathlib import Path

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


if __name__ == "__main__":
    destination = surface.HERE.resolve() / "releases" / oht_bench.__version__
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        record(destination)
