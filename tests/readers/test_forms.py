"""Files as people save them give the same sequences as a clean one."""

import numpy as np
import pandas as pd
import pytest

import oht_bench
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format
from tests.readers.support import read

FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(size=(12, 3)).round(2), columns=["a", "b", "é"]
)
CLEAN = FRAME.to_csv(index=False)
WANTED = {name: column.tolist() for name, column in FRAME.items()}
DAYS = pd.date_range("2026-01-01", periods=12)
LONG = FRAME.melt(var_name="Sensor", value_name="Reading")


def dated(form):
    return FRAME.set_index(DAYS.strftime(form).rename("when")).to_csv()


WIDE = {
    "mark": (CLEAN.encode("utf-8-sig"), ""),
    "utf-16": (CLEAN.replace(",", "\t").encode("utf-16"), "tabs"),
    "code page": (CLEAN.encode("cp1252"), "commas"),
    "crlf": (CLEAN.replace("\n", "\r\n"), ""),
    "cr": (CLEAN.replace("\n", "\r"), ""),
    "decimal comma": (FRAME.to_csv(index=False, sep=";", decimal=","), "decimal comma"),
    "quoted decimal comma": (FRAME.to_csv(index=False, decimal=","), "decimal comma"),
    "declared separator": ("sep=;\n" + CLEAN.replace(",", ";"), "semicolons"),
    "title": ("Readings, March\n\n" + CLEAN, "Readings March"),
    "padded title": ("Readings,,\n,,\n" + CLEAN, "Readings"),
    "empty rows": ("\n" + CLEAN.replace("\n", "\n\n,,\n"), "no value"),
    "trailing separator": (CLEAN.replace("\n", ",\n"), ""),
    "trailing separator below the header": (CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1), ""),
    "spaces": (CLEAN.replace(",", " , ").replace("\n", " \n"), ""),
    "missing": (CLEAN + "N/A,null,\n", "'N/A', 'null'"),
    "row numbers": (FRAME.to_csv(), "numbers the rows"),
    "shuffled row numbers": (FRAME.set_axis(np.arange(12) * 5 % 7).to_csv(), "names the rows"),
    "aligned by spaces": (FRAME.to_string(index=False), "' '"),
    "epoch": (FRAME.assign(Time=np.arange(12) ** 2 + 10**9).to_csv(index=False), "'Time' numbers"),
    "iso dates": (dated("%Y-%m-%dT%H:%M:%SZ"), "dates"),
    "local dates": (dated("%d.%m.%Y"), "dates"),
    "spelled dates": (dated("%b %d, %Y"), "dates"),
}


@pytest.mark.parametrize("name", WIDE)
def test_wide_text(lab, name):
    content, note = WIDE[name]
    found, notes = read(
        lab.write("f.csv", content if isinstance(content, bytes) else content.encode())
    )
    assert found == WANTED
    assert note in notes


def test_other_containers(lab):
    FRAME.assign(day=DAYS).to_parquet("f.parquet")
    FRAME.assign(day=DAYS).to_excel("f.xlsx", index=False, startrow=2)
    LONG.to_csv("long.csv", sep=";", decimal=",")
    for name, column in FRAME.items():
        lab.write(f"plain/{name}.txt", column.to_csv(index=False, header=False))
        lab.write(f"dated/{name}.csv", column.set_axis(DAYS).rename("value").to_csv())
    for name in ("f.parquet", "f.xlsx", "plain", "dated"):
        assert read(lab.folder / name)[0] == WANTED
    assert read(lab.folder / "long.csv", id="sensor", value=" READING")[0] == WANTED


def test_words_and_ids_keep_their_spelling(lab):
    path = lab.write("f.csv", "id,word\n007,none\n7,null\n7.0,NA\n7,1\n007,\n7,a\n7,b\n")
    assert read(path, id="id", value="word", force=True)[0] == {
        "007": ["none"],
        "7": ["null", "1", "a", "b"],
        "7.0": ["NA"],
    }
    path = lab.write("f.csv", "007,7,8\n01,1,2\n1,01,2\n")
    assert read(path)[0] == {"007": ["01", "1"], "7": ["1", "01"], "8": ["2", "2"]}


def test_running_text_is_cut_into_words(lab):
    files = [lab.write(f"{name}.txt", f"The {name}, the end.") for name in "xyz"]
    assert read(files)[0]["y"] == ["the", "y", "the", "end"]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("letter,a,b,c\nx,1,2,3\ny,4,,6\n", {}),
        ("name,x,y\na,1,4\nb,2,0\nc,3,6\n", {"id": "name"}),
        ("s,k,n\na,x,1\na,y,4\nb,x,2\nc,x,3\nc,y,5\nc,y,1\n", {"id": "s", "value": "k"}),
    ],
)
def test_counts(lab, text, form):
    found, _ = read(lab.write("f.csv", text), counts=True, **form)
    assert found == {"a": [1, 4], "b": [2, 0], "c": [3, 6]}


def test_text_late_in_a_long_column_is_found(lab):
    lines = CLEAN.splitlines()
    path = lab.write(
        "f.csv",
        "\n".join([lines[0], *(f"{i * i % 997}.5,1.5,2" for i in range(300_000)), "N/A,1,2"]),
    )
    assert [len(each) for each in read(path)[0].values()] == [300_000, 300_001, 300_001]


@pytest.mark.parametrize(
    ("content", "flags", "cure"),
    [
        (b"", [], "is empty"),
        (b"a,b,c\n", [], "no rows"),
        (bytes(range(256)) * 4, [], "no format that is read"),
        (b"PK\x03\x04junk", [], "no xlsx"),
        (b"PAR1junkPAR1", [], "damaged"),
        (b"a,b\n1,2\n3,4\n", [], "at least three"),
        (b"id,v\na,1\nb,2\n", ["--id", "id"], "at least three"),
        (b"id,v\na,1\n,2\n", ["--id", "id"], "line 3 has a value"),
        (b"id,v\na,1\n", ["--id", "di"], "no single column"),
        (b"a,b,c\n1,2,3\n4,oops,6\n7,8,9\n2,2,2\n", [], "line 3, column 'b': 'oops'"),
        (b"a,b,c\n1.5,2,3\n4.5,inf,6\n", [], "--missing 'inf'"),
        (b"a,b,c\nx,2,3\ny,5,6\n", [], "--id and --value"),
        (b"a;b;c\n1,234;2;3\n4;5;6\n", [], "--decimal"),
        (b"a,b,c\n1,2,3\n4,5,6,7\n8,9,1\n", [], "line 3 has more cells"),
        (b"a;b;c\n1.200;905;3\n4;5;6\n", [], "--decimal"),
        (b"id,v,w\n1,5,3\n1,5,6\n2,7,8\n", [], "give --id and --value"),
        (b"a,b,c\n1,2,3\n4,5,6\nTotal,7,9\n", [], "line 4 seems to sum up"),
        (b"a,b,a\n1,2,3\n", [], "two columns are named"),
        (b"k,a,b,c\nx,1,2,3.5\n", ["--counts"], "no count"),
        (b"k,a,b,c\nx,1,2,3\nTotal,1,2,3\n", ["--counts"], "sum up"),
        (b"a,b,c\n1,1,1\n1,1,1\n", [], "no sequence differs"),
        (b"a,b,c\n1,2,3\n4,5,6\n", ["--outliers", 2], "at most 1"),
        (b"a,b,c\n1,2,3\n4,5,6\n", ["--test", "li"], "Give --outliers"),
        (b"a,b,c\n1,2,3\n4,5,6\n", ["--html", "other.csv"], ".html"),
    ],
)
def test_bad_input_names_its_cure(lab, content, flags, cure):
    result = lab.invoke("detect", lab.write("f.csv", content), *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cure in result.stderr


def test_a_huge_file_is_refused_unread(lab):
    with (lab.folder / "f.csv").open("wb") as file:
        file.truncate(2_000_000_001)
    with pytest.raises(oht_bench.InputError, match="limit of 2,000,000,000"):
        oht_bench.detect("f.csv")


def test_a_million_rows_keep_their_order():
    frame = pd.DataFrame(
        np.random.default_rng(0).integers(200, size=(1_000_001, 2)), columns=["id", "v"]
    )
    data = read_sequences(frame, Format(id="id"))
    for name, samples in list(zip(data.names, data.samples, strict=True))[::37]:
        assert (samples == frame.v[frame.id == int(name)]).all()


def test_an_index_is_never_a_sequence(lab):
    shuffled = FRAME.sample(frac=1, random_state=0)
    shuffled.rename_axis("kept").to_parquet("f.parquet")
    for data in (shuffled, "f.parquet", FRAME.to_dict("list")):
        assert {row["name"] for row in oht_bench.detect(data).ranking} == set(WANTED)
    assert len(oht_bench.detect(FRAME.to_numpy()).ranking) == 3
    with pytest.raises(oht_bench.InputError, match="a column for each sequence"):
        oht_bench.detect(FRAME.a)


def test_numbers_can_be_the_symbols_of_counts(lab):
    path = lab.write("f.csv", "size,a,b,c\n10,5,5,2\n20,3,3,3\n50,2,2,5\n")
    assert read(path, counts=True)[0] == {"a": [5, 3, 2], "b": [5, 3, 2], "c": [2, 3, 5]}


def test_a_folder_of_single_lines_beside_a_readme(lab):
    lab.write("data/README.md", "Three sensors.")
    for name, values in WANTED.items():
        lab.write(f"data/{name}.txt", " ".join(map(str, values)))
    assert read(lab.folder / "data")[0] == WANTED
