"""Scenario files as people write and save them."""

import math

import pandas as pd
import pytest

import oht_bench
from tests.support import ROOT, counts_of, scenario_text

ALGORITHM_2 = {"tests": ["sequential-known"]}
REAL = {"distribution": "norm"}
WRONG = [
    ({"data": {"samples": None, "sampels": 5}}, "data.sampels", "Did you mean 'samples'"),
    ({"sede": 1}, "sede", "Did you mean 'seed'"),
    ({"data": {"max_trials": 5}}, "data.max_trials", "Move it to [budget]"),
    ({"tests": ["fixed-knwon"]}, "tests", "Did you mean 'fixed-known'"),
    ({"scores": ["gsj"]}, "scores", "gjs"),
    ({"data": {"nominal": {"pmf": [0.5, 0.4]}}}, "data.nominal", "sums to 0.9"),
    ({"data": {"nominal": {"pmf": [0.5, 0.3, 0.2]}}}, "data", "Pad the shorter"),
    ({"data": {"nominal": {"bernoulli": math.nan}}}, "data.nominal", "finite number"),
    ({"data": {"nominal": 0.3}}, "data.nominal", "{ bernoulli = 0.3 }"),
    ({"data": {"sequences": 8, "outliers": 4}}, "data.outliers", "at most 3"),
    ({"data": {"max_outliers": 1}}, "data.max_outliers", "Raise it"),
    ({"data": {"samples": []}}, "data.samples", "at least one"),
    ({"budget": {"max_trials": 0.5}}, "budget.max_trials", "whole number"),
    ({"budget": {"timeout": math.nan}}, "budget.timeout", "finite"),
    ({"options": {"sequential-known": {"low": 0.2, "high": 0.1}}}, "options.seq", "Lower `low`"),
    (ALGORITHM_2 | {"options": {"sequential-known": {"low": 9}}}, "options.seq", "Lower `low`"),
    (ALGORITHM_2 | {"budget": {"max_samples": 5}}, "budget.max_samples", "Raise it"),
    ({"options": {"zhou": {"treshold": 1}}}, "options.zhou.treshold", "'threshold'"),
    ({"data": {"stay": 0.5}}, "data.stay", 'generator = "markov"'),
    ({"data": {"low": 0.5}}, "data.low", "[options.NAME]"),
    ({"claims": {"test": "li"}}, "claims", "[[claims]]"),
    (
        {
            "data": None,
            "exponents": {"nominal": REAL, "anomalous": REAL},
        },
        "exponents",
        "as a pmf",
    ),
    ({"version": 99}, "version", "Upgrade"),
    ({"data": {"sequences": 10**9}}, "data.sequences", "limit of 100,000"),
    ({"data": {"samples": 10**12}}, "data.samples", "limit of 100,000,000"),
    ({"data": {"nominal": {"weights": [1] * 10_001}}}, "data.nominal", "limit of 10,000"),
    ({"data": {"samples": [*range(1, 200)], "sequences": [*range(5, 200)]}}, "data", "limit of"),
]


@pytest.mark.parametrize(("keys", "place", "cure"), WRONG)
def test_a_wrong_scenario_names_file_key_and_cure_before_any_work(lab, keys, place, cure):
    lab.scenario("a.toml")
    lab.scenario("b.toml", **keys)
    result = lab.invoke("run", ".", "--out", "out")
    assert result.exit_code == 2
    assert f"b.toml: {place}" in result.stderr
    assert cure in result.stderr
    assert not (lab.folder / "out").exists()


@pytest.mark.parametrize(
    ("content", "cure"),
    [
        (b"seed = ", "broken TOML"),
        ("title = “x”".encode(), "curly quotes"),
        (bytes(range(256)), "binary file"),
        (b"#" * 1_000_001, "limit of 1,000,000 bytes"),
        (b"", "data: is missing"),
    ],
    ids=["broken", "quotes", "binary", "huge", "empty"],
)
def test_an_unreadable_file_is_refused(lab, content, cure):
    result = lab.invoke("run", lab.write("s.toml", content))
    assert result.exit_code == 2
    assert "s.toml" in result.stderr
    assert cure in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_as_windows_saves_it_gives_the_same_counts(lab, encoding):
    text = scenario_text(title="Café", tests=["Fixed_Known"], budget={"max_trials": 5e2})
    table = lab.table(lab.write("mes études/é 1.toml", text.replace("\n", "\r\n").encode(encoding)))
    assert table.scenarios[0].title == "Café"
    assert counts_of(table.rows) == counts_of(lab.rows("clean"))


def test_two_files_with_one_stem_stay_apart(lab):
    lab.scenario("a/s.toml")
    lab.scenario("b/s.toml", seed=2)
    assert list(oht_bench.run(".", dry_run=True).scenario) == ["a/s", "b/s"]


def test_lists_sweep(lab):
    data = {"samples": [5, 6], "sequences": [7, 9], "nominal": {"bernoulli": [0.1, 0.2]}}
    options = {"fixed-unknown": {"threshold": [0.1, {"fraction": [0.3, 0.5]}]}}
    path = lab.scenario(tests=["fixed-unknown"], data=data, options=options)
    assert len(oht_bench.run(path, dry_run=True)) == 2 * 2 * 2 * 3 * 2


def test_the_shipped_scenarios_are_sound(lab):
    rows = oht_bench.run(ROOT / "scenarios", dry_run=True)
    rows = pd.concat([rows, rows.ranking])
    skipped = rows[rows.status != "planned"]
    assert skipped.reason.str.contains("candidate sets").all()
    assert set(skipped.test) == {"li", "zhou", "diao-known"}
