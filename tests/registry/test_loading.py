"""Finding plugins, and keeping the broken ones apart."""

import json
import math
import sys
import textwrap

import pytest

import oht_bench
from oht_bench.registry.loading import load_registry
from tests.support import ROOT, counts_of

SCORE = """
    import numpy as np
    from oht_bench import Score, hookimpl

    @hookimpl
    def oht_scores():
        return [Score("{name}", lambda p, q: {value})]
"""
TEST = """
    import numpy as np
    from oht_bench import Test, hookimpl

    @hookimpl
    def oht_tests():
        return [Test("mine", lambda trial: {value})]
"""
DISTANCE = "abs(p - q).sum(axis=-1)"


def test_a_new_plugin_enters_the_comparison_with_no_edit(lab):
    lab.write("plugins/mine.py", SCORE.format(name="mine", value=DISTANCE))
    lab.write("elsewhere/test.py", TEST.format(value="[0, 1]"))
    path = lab.scenario(tests=None, scores=None)
    rows = oht_bench.run(path, dry_run=True, plugins="elsewhere")
    assert {("fixed-known", "mine"), ("mine", "")} <= set(zip(rows.test, rows.score, strict=True))


def test_positions_do_not_leak_the_answer(lab):
    lab.write("plugins/mine.py", TEST.format(value="[0, 1]"))
    (row,) = lab.rows(tests=["mine"], budget={"max_trials": 3000})
    assert row.error_low < 20 / 21 < row.error_high


def test_another_tools_plugins_are_never_run(lab):
    lab.write("plugins/other.py", "open('ran', 'w')  # not for oht_bench")
    assert lab.invoke("list").exit_code == 0
    assert not (lab.folder / "ran").exists()


def test_two_outside_plugins_with_one_name_are_refused(lab):
    lab.write("plugins/mine.py", SCORE.format(name="GJS", value=DISTANCE))
    lab.write("plugins/yours.py", SCORE.format(name="gjs", value=DISTANCE))
    result = lab.invoke("list")
    assert result.exit_code == 2
    assert "by plugins/mine.py and by plugins/yours.py" in result.stderr


def test_a_plugin_replaces_a_built_in_one_with_one_warning(lab):
    (built_in,) = lab.rows(tests=["li"])
    lab.write("plugins/mine.py", TEST.format(value="[0, 1]").replace('"mine"', '"li"'))
    result = lab.invoke("run", "s.toml", "--out", "out", "--no-report", "--jobs", 2)
    assert result.exit_code == 0
    assert result.stderr.count("'li' of plugins/mine.py replaces the built-in one") == 1
    assert built_in.error < 0.5 < 0.9 < float(lab.results()[0]["error"])


def test_a_score_keeps_its_options_beside_a_built_in_test_of_its_name(lab):
    plugin = SCORE.format(name="li", value=DISTANCE + ", options={'scale': 1.0}")
    lab.write("plugins/mine.py", plugin.replace("p, q:", "p, q, scale:"))
    rows = lab.rows(tests=["fixed-known", "li"], scores=["li"], options={"li": {"scale": 2}})
    assert [(row.status, row.options) for row in rows] == [("ok", "scale=2"), ("ok", "")]


@pytest.mark.parametrize("fault", ["1 / 0", "raise SystemExit(3)", "def broken("])
def test_a_plugin_that_fails_at_import_leaves_the_others(lab, fault):
    lab.write("plugins/bad.py", f"import oht_bench\n{fault}")
    lab.write("plugins/good.py", SCORE.format(name="good", value=DISTANCE))
    result = lab.invoke("list")
    assert (result.exit_code, lab.invoke("--help").exit_code) == (0, 0)
    assert "good" in result.stdout
    assert "plugins/bad.py failed to load" in result.stderr


@pytest.mark.parametrize(
    ("plugin", "cause"),
    [
        (SCORE.format(name="mine", value=f"{DISTANCE} * np.nan"), "returned NaN"),
        (SCORE.format(name="mine", value="abs(p - q)"), "returned shape"),
        (SCORE.format(name="mine", value="1 // 0"), "ZeroDivisionError"),
        (TEST.format(value="[0, 99]"), "distinct indices"),
        (TEST.format(value="None"), "distinct indices"),
        (TEST.format(value="trial.counts.fill(0)"), "read-only"),
    ],
)
def test_a_faulty_plugin_gives_a_failed_row_that_is_never_cached(lab, plugin, cause):
    lab.write("plugins/mine.py", plugin)
    keys = {"scores": ["mine", "gjs"]} if "Score" in plugin else {"tests": ["mine", "li"]}
    for _ in range(2):
        bad, good = lab.rows(**keys)
        assert (bad.status, good.status) == ("failed", "ok")
        assert cause in bad.reason
    assert [task.case.key for task in lab.tasks] == [bad.key]


def test_editing_a_helper_recomputes_its_plugin_alone(lab):
    lab.write("plugins/helper.py", f"def far(p, q): return {DISTANCE}")
    plugin = SCORE.format(name="mine", value="helper.far(p, q)").replace("numpy as np", "helper")
    lab.write("plugins/mine.py", plugin)
    before = lab.rows(scores=["mine", "gjs"])
    lab.write("plugins/helper.py", f"def far(p, q): return {DISTANCE.replace('-', '*', 1)}")
    after = lab.rows(scores=["mine", "gjs"])
    assert {task.case.score for task in lab.tasks} == {"mine"}
    assert after[0].error != before[0].error
    assert counts_of(after[1:]) == counts_of(before[1:])


GOOD = textwrap.dedent(SCORE.format(name="mine", value=DISTANCE))
IN_CLASS = GOOD.replace("@hookimpl\n", "class Mine:\n  @hookimpl\n  ").replace("()", "(self)")


@pytest.mark.parametrize(
    ("plugin", "cause"),
    [
        (GOOD.replace("@hookimpl", ""), "oht_scores lacks @hookimpl above it (mine.py, line 6)"),
        (GOOD.replace("return ", ""), "oht_scores has no `return`"),
        (IN_CLASS, "oht_scores is inside the class Mine"),
        (GOOD.replace("return [", "return 0 * ["), "oht_scores returns an empty list"),
        ("import oht_bench", "it has none of the hooks"),
    ],
    ids=["no mark", "no return", "in a class", "empty", "no hook"],
)
def test_a_file_that_registers_nothing_gets_its_likely_cause(lab, plugin, cause):
    lab.write("plugins/mine.py", plugin)
    assert f"plugins/mine.py registers nothing: {cause}" in lab.invoke("list").stderr


def test_a_helper_gets_no_warning_and_a_hook_registers_once(lab, monkeypatch):
    lab.write("plugins/helper.py", "from oht_bench import largest")
    lab.write("plugins/mine.py", f"import helper\n{GOOD}")
    lab.write("plugins/again.py", "import oht_bench\nfrom mine import oht_scores")
    lab.write("site/twice.py", GOOD.replace('"mine"', '"installed"'))
    lab.write("site/twice-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: twice\nVersion: 1")
    lab.write("site/twice-1.dist-info/entry_points.txt", "[oht_bench]\na = twice\nb = twice")
    monkeypatch.syspath_prepend(lab.folder / "site")
    result = lab.invoke("list")
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.count("\nmine ") == result.stdout.count("\ninstalled ") == 1


def test_a_package_is_a_plugin_in_the_workers_too(lab):
    lab.write("plugins/pack/__init__.py", "from .hooks import oht_scores")
    lab.write(
        "plugins/pack/hooks.py", "from pack.core import far\n" + GOOD.replace(DISTANCE, "far(p, q)")
    )
    keys = []
    for power in (1, 2):
        lab.write("plugins/pack/core.py", f"def far(p, q): return {DISTANCE} ** {power}")
        keys.append(lab.rows(scores=["mine"])[0].key)
    assert keys[0] != keys[1]
    rows = oht_bench.run("s.toml", out="other", jobs=1, report=False, progress=False)
    assert rows.status.tolist() == ["ok"]


@pytest.mark.parametrize(
    ("value", "line"), [("np.log(p).reshape(7, 7, 7)", 7), (f"{DISTANCE} * np.nan", 7)]
)
def test_an_error_in_a_plugin_gives_its_file_and_line(lab, value, line):
    lab.write("plugins/mine.py", SCORE.format(name="mine", value=value))
    place = f"(mine.py, line {line})"
    assert place in lab.rows(scores=["mine"])[0].reason
    assert place in lab.invoke("check", "mine").stdout
    data = ROOT / "examples/pumps.csv"
    assert place in lab.invoke("detect", data, "--score", "mine", "--test", "fixed-unknown").stderr
    lab.write("plugins/mine.py", "import oht_bench\n\n1 / 0")
    assert "(mine.py, line 3)" in lab.invoke("list").stderr


def test_prints_stay_out_of_json_and_a_late_import_needs_no_search_path(lab):
    lab.write("plugins/late.py", f"def far(p, q): print('noise', flush=True); return {DISTANCE}")
    lab.write("plugins/mine.py", SCORE.format(name="mine", value="__import__('late').far(p, q)"))
    before = list(sys.path)
    data = ROOT / "examples/pumps.csv"
    result = lab.invoke("detect", data, "--score", "mine", "--test", "fixed-unknown", "--json")
    assert json.loads(result.stdout)["score"] == "mine"
    assert "noise" in result.stderr
    assert sys.path == before


def test_a_plugins_module_keeps_its_name_when_the_project_moves(lab):
    """Numba's cache holds that name."""
    files = [lab.write(f"{folder}/mine.py", GOOD) for folder in ("old", "new")]
    old, new = (load_registry([file]).scores["mine"].function.__module__ for file in files)
    assert old == new


def test_an_object_may_use_very_large_integers(lab):
    table = [math.factorial(2000)]
    score = oht_bench.Score("mine", lambda p, q: len(table) * abs(p - q).sum(axis=-1))
    assert len(oht_bench.run(lab.scenario(), scores=score, dry_run=True)) == 1
