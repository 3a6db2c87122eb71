"""Python objects and typed files keep their labels, or are refused."""

import io
import json
import pickle
import sqlite3
import tarfile
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io

import oht_bench
from oht_bench import InputError
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.objects import frame_or_paths
from oht_bench.readers.options import Format

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.normal(size=(30, 4)).round(3), columns=list("abcd"))
WANTED = TABLE.to_dict("list")
TIMES = pd.date_range("2026-01-01", periods=30, name="time")
SHUFFLED = TABLE.set_axis(TIMES).sample(frac=1, random_state=0)
RECORDS = [{"site": "x", "host": name, "load": own} for name, own in WANTED.items()]
WORDS = {"a": "xxxyyz", "b": "zzzyyx", "c": "yyyyx"}
ANSWER = {
    "status": "success",
    "data": {
        "resultType": "matrix",
        "result": [
            {
                "metric": {"job": "node", "instance": name},
                "values": [[time.timestamp(), str(value)] for time, value in own.items()],
            }
            for name, own in SHUFFLED.items()
        ],
    },
}


def found_in(data, **options):
    return read_sequences(*frame_or_paths(data, Format(**options)))


def samples(data, **options):
    found = found_in(data, **options)
    return {name: own.tolist() for name, own in zip(found.names, found.samples, strict=True)}


def written(lab, write, name="f.bin"):
    content = io.BytesIO()
    write(content)
    return lab.write(name, content.getvalue())


OBJECTS = {
    "lists": (WANTED, {}),
    "series cut from a frame": (dict(list(TABLE.melt().groupby("variable").value)), {}),
    "series out of order": (dict(SHUFFLED.items()), {}),
    "a frame out of order": (SHUFFLED, {}),
    "frames": ({name: TABLE[[name]].set_axis(["v"], axis=1) for name in TABLE}, {}),
    "wider frames": ({name: TABLE.assign(v=TABLE[name]) for name in TABLE}, {"value": "v"}),
    "Arrow": (pa.table(WANTED), {}),
    "Arrow columns": ({name: pa.array(own) for name, own in WANTED.items()}, {}),
    "an array of records": (TABLE.to_records(index=False), {}),
    "records": (RECORDS, {}),
    "records with flags": (RECORDS, {"id": "host", "value": "load"}),
    "Arrow lists": (pa.Table.from_pylist(RECORDS), {}),
    "a series of lists": (pd.Series(WANTED), {}),
    "Prometheus": (ANSWER, {}),
    "Prometheus with flags": (ANSWER, {"id": "instance", "value": "values"}),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_samples_keep_their_names_and_order(name):
    data, options = OBJECTS[name]
    assert samples(data, **options) == WANTED


def test_polars():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(WANTED)
    for data in (frame, frame.lazy(), frame.to_dict(), polars.DataFrame(RECORDS)):
        assert samples(data) == WANTED
    assert samples(frame.unpivot(), id="variable", value="value") == WANTED


def test_xarray():
    xarray = pytest.importorskip("xarray")
    array = xarray.DataArray(SHUFFLED.rename_axis(columns="host"), name="load")
    for data in (array, array.T, array.to_dataset(), array.to_dataset("host")):
        assert samples(data) == WANTED
    untimed = xarray.DataArray(TABLE.T, dims=["host", "run"])
    assert samples(untimed, id="host") == WANTED
    with pytest.raises(InputError, match="give --id"):
        samples(untimed)
    with pytest.raises(InputError, match="dimensions"):
        samples(array.expand_dims("depth"))


@pytest.mark.parametrize(
    ("tally", "options"),
    [
        (Counter, {}),
        (lambda word: pd.Series(list(word)).value_counts(), {}),
        (lambda word: pd.Series(list(word)).value_counts().sort_index(), {}),
        (lambda word: pd.Series(list(word)).value_counts().to_frame(), {}),
        (lambda word: dict(Counter(word)), {"counts": True}),
    ],
)
def test_counts_are_matched_by_label(tally, options):
    found = found_in({name: tally(word) for name, word in WORDS.items()}, **options)
    assert found.counts.tolist() == [[w.count(s) for s in found.symbols] for w in WORDS.values()]
    assert sorted(found.symbols) == list("xyz")


@pytest.mark.parametrize(
    ("data", "cure"),
    [
        ({name: dict(Counter(word)) for name, word in WORDS.items()}, "--counts"),
        ({n: pd.Series(list(w)).value_counts(normalize=True) for n, w in WORDS.items()}, "whole"),
        (dict.fromkeys("xyz", pd.Series([1, 2, 2], name="hour").value_counts()), "--counts"),
        (
            dict.fromkeys(
                "xyz", pd.Series(list("abb")).value_counts().to_frame().reset_index(names="k")
            ),
            "--counts",
        ),
        (TABLE.assign(tags=[["x"]] * 30, note=list(map(str, range(30)))), "--ignore"),
        (dict.fromkeys("xyz", TABLE), "--value"),
        ({"x": TABLE, "y": [1, 2]}, "a table for every"),
        (Counter("xxyz"), "sequence of samples"),
        ([record | {"heat": [1, 2]} for record in RECORDS], "--value"),
        ([record | {"load": [[1, 2], [3, 4]]} for record in RECORDS], "nested"),
        ({"data": {"resultType": "vector", "result": [{}]}}, "query_range"),
        (np.zeros((3, 3, 3)), "no table"),
    ],
)
def test_what_is_unclear_is_refused(data, cure):
    with pytest.raises(InputError, match=cure):
        found_in(data)


@pytest.mark.parametrize("content", [ANSWER, RECORDS, {"count": 4, "series": RECORDS}])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_series_in_json(lab, content, encoding):
    assert samples(lab.write("f.json", json.dumps(content).encode(encoding))) == WANTED


def test_counts_in_a_list_or_in_json_are_matched_by_label(lab):
    tallies = {name: Counter(word) for name, word in WORDS.items()}
    path = lab.write("f.json", json.dumps(tallies))
    for found in (found_in(list(tallies.values())), found_in(path, counts=True)):
        assert found.counts.tolist() == [[t[s] for s in found.symbols] for t in tallies.values()]
    with pytest.raises(InputError, match="--counts"):
        found_in(path)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray])
@pytest.mark.parametrize("dtype", ["<f8", ">f8"])
def test_npy(lab, layout, dtype):
    path = written(lab, lambda file: np.save(file, layout(TABLE.to_numpy(dtype))))
    assert samples(path) == {f"column {n}": own for n, own in enumerate(WANTED.values(), 1)}


def test_a_folder_of_npy(lab):
    paths = [lab.folder / f"{name}.npy" for name in WANTED]
    for path in paths:
        np.save(path, WANTED[path.stem])
    assert samples(paths) == WANTED


def _tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))


def _sqlite(file):
    database = sqlite3.connect(":memory:")
    TABLE.to_sql("t", database)
    file.write(database.serialize())
    database.close()


OTHER_KINDS = {
    "pickled Python objects": lambda file: np.save(file, np.array([{}, {}])),
    "shape": lambda file: np.save(file, np.zeros((3, 3, 3))),
    "a Python pickle": lambda file: pickle.dump(TABLE, file),
    "MATLAB": lambda file: scipy.io.savemat(file, WANTED),
    "Feather": TABLE.to_feather,
    "Stata": lambda file: TABLE.to_stata(file, version=118),
    "SQLite": _sqlite,
    "a tar archive": _tar,
    "bzip2": lambda file: TABLE.to_csv(file, compression="bz2"),
    "HTML": lambda file: file.write(TABLE.to_html().encode()),
}


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_kinds_are_refused(lab, kind):
    causes = {"pickled Python objects": "pickled objects could run code", "shape": "shape"}
    cause = causes.get(kind, "no format that is read")
    with pytest.raises(InputError, match=cause):
        oht_bench.detect(written(lab, OTHER_KINDS[kind]))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1254", "Iğdır Muş Ağrı"),
        ("cp1253", "Αθήνα Πάτρα Βόλος"),
        ("cp1252", "£ € m³"),
        ("cp1250", "Łódź Kraków Poznań"),
        ("cp874", "กรุงเทพ ภูเก็ต ระยอง"),
        ("cp932", "東京 大阪 京都"),
        ("cp949", "서울 부산 대구"),
        ("gb18030", "北京 大连 广东"),
        ("utf-8", "北京 大连 广东"),
        ("utf-16", "北京 大连 广东"),
    ],
)
def test_a_file_that_is_not_unicode_is_read_with_a_warning(lab, page, names):
    table = TABLE.iloc[:, :3].set_axis(names.split(), axis=1)
    path = lab.write("f.csv", table.to_csv(index=False).encode(page))
    assert ("--encoding" in "".join(found_in(path).warnings)) != page.startswith("utf")
    told = found_in(path, encoding=page)
    assert (set(told.names), told.warnings) == (set(names.split()), [])


def test_an_npz_archive_has_a_sequence_in_each_array(lab):
    assert samples(written(lab, lambda file: np.savez(file, **WANTED))) == WANTED
