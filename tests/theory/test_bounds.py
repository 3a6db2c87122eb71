"""Declared exponents against simulation, and the counterexample to Theorem 2."""

from dataclasses import replace

import pytest

import oht_bench
from oht_bench.builtin import sequential
from oht_bench.plugin_tools.bound_rules import BoundSetting, try_bound
from oht_bench.reporting.answer import cautions
from oht_bench.reporting.slopes import slope_table
from tests.support import ROOT, agree, registry, scorer_of

AS_PRINTED = """
    from dataclasses import replace
    from oht_bench import hookimpl
    from oht_bench.builtin import sequential

    @hookimpl
    def oht_tests():
        algorithm_2 = sequential.oht_tests()[0]
        return [replace(algorithm_2, name="printed", bound=sequential.theorem_2_as_printed)]
"""


def test_theorem_2_holds_only_for_the_strict_test(lab):
    table = lab.table(ROOT / "scenarios/paper/theorem_2_counterexample.toml")
    paper, strict = (row for row in table.rows if row.samples == 800)
    assert agree(paper.misclassification, paper.trials, 509, 6000)  # from a literal simulation
    assert (paper.bound(), strict.bound()) == pytest.approx((0.0005, 0.202), rel=0.01)
    assert strict.error == 0
    assert cautions(table) == []


def test_theorem_4_needs_the_smaller_omega_for_an_asymmetric_score():
    def as_printed(theory, *, low, high):
        laws = (theory.nominal, theory.anomalous)
        return {"false_reject": max(theory.omega(*laws, low), theory.omega(*laws[::-1], low))}

    ours = registry().tests["sequential-unknown"]
    setting = BoundSetting([0.7, 0.3], [1.0, 0.0], {k: {"fraction": 0.99} for k in ours.options})
    assert try_bound(replace(ours, bound=as_printed), scorer_of("kl"), setting, 500)[1]
    assert try_bound(ours, scorer_of("kl"), setting, 500)[1] is None


def test_the_report_and_the_terminal_warn_of_a_contradicted_bound(lab):
    lab.write("plugins/printed.py", AS_PRINTED)
    data = {"nominal": {"bernoulli": 0.5}, "anomalous": {"bernoulli": 0.9}, "samples": [400, 800]}
    options = {"printed": {"low": 0.0005, "high": 0.2}}
    path = lab.scenario(tests=["printed"], data=data, options=options)
    (line,) = slope_table(lab.table(path).rows).rows
    assert "contradicted" in [cell.text for cell in line]
    assert "contradict its bound" in lab.invoke("report", "out", "--jobs", 1).stderr
    page = (lab.folder / "out/index.html").read_text()
    assert "contradict its bound" in page
    assert "guaranteed slope</text>" not in page


@pytest.mark.parametrize(
    ("test", "bound"),
    [
        ("sequential-known", sequential.theorem_2_as_printed),
        ("fixed-known", lambda theory: {"misclassification": 1.5 * theory.best}),
        ("fixed-unknown", lambda theory, threshold: {"false_alarm": 5 * threshold}),
    ],
)
def test_check_catches_a_false_bound(lab, test, bound):
    with pytest.raises(oht_bench.PluginError, match=r"bound holds: .*declared exponent"):
        oht_bench.check(replace(registry().tests[test], bound=bound))
