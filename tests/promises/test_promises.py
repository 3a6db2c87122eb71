"""Programs written against a release keep working, and what it stored keeps opening."""

import csv
import functools
import json
import pickle

import pytest

import oht_bench
from tests.promises import surface
from tests.support import restore

RELEASES = sorted((surface.HERE / "releases").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def having(name):
    return [release for release in RELEASES if (release / name).exists()]


@functools.cache
def today(describe):
    """Described once, for all releases."""
    return describe()


def promised(release, part):
    return json.loads((release / "surface.json").read_text())[part]


def breaks(old, new, place=""):
    """What `new` lacks or changes of `old`. It may add to it, but nothing that is required."""
    if isinstance(old, dict):
        found = []
        for key, value in old.items():
            if key in new:
                found += breaks(value, new[key], f"{place}/{key}")
            elif key != "required":
                found.append(f"{place}/{key} is gone")
        for key in new.keys() - old.keys():
            value = new[key]
            if key == "required" or (isinstance(value, dict) and value.get("required") is True):
                found.append(f"{place}/{key} is newly required")
        return found
    if isinstance(old, list):
        return [f"{place}/{item} is gone" for item in old if item and item not in new]
    return [] if old == new else [f"{place} was {old} and is {new}"]


@pytest.mark.parametrize(
    ("new", "is_break"),
    [
        ({"seed": {"default": "0"}, "more": {"default": "1"}}, False),
        ({"seed": {"default": "1"}}, True),
        ({"seeds": {"default": "0"}}, True),
        ({"seed": {"default": "0"}, "more": {"required": True}}, True),
    ],
)
def test_a_break_is_told_from_an_addition(new, is_break):
    assert bool(breaks({"seed": {"default": "0"}}, new)) == is_break


@each_release
@pytest.mark.parametrize(
    ("part", "describe"),
    [
        ("names", surface.public_names),
        ("flags", surface.flags),
        ("scenario keys", surface.scenario_keys),
        ("plugins", surface.built_in_plugins),
        ("json keys", surface.json_keys),
    ],
)
def test_the_surface_only_grows(lab, release, part, describe):
    assert breaks(promised(release, part), today(describe)) == []


@each_release
def test_seeded_counts_stay_for_built_in_tests_and_released_plugins(lab, release):
    now = csv.DictReader(today(surface.counts))
    for old, new in zip(read(release / "counts.csv"), now, strict=True):
        kept = set(old.pop("options").split(", ")) - {""}
        assert kept <= set(new.pop("options").split(", "))  # a test may gain an option
        assert new == old


@pytest.mark.parametrize("name", ["minkowski", "one-trial", "batched", "diluted", "doubled"])
def test_released_plugins_pass_the_check(lab, name):
    assert oht_bench.check(name, plugins=surface.HERE / "plugins")


def read(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@each_release
def test_report_and_compare_open_a_released_store_whole(lab, release, empty_pdfs):
    folder = restore(release, lab.folder / "old")
    page = oht_bench.report(folder, jobs=1).read_text()
    for name in ("results.csv", "exponents.csv"):
        for old, new in zip(read(release / name), read(folder / name), strict=True):
            assert {column: new[column] for column in old} == old
    assert {row["estimator"] for row in read(folder / "results.csv")} == {"plain", "rare", "exact"}
    assert all(text in page for text in ("Plain sampling", "Waiting pays.", "0.106671"))
    assert breaks(promised(release, "columns"), surface.columns(folder)) == []

    lab.table(surface.HERE / "scenarios/store", out="new")
    changes = oht_bench.compare(folder, "new", runtimes=False)
    assert list(changes.verdict) == ["same"] * len(read(release / "results.csv"))


@each_release
def test_a_run_goes_on_in_a_released_folder(lab, release):
    restore(release, lab.folder / "old")
    assert lab.rows("old")[0].status == "ok"


@pytest.mark.parametrize("release", having("ranked"), ids=lambda folder: folder.name)
def test_report_opens_a_released_ranking_whole(lab, release, empty_pdfs):
    folder = restore(release / "ranked", lab.folder / "old")
    page = oht_bench.report(folder, jobs=1).read_text()
    for name in ("results.csv", "ranking.csv"):
        for old, new in zip(read(release / "ranked" / name), read(folder / name), strict=True):
            for end in ("seconds_low", "seconds_high"):  # SciPy's t quantile varies by its version
                if old.get(end):
                    assert float(new[end]) == pytest.approx(float(old.pop(end)), rel=1e-9, abs=0)
            assert {column: new[column] for column in old} == old
    assert all(row["test"] in page for row in read(folder / "ranking.csv"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("release", having("monitors.pickle"), ids=lambda folder: folder.name)
def test_a_released_monitor_resumes_to_the_same_decision(release):
    paused, rows = pickle.loads((release / "monitors.pickle").read_bytes())
    for test, (saved, named, samples) in paused.items():
        monitor = pickle.loads(saved)
        assert monitor.samples == 20
        assert ([monitor.update(row) for row in rows][-1], monitor.samples) == (named, samples), (
            test
        )
