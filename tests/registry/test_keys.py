"""Keys follow the code, and nothing else."""

import importlib
import json
import os
import shutil
import subprocess
import sys

import pytest

from oht_bench import Score
from oht_bench.registry import code
from oht_bench.registry.objects import GivenObject
from tests.support import ROOT

OBJECTS = """
    import dataclasses, enum, functools, json, pickle
    import numba, numpy as np, scipy.stats
    import shelf.tools
    from oht_bench import Score
    from oht_bench.registry.objects import GivenObject

    def uses(x):
        words = {"a", "b", "c", "d", str(x)}
        law = scipy.stats.norm(x)
        joint = scipy.stats.multivariate_normal([x, 0])
        Kind = enum.Enum("Kind", {"ONE": x})

        class Callable:
            def __call__(self):
                return x, self.name in {"e", "f", "g", "h"}

        @dataclasses.dataclass(frozen=True)
        class Settings:
            names: frozenset = frozenset(words)

        return {
            "set": words,
            "nested sets": {frozenset(words), ("i", frozenset("jkl"))},
            "class": Callable(),
            "dataclass": Settings(),
            "enum": Kind.ONE,
            "njit": numba.njit(lambda: x),
            "vectorize": numba.vectorize(lambda y: x * y),
            "law": law,
            "method": law.pdf,
            "joint law": joint,
            "partial": functools.partial(np.add, x),
            "wrapped": np.vectorize(lambda: x),
            "array": np.array([x, words], object),
            "seeded": np.random.default_rng(x),
            "module": (shelf, x),
        }

    def key(value):
        given = GivenObject(Score("s", lambda p, q: value))
        pickle.loads(given.content)
        return given.code.fingerprint

    print(json.dumps([{name: key(value) for name, value in uses(x).items()} for x in (1, 2)]))
"""


def test_keys_repeat_in_another_process_and_follow_a_change(lab):
    lab.write("shelf/tools.py", "def known(x):\n    return x in {'m', 'n', 'o', 'p'}")
    command = [sys.executable, lab.write("objects.py", OBJECTS)]
    environments = (os.environ | {"PYTHONHASHSEED": seed} for seed in "12")
    first, second = (json.loads(subprocess.check_output(command, env=e)) for e in environments)
    assert first == second
    assert [name for name, key in first[0].items() if key == first[1][name]] == []


@pytest.mark.parametrize(
    "source",
    [
        "def f():\n    import shelf.tools",
        "def f():\n    from shelf import tools",
        "def f():\n    from . import tools",
        "def f():\n    return lambda: __import__('shelf.tools')",
        "import shelf.tools\ndef f():\n    return shelf.tools.power()",
    ],
)
def test_an_object_follows_helpers_of_helpers_in_a_folder_without_init(lab, monkeypatch, source):
    lab.write("shelf/mine.py", source)
    lab.write("shelf/tools.py", "def power():\n    from shelf.deep import last\n    return last.X")
    monkeypatch.syspath_prepend(lab.folder)
    keys = []
    try:
        function = importlib.import_module("shelf.mine").f
        for value in (1, 1, 2):
            lab.write("shelf/deep/last.py", f"X = {value}")
            importlib.invalidate_caches()
            keys.append(GivenObject(Score("s", function)).code.fingerprint)
    finally:
        for name in ("shelf", "shelf.mine", "shelf.tools"):
            sys.modules.pop(name, None)
    assert keys[0] == keys[1] != keys[2]


def test_the_engines_fingerprint_covers_all_that_a_run_imports():
    covered = set(code.engine_files())
    package = ROOT / "oht_bench"
    assert {package / "defaults.py", package / "ranking/search/procedure.py"} <= covered
    # These hold messages and finished rows, and give no number back to the code that calls them.
    wording = [package / f"{name}.py" for name in ("errors", "source_places", "units")]
    harmless = {*wording, *(package / "output").glob("*.py")}
    for file in covered - {package / "__init__.py", package / "__main__.py"}:
        for _, name in code.imports(file.read_bytes()):
            if name.startswith("oht_bench."):
                assert set(code._along(name, [str(ROOT)])) <= covered | harmless, (file, name)


def test_a_reworded_message_computes_nothing_again(lab):
    copy = lab.folder / "copy"
    shutil.copytree(ROOT / "oht_bench", copy / "oht_bench", ignore=shutil.ignore_patterns("*.pyc"))
    script = "from oht_bench.registry.code import engine_fingerprint as f; print(f())"

    def key_after_editing(*names):
        for name in names:
            with (copy / "oht_bench" / name).open("a") as file:
                file.write('MESSAGE = "reworded"\n')
        return subprocess.check_output([sys.executable, "-c", script], cwd=copy)

    before = key_after_editing()
    wording = ["analysis/changes.py", "reporting/winners.py", "output/table.py", "errors.py"]
    assert key_after_editing(*wording) == before
    assert key_after_editing("criterion.py") != before
