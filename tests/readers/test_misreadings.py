"""Files that invite a misreading. Each gives the answer, or a refusal whose flag then gives it."""

import datetime
import gzip
import json
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import oht_bench
from oht_bench import limits
from oht_bench.cli import main
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format
from tests.readers.support import read

RNG = np.random.default_rng(0)
NAMES = list("abcdef")
TABLE = pd.DataFrame(RNG.normal([50] * 5 + [65], 3, (120, 6)), columns=NAMES).round(2)
TIMES = pd.date_range("2024-03-01", periods=120, freq="h")
LONG = TABLE.assign(time=TIMES).melt("time", var_name="unit")
COUNTS = pd.DataFrame(RNG.poisson([[99] * 5 + [9], [50] * 6, [9] * 5 + [99]] * 3), columns=NAMES)
COUNTS.index = ["the", "of", "and", "to", "in", "be", "at", "by", "not"]
BY_ID = "--id unit --value value"


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def with_gaps(code):
    return TABLE.assign(b=TABLE.b.where(TABLE.index % 3 > 0, code))


def text(odd, words=("the", "of", "and", "to"), joint=" "):
    return joint.join(RNG.choice(words, 300, p=[0.1, 0.2, 0.3, 0.4][:: 1 if odd else -1]))


def detect(lab, *arguments):
    result = lab.invoke("detect", *arguments, "--json")
    if result.exit_code:
        assert (result.exit_code, result.stdout) == (2, "")
        return result.stderr
    found = json.loads(result.stdout)
    return found["outliers"], len(found["ranking"])


ANSWERED = {
    "date parts": csv(TABLE.assign(Year=2024, Month=3, Day=TIMES.day, Hour=TIMES.hour)),
    "epochs out of order": csv(
        TABLE.assign(timestamp=np.roll(np.arange(120) * 60, 50) + 17 * 10**8)
    ),
    "date parts in Spanish": csv(TABLE.assign(Año=2024, Mes=3, Día=TIMES.day)),
    "short date parts": csv(TABLE.assign(YY=24, MM=3, DD=TIMES.day, hh=TIMES.hour, mm=0)),
    "Japanese dates": csv(
        TABLE.set_axis(TIMES.strftime("%Y年%m月%d日").rename("日付")), index=True
    ),
    "a clock before each": csv(
        pd.concat(
            [TABLE[[n]].assign(**{f"x{n}": np.arange(120)}).iloc[:, ::-1] for n in NAMES], axis=1
        )
    ),
    "one clock many times": csv(
        pd.concat([TABLE[[n]].assign(time=np.arange(120) / 8) for n in NAMES], axis=1)
    ),
    "a row of units": csv(TABLE.assign(a=TABLE.a / 1000)).replace("\n", "\ns,ms,ms,ms,ms,ms\n", 1),
    "binary multiples": csv(TABLE.map(lambda x: f"{x}Mi" if x < 56 else f"{x / 1024}Gi")),
    "scaled rates": csv(TABLE.map(lambda x: f"{x} req/s" if x < 56 else f"{x / 1e3:.5f}K req/s")),
    "millions of pounds": csv(TABLE.map(lambda x: f"£{x}m" if x < 56 else f"£{x / 1e3:.5f}bn")),
    "a leading percent sign": csv(TABLE.map("%{}".format)),
    "pandas' own JSON": TABLE.to_json(),
    "meters": csv(
        TABLE.cumsum().set_axis([f"T {n}" for n in NAMES], axis=1).rename(columns={"T f": "f"})
    ),
    "NumPy's header": "# " + csv(TABLE, sep=" "),
    "R's row names": csv(TABLE.set_axis(range(1, 121)), sep=" ", index=True, index_label=False),
    "settings above": "Gain,1,1,1,1,1,1\nUnit,V,V,V,V,V,V\n"
    + csv(TABLE.rename_axis("X"), index=True),
    "a rule": csv(TABLE, sep="|").replace("\n", "\n---|---|---|---|---|---\n", 1),
    "a code for no value": csv(with_gaps(-9999)),
    "padded whole numbers": csv((TABLE * 100).round().astype(int).map("{:06}".format)),
    "float noise": csv((TABLE > 55) * 0.6 + [0.3, 0.1 + 0.2, np.float32(0.3), 0.3, 0.3, 0.3]),
    "spikes": csv(
        pd.DataFrame(RNG.normal(50, 3, (600, 6)), columns=NAMES).assign(
            f=lambda t: t.f * np.where(t.index % 20, 1, 100)
        )
    ),
    "beside zeros": csv(
        pd.DataFrame(
            RNG.exponential([1] * 5 + [1000], (200, 6)) * (RNG.random((200, 6)) < 0.2),
            columns=NAMES,
        )
    ),
}


@pytest.mark.parametrize("name", ANSWERED)
def test_it_is_read_rightly(lab, name):
    assert detect(lab, lab.write("f.csv", ANSWERED[name].encode())) == (["f"], 6)


ANSWERED_WITH_FLAGS = {
    "a column of units": (
        csv(
            LONG.assign(
                uom=np.where(LONG.unit == "a", "s", "ms"),
                value=LONG.value / np.where(LONG.unit == "a", 1000, 1),
            )
        ),
        BY_ID,
    ),
    "no header": (csv(LONG, header=False), "--id 2 --value 3"),
    "attributes of rows": (csv(TABLE.T.assign(zip=[9e4, 1, 2, 3, 4, 5]), index=True), "--rows"),
    "lists that are not used": (
        LONG.assign(tags=[["x"]] * len(LONG), time=1).to_json(orient="records", lines=True),
        BY_ID,
    ),
    "names that differ in case": (csv(TABLE.assign(F=TABLE.a + 99)), "--ignore F"),
}


@pytest.mark.parametrize("name", ANSWERED_WITH_FLAGS)
def test_it_is_read_rightly_with_flags(lab, name):
    content, flags = ANSWERED_WITH_FLAGS[name]
    assert detect(lab, lab.write("f.csv", content.encode()), *flags.split()) == (["f"], 6)


def test_a_stuck_sensor_stays_a_sequence(lab):
    assert detect(lab, lab.write("f.csv", csv(TABLE.assign(f=0)).encode())) == (["f"], 6)


def test_a_column_on_another_scale_is_not_to_be_ignored(lab):
    cpu = TABLE.map(lambda x: f"{x}m").assign(f=TABLE.f / 1000)
    refusal = detect(lab, lab.write("f.csv", csv(cpu).encode()))
    assert "Write all in one unit" in refusal
    assert "--ignore" not in refusal


def ignoring(form):
    return " ".join(f"--ignore {shlex.quote(form.format(name))}" for name in NAMES)


REFUSED = {
    "weeks in words": (csv(TABLE.assign(w=[f"Week {n}" for n in range(120)])), "", "--ignore w"),
    "a place": (csv(TABLE.assign(lat=48.1, lon=11.6)), "", "--ignore lat --ignore lon"),
    "a flag for each": (csv(TABLE.join(TABLE.add_suffix("2") * 0)), "", ignoring("{}2")),
    "a block of settings": (
        csv(TABLE.join(pd.DataFrame({"key": ["gain", "cap"], "set": [2, 900]}))),
        "",
        "--ignore set",
    ),
    "subtotals": (
        csv(pd.concat([LONG, pd.DataFrame({"unit": [f"{n} Total" for n in NAMES], "value": 6e3})])),
        BY_ID,
        ignoring("{} Total"),
    ),
    "running totals": (csv(TABLE.cumsum().add([9e6, 0, 8e6, 7e6, 9e6, 8e6])), "", "--steps"),
    "totals, newest first": (csv(TABLE.cumsum().add(np.arange(6) * 1e6)[::-1]), "", "--steps"),
    "a restart": (csv(TABLE.cumsum().assign(b=TABLE.b.cumsum() % 4000)), "", "--steps"),
    "a counter and a code": (
        csv(TABLE.assign(odometer=TABLE.a.cumsum(), plant=101)),
        "",
        "--ignore odometer --ignore plant",
    ),
    "a total without a label": (
        csv(pd.concat([TABLE.assign(t=TIMES), TABLE.sum().to_frame().T])),
        "",
        "--where 't!='",
    ),
    "a scaled limit": (csv(with_gaps(3276.7)), "", "--missing 3276.7"),
    "a counter": (csv(TABLE.assign(odometer=TABLE.a.cumsum())), "", "--ignore odometer"),
    "an unnamed sum": (csv(TABLE.assign(plant=TABLE.sum(axis=1))), "", "--ignore plant"),
    "a total among ids": (
        csv(pd.concat([LONG, LONG[:120].assign(unit="Total")])),
        BY_ID,
        "--ignore Total",
    ),
    "a summary row": (
        csv(TABLE.set_axis(TIMES.rename("t")), index=True) + "Max,9,9,9,9,9,9\n",
        "",
        "--where 't!=Max'",
    ),
    "a code that may be a reading": (csv(with_gaps(65535)), "", "--missing 65535"),
    "another unit": (
        csv(TABLE.map("{} ms".format).assign(load=TABLE.a.map("{} kg".format))),
        "",
        "--ignore load",
    ),
    "counts": (csv(COUNTS, index=True), "", "--counts"),
    "a row for each": (csv(TABLE.T, index=True), "", "--rows"),
    "two measures": (
        csv(pd.concat([LONG.assign(kind="t"), LONG[:120].assign(kind="p", value=400)])),
        BY_ID,
        "--where kind=t",
    ),
    "an open quote": (
        csv(LONG.assign(note="")).replace(",\n", ',"check\n', 1),
        BY_ID,
        "--no-quotes",
    ),
    "a short header": (
        csv(TABLE.set_axis(np.arange(120) * 7 % 120), index=True, index_label=False),
        "",
        "--force",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_advised_flag_gives_the_answer(lab, name):
    content, flags, advice = REFUSED[name]
    path = lab.write("f.csv", content.encode())
    assert advice in detect(lab, path, *shlex.split(flags))
    assert detect(lab, path, *shlex.split(f"{flags} {advice}")) == (["f"], 6)


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (csv(TABLE.map("{}±0.1".format)), "", "mostly digits"),
        (csv(TABLE.map(lambda x: "".join(RNG.choice(list("wxyz"), 9)))), "", "too rare"),
        (csv(LONG.assign(unit=range(720))), BY_ID, "one sample"),
        (csv(LONG.assign(value=np.where(LONG.value > 57, "x", "y"), on="z")), "", "hardly a word"),
        (csv(TABLE.T, header=False), "", "give --rows"),
        (csv(TABLE), "--rows", "remove --rows"),
        (csv(LONG), "--id unit --value time", "are dates"),
        (csv(TABLE.assign(node=np.arange(120) // 20 * 7)), "", "--id and --value"),
        (csv(TABLE).replace("a,", "a,z,", 1), "", "may be shifted"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_the_last_check_stops_and_can_be_overruled(lab, content, flags, cause):
    path = lab.write("f.csv", content.encode())
    assert cause in detect(lab, path, *flags.split())
    assert isinstance(detect(lab, path, *flags.split(), "--force"), tuple)


def test_steps_leave_out_the_fall_at_a_restart(lab):
    steps = pd.DataFrame(np.arange(90).reshape(30, 3) % 7 + 1, columns=NAMES[:3])
    totals = steps.cumsum()
    totals.loc[20:, "b"] -= totals.b[19]
    found, _ = read(lab.write("f.csv", csv(totals)), steps=True)
    assert found == steps[1:].to_dict("list") | {"b": steps.b.drop([0, 20]).tolist()}
    newest_first, _ = read(lab.write("g.csv", csv(totals[::-1])), steps=True)
    assert newest_first == {name: [-step for step in own[::-1]] for name, own in found.items()}


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (TABLE.cumsum(), "--steps"),
        (TABLE.add(np.arange(6) * 100), "--value"),
        (pd.DataFrame(np.random.default_rng(1).normal(size=(80, 40)).cumsum(axis=1)), "--rows"),
    ],
)
def test_a_weaker_sign_is_a_warning(table, advice):
    assert advice in " ".join(oht_bench.detect(table).warnings)


def test_missing_is_matched_as_a_number(lab):
    path = lab.write("f.csv", csv(with_gaps(-1.0).map("{:.2f} V".format)))
    assert len(read(path, missing=("-1",))[0]["b"]) == 80


def test_typed_cells_keep_their_meaning(lab):
    big = {name: 71 * 10**17 + n for n, name in enumerate(NAMES)}
    days = {name: pd.Timestamp(2024, 1, n + 1) for n, name in enumerate(NAMES)}
    for ids, outlier in ((big, "7100000000000000005"), (days, "2024-01-06")):
        LONG.assign(unit=LONG.unit.map(ids)).to_parquet("f.parquet")
        assert detect(lab, "f.parquet", *BY_ID.split()) == ([outlier], 6)
    book = openpyxl.Workbook()
    for row in (["a", "b", "c"], [1.004, "2,5", 3], [4, 5.125, 6.5]):
        book.active.append(row)
    book.create_sheet("lists").append(["x"])
    book["lists"].sheet_state = "hidden"
    book.save("f.xlsx")
    wanted = {"a": [1.004, 4], "b": [2.5, 5.125], "c": [3, 6.5]}
    assert read(lab.folder / "f.xlsx", decimal=",")[0] == wanted
    book.active["A2"], book.active["A3"] = (datetime.timedelta(seconds=s) for s in (90, 70))
    book.save("f.xlsx")
    assert read(lab.folder / "f.xlsx")[0]["a"] == [90, 70]
    book.active["A2"] = "=B3+1"
    book.save("f.xlsx")
    assert "formulas" in detect(lab, "f.xlsx")


def test_a_folder_has_one_decimal_mark_and_skips_strays(lab):
    for name, level in zip("abc", (950_000, 990_000, 1_200_000), strict=True):
        lab.write(f"shops/{name}.csv", f'amount\n"{level + 500:,}"\n"{level + 100:,}"\n')
    lab.write("shops/empty.csv", "")
    lab.write("shops/photo.png", b"\x89PNG\0\0")
    lab.write("shops/notes.txt", "Three shops in town.")
    found, notes = read(lab.folder / "shops")
    assert found == {"a": [950_500, 950_100], "b": [990_500, 990_100], "c": [1_200_500, 1_200_100]}
    assert all(name in notes for name in ("empty.csv", "photo.png", "notes.txt"))


@pytest.mark.parametrize(
    ("words", "joint"), [(["का", "की", "के", "को"], " "), (list("的一是不"), "")]
)
def test_scripts_with_marks_or_without_spaces(lab, words, joint):
    with zipfile.ZipFile("texts.zip", "w") as archive:
        for name in NAMES:
            archive.writestr(f"corpus/{name}", text(name == "f", words, joint))
    assert detect(lab, "texts.zip") == (["f"], 6)


def test_a_document_in_each_cell_but_a_message_is_one_symbol(lab):
    documents = pd.DataFrame({"unit": NAMES, "value": [text(name == "f") for name in NAMES]})
    assert detect(lab, lab.write("f.csv", csv(documents)), *BY_ID.split()) == (["f"], 6)
    messages = LONG.assign(
        value=np.where(LONG.value > 55, "the disk is nearly full", "all is well today")
    )
    assert len(read(lab.write("f.csv", csv(messages)), id="unit", value="value")[0]["a"]) == 120


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1251", ["Москва", "Казань", "Омск"]),
        ("cp1252", ["Köln °C", "Zürich m³", "Genève"]),
        ("cp1252", ["Tür (°C)", "São Paulo (°C)", "Süd (°C)"]),
    ],
)
def test_code_pages(lab, page, names):
    content = csv(TABLE.iloc[:, :3].set_axis(names, axis=1)).encode(page)
    assert sorted(read(lab.write("f.csv", content))[0]) == sorted(names)


def test_standard_input():
    result = CliRunner().invoke(main, ["detect", "-"], input=gzip.compress(csv(TABLE).encode()))
    assert re.search("Outliers?: f", result.stdout)


def test_the_limit_applies_to_all_that_is_unpacked(lab, monkeypatch):
    monkeypatch.setattr(limits, "DATA_BYTES", 10_000)
    content = b"1\n2\n" * 2000
    lab.write("one.gz", gzip.compress(content * 2))
    with zipfile.ZipFile("many.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in "abc":
            archive.writestr(f"{name}.csv", content)
            lab.write(f"folder/{name}.csv.gz", gzip.compress(content))
    for path in ("one.gz", "many.zip", "folder"):
        with pytest.raises(oht_bench.InputError, match="limit of 10,000 unpacked bytes"):
            oht_bench.detect(path)


def test_a_constant_is_noticed_among_very_many_sequences(tmp_path):
    values = np.random.default_rng(0).normal(size=(400, 2005))
    values[:, -1] = 0.5
    frame = pd.DataFrame(values).add_prefix("s")
    frame.to_parquet(tmp_path / "data.parquet")
    found = read_sequences([tmp_path / "data.parquet"], Format(force=True))
    assert any(frame.columns[-1] in each and "never changes" in each for each in found.warnings)
