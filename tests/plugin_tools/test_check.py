"""`check` passes what is sound, and catches a broken plugin for each rule."""

import itertools
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import oht_bench
from oht_bench import Generator, Laws, Score, Streams, Test
from oht_bench.builtin.scores import kl
from oht_bench.registry.loading import load_registry
from tests.support import ROOT

SHIPPED = load_registry(sorted((ROOT / "plugins").glob("*.py")))
CALLS = itertools.count()


@pytest.mark.parametrize(
    "plugin", [p for index in SHIPPED.indexes for p in index], ids=lambda p: p.name
)
def test_what_ships_passes(lab, plugin):
    assert len(oht_bench.check(plugin)) >= 2


def distance(p, q):
    return abs(p - q).sum(axis=-1)


def in_place(p, q):
    p *= 2
    return distance(p / 2, q)


def farthest_from(types, centre):
    return np.argsort(-distance(types, centre))[:2]


def streams(piece):
    def draw(rng, is_outlier, length):
        while True:
            yield piece(rng, (len(is_outlier), length))

    return lambda: Streams(draw, symbols=2)


def centred(random, is_outlier, length):
    while True:
        numbers = random.normal(is_outlier.shape[1], length)
        yield numbers > numbers.mean(axis=0)


BROKEN = [
    ("broadcasting", Score("x", lambda p, q: abs(p - q).sum())),
    ("broadcasting", Score("x", lambda p, q: distance(p, q) / p.max())),
    ("inputs left unchanged", Score("x", in_place)),
    ("never negative or NaN", Score("x", lambda p, q: (p - q)[..., 0])),
    ("zero probabilities", Score("x", lambda p, q: (p * np.log(p / q)).sum(axis=-1))),
    ("zero only at equal distributions", Score("x", lambda p, q: distance(p, q) + 1)),
    ("zero only at equal distributions", Score("x", lambda p, q: abs(p - q)[..., 0])),
    ("symmetric", Score("x", kl, symmetric=True)),
    ("convex", Score("x", lambda p, q: distance(p, q) ** 0.5, convex=True)),
    ("kernel", Score("x", distance, kernel=SHIPPED.scores["kl"].kernel)),
    ("valid output", Test("x", lambda trial: [0, 99])),
    ("valid output", Test("x", lambda trial: [0])),
    ("repeatable from the seed", Test("x", lambda trial: (next(CALLS) + np.arange(2)) % 9)),
    ("indifferent to order", Test("x", lambda trial: farthest_from(trial.types, trial.types[0]))),
    ("indifferent to order", Test("x", lambda trial: [0, 1], sequential=True)),
    ("error falls as n grows", Test("x", lambda trial: trial.rng.permutation(9)[:2])),
    ("shapes", Generator("x", streams(lambda rng, shape: rng.integers(2, size=shape[1])))),
    ("shapes", Generator("x", streams(lambda rng, shape: rng.integers(5, size=shape)))),
    ("same in any batch", Generator("x", lambda: Streams(centred, symbols=2, batch=True))),
    ("shapes", Generator("x", lambda nominal: Laws(nominal, 2 * nominal))),
    (
        "repeatable from the seed",
        Generator(
            "x",
            streams(lambda rng, shape: np.random.default_rng(next(CALLS)).integers(2, size=shape)),
        ),
    ),
]


@pytest.mark.parametrize(("rule", "plugin"), BROKEN)
def test_each_rule_catches_its_fault(lab, rule, plugin):
    with pytest.raises(oht_bench.PluginError, match=f"x: {rule}: .{{20,400}}(\n|$)"):
        oht_bench.check(plugin)


@pytest.mark.parametrize("kind", ["score", "test", "generator"])
def test_a_new_plugin_passes_runs_and_is_never_overwritten(lab, kind):
    assert lab.invoke("new", kind, "my-own").exit_code == 0
    assert lab.invoke("check", "my_own").exit_code == 0
    keys = {"data": {"generator": "my-own"}} if kind == "generator" else {f"{kind}s": ["my-own"]}
    assert 0 < lab.rows(**keys)[0].error < 0.8
    lab.write("plugins/my_own.py", "import oht_bench; 1 / 0")
    assert lab.invoke("new", kind, "my-own").exit_code == 2
    result = lab.invoke("check", "my-own")
    assert (result.exit_code, "ZeroDivisionError" in result.stdout) == (1, True)


@pytest.mark.parametrize("name", ["../up", "gjs", "1st", 'a"b'])
def test_a_bad_name_writes_nothing(lab, name):
    assert lab.invoke("new", "score", name).exit_code == 2
    assert not list(lab.folder.iterdir())


def test_init_writes_all_or_nothing(lab):
    lab.write("taken/plugins/hellinger.py", "mine")
    assert lab.invoke("init", "taken").exit_code == 2
    assert [path.name for path in (lab.folder / "taken").rglob("*.*")] == ["hellinger.py"]
    oht_bench.init("new")
    assert set(oht_bench.run("new", dry_run=True).scenario) >= {"first", "comp_li", "rare"}


def test_a_new_file_avoids_installed_modules_but_not_those_of_other_projects(lab):
    lab.write("elsewhere/mine.py", "")
    oht_bench.list_plugins(plugins=["elsewhere/mine.py"])
    assert oht_bench.new("score", "mine") == [Path("plugins/mine.py")]
    assert oht_bench.new("score", "numpy") == [Path("plugins/numpy_score.py")]


def test_a_new_file_is_named_beside_an_import_hook_of_the_old_kind(lab, monkeypatch):
    hook = types.SimpleNamespace(find_module=lambda name, path: None)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "meta_path", [*sys.meta_path, hook])
        written = [oht_bench.new("score", name) for name in ("mine", "numpy")]
    assert written == [[Path("plugins/mine.py")], [Path("plugins/numpy_score.py")]]
