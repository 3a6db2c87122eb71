"""Units convert where their spelling leaves no doubt, and otherwise the reading stops."""

import numpy as np
import pandas as pd
import pytest

from oht_bench import InputError
from oht_bench.readers.cells.units import conversions
from tests.readers.support import read

TABLE = pd.DataFrame(np.random.default_rng(0).integers(100, 999, (40, 6)), columns=list("abcdef"))


@pytest.mark.parametrize(
    ("number", "unit", "equal", "other"),
    [
        (1.5, "h", 90, "min"),
        (2, "m", 120, "s"),
        (2, "m", 200, "cm"),
        (1500, "\N{GREEK SMALL LETTER MU}s", 1.5, "ms"),
        (212, "°F", 100, "°C"),
        (37, "C", 98.6, "F"),
        (2, "MiB", 2_097_152, "B"),
        (1.2, "Gbps", 1200, "Mbps"),
        (1, "bar", 1000, "hPa"),
        (900, "mL", 0.9, "L"),
        (1.2, "$ B", 1200, "$ M"),
        (1.2, "k", 1200, ""),
    ],
)
def test_listed_units_convert(number, unit, equal, other):
    assert conversions([other, unit])[unit](np.array([number])) == pytest.approx([equal])


@pytest.mark.parametrize("space", ["", " "])
@pytest.mark.parametrize(
    ("usual", "odd"),
    [("rpm", "Hz"), ("K", "B"), ("L", "ML"), ("W", "MW"), ("MB", "Mb"), ("kg", "t"), ("L", "gal")],
)
def test_other_units_stop_the_reading(lab, usual, odd, space):
    cells = TABLE.astype(str) + [space + unit for unit in [usual] * 5 + [odd]]
    with pytest.raises(InputError, match="cannot be converted"):
        read(lab.write("f.csv", cells.to_csv(index=False)))


def test_stated_units_that_do_not_convert_stop_the_reading(lab):
    units = "\nrpm,rpm,rpm,rpm,rpm,Hz\n"
    path = lab.write("f.csv", TABLE.to_csv(index=False).replace("\n", units, 1))
    with pytest.raises(InputError, match="units are not converted"):
        read(path)
    assert read(path, force=True)[0] == TABLE.to_dict("list")


def test_seats_are_words(lab):
    seats = (TABLE % 30).astype(str) + (TABLE % 6).map("ABCDEF".__getitem__)
    assert read(lab.write("f.csv", seats.to_csv(index=False)))[0] == seats.to_dict("list")
