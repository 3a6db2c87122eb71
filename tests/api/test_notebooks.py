"""Plugins as objects, scenarios as dicts, and the example notebook."""

import functools
import importlib
import threading

import numpy as np
import pandas as pd
import pytest

import oht_bench
from oht_bench import Generator, InputError, Laws, Score, Test, largest
from oht_bench.registry.objects import GivenObject
from tests.support import DATA, ROOT

QUIETLY = {"report": False, "progress": False, "jobs": 1}
SYMBOL = 1


def most_of(symbol):
    return Test(
        "most", lambda batch: largest(batch.types[:, :, symbol], batch.outliers), batch=True
    )


def scenario(**keys):
    return {"data": DATA | {"samples": np.array([60])}, "budget": {"max_trials": 300}} | keys


def fingerprint(function):
    return GivenObject(Score("s", function)).code.fingerprint


def test_a_redefined_closure_gives_new_rows_and_the_same_one_does_not(lab):
    right, wrong = (oht_bench.run(scenario(), tests=most_of(s), **QUIETLY) for s in (1, 0))
    assert (right.error[0] < 0.05, wrong.error[0]) == (True, 1)
    lab.table(scenario(tests=[most_of(1)]), out="reports/latest")
    assert lab.tasks == []
    assert "Your test most" not in right._repr_html_()  # it had no rival
    assert "<table" in right._repr_html_()
    assert type(right[right.error < 1]) is pd.DataFrame


def test_the_fingerprint_follows_every_value_that_is_used(lab, monkeypatch):
    lab.write("helper.py", "POWER = 1\ndef power():\n    return POWER")
    lab.write("late.py", "POWER = 1")
    monkeypatch.syspath_prepend(lab.folder)
    helper = importlib.import_module("helper")
    weights = np.ones(2)

    @functools.cache
    def cached():
        return SYMBOL

    def distance(p, q):
        import late

        return (abs(p - q) * weights).sum(axis=-1) ** (helper.power() * late.POWER * cached())

    changes = [
        lambda: None,
        lambda: weights.fill(2),
        lambda: monkeypatch.setattr(helper, "POWER", 2),
        lambda: monkeypatch.setitem(globals(), "SYMBOL", 2),
        lambda: lab.write("late.py", "POWER = 2"),
    ]
    seen = set()
    for change in changes:
        change()
        seen |= {fingerprint(distance), fingerprint(distance)}
    assert len(seen) == len(changes)


def test_objects_stand_wherever_names_do(lab):
    share = 0.5
    score = Score("l1", lambda p, q: share * abs(p - q).sum(axis=-1), convex=True, symmetric=True)
    swapped = Generator("swapped", lambda *, nominal, anomalous: Laws(anomalous, nominal))
    keys = {
        "tests": ["fixed-known"],
        "scores": [score, "tv"],
        "data": DATA | {"generator": swapped},
    }
    ours, built_in = lab.table(keys).rows
    assert (ours.score, ours.error) == ("l1", built_in.error)
    planned = oht_bench.plan(keys, error=0.1, jobs=1, progress=False)
    assert planned.samples[0] == planned.samples[1]
    found = [oht_bench.exponents([0.6, 0.4], [0.1, 0.9], score=s) for s in (score, "tv")]
    assert found[0]["functions"] == pytest.approx(found[1]["functions"], abs=1e-6)
    data = {"a": [0, 1] * 20, "b": [1, 0] * 20, "c": [1, 1] * 20}
    assert oht_bench.detect(data, outliers=1, test=most_of(1), score=score).outliers == ["c"]


def test_objects_run_on_dask(lab):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        where = {"scheduler": cluster.scheduler_address}
        rows = oht_bench.run(scenario(), tests=most_of(1), **QUIETLY | where)
    assert rows.error[0] == lab.table(scenario(), tests=most_of(1)).rows[0].error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scores": len}, "Wrap a function"),
        ({"scores": Score("s", functools.partial(len, threading.Lock()))}, "cannot be sent"),
        ({"tests": [most_of(0), most_of(1)]}, "registered twice"),
        ({"paths": scenario(seed={1})}, "Use texts, numbers"),
        ({"paths": scenario(sed=1)}, "scenario: sed: unknown key"),
        ({"paths": 3}, "is no scenario"),
    ],
)
def test_mistakes_name_their_cure(lab, arguments, message):
    with pytest.raises(InputError, match=message):
        oht_bench.run(**{"paths": scenario(), "dry_run": True} | arguments)


def test_the_example_notebook_runs_in_a_kernel(lab):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, kernel_name="python3").execute()
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", ())]
    pages = [output["text/html"] for output in outputs if "text/html" in output]
    assert "Your score power needs" in pages[0]
    assert pages[0] != pages[1]
    assert "Outliers: sensor 3" in pages[-1]
    assert any("image/png" in output for output in outputs)
