"""A name is the same with its accents joined or apart, as macOS writes them."""

import io
import zipfile

import pandas as pd
import pytest

import oht_bench
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format

JOINED, APART = "caf\xe9", "cafe\u0301"
both_ways = pytest.mark.parametrize(("written", "asked"), [(JOINED, APART), (APART, JOINED)])
SAMPLES = "".join(f"{number * 7 % 11}\n" for number in range(40))


def names_in(path, **options):
    return read_sequences([path], Format.given(**options)).names


def folder_with(lab, name):
    for stem in ("a", "b", "c", name):
        lab.write(f"data/{stem}.csv", f"level\n{SAMPLES}")
    return lab.folder / "data"


def zip_with(lab, name):
    """The name is in UTF-8, without the flag that says so."""
    blank = "X" * len(name.encode())
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for stem in ("a", "b", "c", blank):
            archive.writestr(f"{stem}.csv", f"level\n{SAMPLES}")
    return lab.write("data.zip", buffer.getvalue().replace(blank.encode(), name.encode()))


@both_ways
@pytest.mark.parametrize("make", [folder_with, zip_with])
def test_files(lab, make, written, asked):
    path = make(lab, written)
    assert names_in(path) == ["a", "b", "c", JOINED]
    assert names_in(path, ignore=asked) == ["a", "b", "c"]


@both_ways
def test_columns_ids_and_conditions(lab, written, asked):
    lines = [f"{written} id,{written},{written} site"]
    for name in ("a", "b", "c", written):
        lines += [f"{name},{sample},{written}" for sample in SAMPLES.split()]
    path = lab.write("long.csv", "\n".join(lines))
    options = {"id": f"{asked} id", "value": asked, "where": f"{asked} site={asked}"}
    assert names_in(path, **options) == ["a", "b", "c", JOINED]
    frame = pd.read_csv(path, index_col=0)
    assert read_sequences(frame, Format.given(**options)).names == ["a", "b", "c", JOINED]


@both_ways
def test_plugins_scenarios_and_resampled_sequences(lab, written, asked):
    zip_with(lab, written)
    mine = oht_bench.Test(written, lambda trial: [0, 1])
    data = {"generator": "resample", "file": "data.zip", "anomalous": [asked], "nominal": None}
    for out, name in (("a", written), ("b", asked)):
        path = lab.scenario(f"{name}.toml", tests=[asked], data=data, budget={"max_trials": 5})
        assert lab.table(path, out=out, plugins=[mine]).rows[0].trials == 5
    assert oht_bench.compare("a", "b", runtimes=False).verdict.tolist() == ["same"]


@both_ways
def test_a_monitor(written, asked):
    keys = {"symbols": ["ok", written], "outliers": 1}
    monitor = oht_bench.Monitor("proved-known", ["a", "b", written], **keys)
    answers = (monitor.update({"a": "ok", "b": "ok", asked: asked}) for _ in range(1000))
    assert next(filter(None, answers)) == [written]
    with pytest.raises(oht_bench.InputError, match="more than once"):
        oht_bench.Monitor("proved-known", ["a", written, asked], **keys)
