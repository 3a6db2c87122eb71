"""Odd cells beyond the first rows of a delimited file, which only the parser sees."""

import pytest

from oht_bench import InputError
from oht_bench.readers.formats import delimited
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format

NUMBERS = "a,b,c\n" + "1.5,2.5,3.5\n4.5,1.25,7.5\n2.5,6.5,0.5\n" * 4
WORDS = "a,b,c\n" + "x,y,z\np,q,r\ny,z,x\n" * 4


@pytest.fixture
def meaning(lab, monkeypatch):
    """The samples or the error, of a file with this text."""
    monkeypatch.setattr(delimited, "HEAD_ROWS", 6)  # so that the parser meets the last rows first

    def read(text, **form):
        try:
            found = read_sequences([lab.write("f.csv", text)], Format(**form))
        except InputError as error:
            return str(error)
        return dict(zip(found.names, map(list, found.samples), strict=True)), found.symbols

    return read


@pytest.mark.parametrize("cell", ["-nan", "-NaN", "nAn"])
def test_no_value(meaning, cell):
    samples, _ = meaning(f"{NUMBERS}{cell},1,2\n")
    assert (len(samples["a"]), len(samples["b"])) == (12, 13)


@pytest.mark.parametrize("cell", ["+nan", "nan(1)"])
def test_an_unknown_word_among_numbers(meaning, cell):
    assert f"{cell!r} stands among numbers" in meaning(f"{NUMBERS}{cell},1,2\n")


@pytest.mark.parametrize("end", ['x,y,"z', 'x,y,"z\nx,y,z\n', 'x,5",",z\n', 'x,y,"z""'])
def test_an_open_quote(meaning, end):
    assert "never closed" in meaning(WORDS + end)


def test_long_row_names_keep_their_digits(meaning):
    names = [str(10**17 + n) for n in range(3)]
    text = ",x,y,z\n" + "".join(f"{name},1.5,{n}.5,0.5\n" for n, name in enumerate(names))
    assert list(meaning(text, rows=True)[0]) == names


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_a_small_number_keeps_its_digits(meaning, separator, mark):
    text = f"{NUMBERS}0.0000000000000000012345,1,2\n"
    samples, _ = meaning(text.replace(",", separator).replace(".", mark))
    assert samples["a"][-1] == 1.2345e-18
