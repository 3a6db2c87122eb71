"""Redrawing a part of a run under other names, and runs that leave scenarios out."""

import pytest

import oht_bench
from oht_bench import InputError

MINE = oht_bench.Score("mine", lambda p, q: abs(p - q).max(axis=-1))


@pytest.fixture
def folder(lab):
    keys = {"tests": ["fixed-known", "li", "zhou"], "scores": ["mine", "tv", "gjs"]}
    keys["claims"] = [{"test": "zhou", "has": "smaller-error", "than": "li"}]
    lab.table(lab.scenario(data={"samples": [10, 20, 30]}, **keys), plugins=MINE)
    return lab.folder / "out"


def test_some_tests_are_shown_under_labels_without_their_plugins(lab, folder):
    flags = ["--tests", "Fixed_Known,li", "--scores", "mine,gjs", "-j", 1]
    flags += ["--label", "fixed-known=Algorithm 1 <b>", "--label", "gjs=GJS"]
    assert lab.invoke("report", folder, *flags).exit_code == 0
    shown = (folder / "index.html").read_text().partition("<pre>")[0]
    assert "Algorithm 1 &lt;b&gt; (GJS)" in shown.partition("<svg")[2].partition("</svg>")[0]
    assert "Your score" in shown
    assert not [name for name in ("zhou", "fixed-known", "(tv)", "(gjs)") if name in shown]
    assert "Algorithm 1" in (folder / "tables/s--results.tex").read_text()
    assert {row["test"] for row in lab.results()} == {"fixed-known", "li", "zhou"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tests": "zhuo"}, "--tests: the run has no 'zhuo'. Did you mean 'zhou'"),
        ({"labels": {"kl": "KL"}}, "--label: the run has no 'kl'"),
        ({"labels": {"li": "zhou"}}, "no other name has"),
        ({"scores": ""}, "at least one score"),
    ],
)
def test_a_wrong_name_is_refused(folder, keys, message):
    with pytest.raises(InputError, match=message):
        oht_bench.report(folder, **keys)


def test_a_run_that_leaves_out_scenarios_says_how_to_get_them_back(lab, caplog):
    paths = [lab.scenario(f"{name}.toml", seed=seed) for seed, name in enumerate("ab")]
    lab.table(*paths)
    oht_bench.run(paths[0], out="out", report=False, progress=False)
    assert "leaves out of its report and CSV files: b. Their results stay" in caplog.text
    lab.table(*paths)
    assert not lab.tasks
