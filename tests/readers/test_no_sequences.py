"""Constants, copies and other measures are never taken for sequences in silence."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from oht_bench import InputError, detect

NAMES = list("abcdefgh")
VALUES = np.random.default_rng(0).normal(size=(200, 8)) + np.r_[2, np.zeros(7)]
FRAME = pd.DataFrame(VALUES, columns=NAMES)


@pytest.mark.parametrize(("column", "words"), [(FRAME.a, "exact copies"), (4326, "never changes")])
def test_a_copy_or_a_constant_gets_a_warning_whose_cure_works(column, words):
    frame = FRAME.assign(extra=column)
    (warning,) = (each for each in detect(frame).warnings if words in each)
    assert warning.endswith("--ignore extra.")
    cured = detect(frame, ignore=["extra"])
    assert (cured.outliers, cured.warnings) == (["a"], [])


def test_a_variable_without_a_dimension_is_refused():
    data = pytest.importorskip("xarray").Dataset.from_dataframe(FRAME).assign(crs=0)
    with pytest.raises(InputError, match="--ignore crs"):
        detect(data)
    assert detect(data, ignore=["crs"]).outliers == ["a"]


@pytest.mark.parametrize("measures_first", [True, False])
def test_two_header_rows_ask_for_one_measure(lab, measures_first):
    frame = pd.concat({"Close": FRAME, "Open": FRAME.iloc[:, ::-1].set_axis(NAMES, axis=1)}, axis=1)
    frame = frame.rename_axis(columns=["Price", "Ticker"])
    frame.index = pd.date_range("2025-01-01", periods=200, name="Date")
    (frame if measures_first else frame.swaplevel(axis=1)).to_csv("data.csv")
    with pytest.raises(InputError, match=r"two header rows.*Ticker.*--value Close"):
        detect("data.csv")
    assert detect("data.csv", value="Open").outliers == ["h"]


def test_unusual_arrays_are_read_or_refused_in_our_words():
    masked = {name: np.ma.masked_less(FRAME[name].to_numpy(), -2.5) for name in NAMES}
    for data in (masked, VALUES.astype(">f8")):
        assert len(detect(data, outliers=1).outliers) == 1
    with pytest.raises(InputError, match=r"Give (a pandas frame|plain values)"):
        detect(sparse.csr_array(VALUES))
