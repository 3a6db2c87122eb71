"""Rows follow their times, in whatever order they come."""

import numpy as np
import pandas as pd
import pytest

import oht_bench
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format
from tests.readers.support import read

RNG = np.random.default_rng(0)
WALKS = pd.DataFrame(RNG.normal(size=(96, 6)).cumsum(axis=0).round(2), columns=list("abcdef"))
TIMES = pd.date_range("2023-12-20", periods=96, freq="7h")
SECONDS = (TIMES - pd.Timestamp(0)).total_seconds().astype(int)
BY_ID = {"id": "unit", "value": "value"}
CLOCKS = {
    "ISO": {"when": TIMES.strftime("%Y-%m-%dT%H:%MZ")},
    "offsets": {
        "when": [str(t.tz_localize("UTC").tz_convert(3600 * (t.day % 2 * 9))) for t in TIMES]
    },
    "a zone's name": {"when": TIMES.strftime("%Y-%m-%d %H:%M:%S CET")},
    "day first": {"when": TIMES.strftime("%d/%m/%Y %H:%M")},
    "dots": {"when": TIMES.strftime("%d.%m.%y %H:%M")},
    "month first": {"when": TIMES.strftime("%m/%d/%Y %I:%M %p")},
    "spelled": {"when": TIMES.strftime("%b %d, %Y %H:%M")},
    "epoch": {"ts": SECONDS},
    "milliseconds": {"created_at": SECONDS * 1000 + RNG.integers(999, size=96)},
    "elapsed": {"Time (s)": np.arange(96) / 4},
    "time and date": {"Time": TIMES.strftime("%H:%M"), "Date": TIMES.strftime("%Y-%m-%d")},
    "parts": {"Hour": TIMES.hour, "Day": TIMES.day, "Month": TIMES.month, "Year": TIMES.year},
}


def disordered(table):
    half = len(table) // 2
    yield table[::-1]
    yield pd.concat([table[half:], table[:half]]).sample(frac=1, random_state=1)
    yield table.sample(frac=1, random_state=2)


@pytest.mark.parametrize("clock", CLOCKS)
def test_any_order_gives_the_same_sequences(lab, clock):
    wide = WALKS.assign(**CLOCKS[clock])
    long = wide.melt(list(CLOCKS[clock]), var_name="unit")
    for table, flags in ((wide, {}), (long, BY_ID)):
        for rows in disordered(table):
            found, notes = read(lab.write("f.csv", rows.to_csv(index=False)), **flags)
            assert found == WALKS.to_dict("list")
            assert "put in the order of" in notes


def test_a_shuffled_table_gets_the_same_verdict():
    wide = WALKS.assign(time=TIMES)
    for table, flags in ((wide, {}), (wide.melt("time", var_name="unit"), BY_ID)):
        wanted = oht_bench.detect(table, **flags)
        for rows in disordered(table):
            found = oht_bench.detect(rows, **flags)
            assert (found.outliers, found.ranking) == (wanted.outliers, wanted.ranking)


@pytest.mark.parametrize(
    "index", [TIMES, TIMES.tz_localize("UTC"), TIMES.to_period("h"), TIMES.astype(str), SECONDS]
)
def test_a_frame_follows_its_index(index):
    for rows in disordered(WALKS.set_axis(index)):
        assert np.array_equal(read_sequences(rows, Format()).samples, WALKS.T)


def test_files_and_headings_follow_their_times(lab):
    timed = WALKS.set_axis(TIMES).sample(frac=1, random_state=0)
    for name in timed:
        lab.write(f"files/{name}.csv", timed[name].rename("value").to_csv())
    assert read(lab.folder / "files")[0] == WALKS.to_dict("list")
    assert read(lab.write("f.csv", timed.T.to_csv()), rows=True)[0] == WALKS.to_dict("list")


@pytest.mark.parametrize(
    "other",
    [
        {"time": pd.date_range("2024-01-01 23:00", periods=96, freq="min").strftime("%H:%M")},
        {"hour": np.arange(96) % 3 * 8},
        {"time": RNG.exponential(size=96)},
        {"id": RNG.permutation(96)},
    ],
    ids=["past midnight", "hours that recur", "a measured time", "a key"],
)
def test_what_gives_no_order_changes_none(lab, other):
    long = WALKS.assign(**other).melt(list(other), var_name="unit")
    assert read(lab.write("f.csv", long.to_csv(index=False)), **BY_ID)[0] == WALKS.to_dict("list")


def test_an_error_names_the_line_of_the_file(lab):
    table = WALKS.assign(time=TIMES).astype({"b": object})[::-1]
    table.iloc[3, 1] = "oops"
    with pytest.raises(oht_bench.InputError, match="line 5, column 'b'"):
        read(lab.write("f.csv", table.to_csv(index=False)))
