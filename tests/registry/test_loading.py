"""Finding plugins, and keeping the broken ones apart."""

import pytest

import oht_bench
from tests.support import counts_of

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
