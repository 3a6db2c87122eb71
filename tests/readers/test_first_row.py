"""The first row is a header or data only where that is clear, and no sequence is lost in it."""

import numpy as np
import pytest

from oht_bench import InputError
from tests.readers.support import read

RNG = np.random.default_rng(0)
DRAWS = {
    "fractions": lambda size: RNG.normal(50, 3, size).round(2).tolist(),
    "large counts": lambda size: RNG.integers(10**6, size=size).tolist(),
    "small counts": lambda size: RNG.integers(4, size=size).tolist(),
    "words": lambda size: RNG.choice(["up", "down", "idle"], size).tolist(),
}


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize("separator", [",", "\t", ";"])
@pytest.mark.parametrize("lengths", [[30] * 5, [12, 40, 40, 33, 50], [50, 20, 31, 42, 13]])
def test_every_row_is_a_sequence(lab, draw, separator, lengths):
    names = ["T", "rome", "bern", "riga", "kyiv"]
    wanted = {name: DRAWS[draw](size) for name, size in zip(names, lengths, strict=True)}
    rows = [[name, *own] for name, own in wanted.items()]
    headers = [["host", *(f"t{n}" for n in range(size))] for size in (lengths[0], 60)]
    for top in ([], headers[:1], headers[1:], [["", *range(max(lengths))]]):
        assert read(lab.write("f.csv", lines(top + rows, separator)), rows=True)[0] == wanted
    bare = lab.write("f.csv", lines(wanted.values(), separator))
    assert list(read(bare, rows=True)[0].values()) == list(wanted.values())


@pytest.mark.parametrize("separator", [",", " "])
def test_the_longest_row_may_come_last(lab, separator):
    wanted = {f"s{n}": DRAWS["fractions"](400 + n) for n in range(60)}
    path = lab.write("f.csv", lines(([name, *own] for name, own in wanted.items()), separator))
    assert read(path, rows=True)[0] == wanted


@pytest.mark.parametrize(
    "names", ["1A 2A 3B 4C", "101 205 317 150", "2019 2020 2021 2022", "0.5 1.0 1.5 2.0"]
)
def test_names_that_look_like_numbers(lab, names):
    rows = [names.split(), *(DRAWS["fractions"](4) for _ in range(30))]
    assert list(read(lab.write("f.csv", lines(rows)))[0]) == sorted(names.split())


def test_in_doubt_it_asks(lab):
    path = lab.write("f.csv", lines(DRAWS["large counts"](4) for _ in range(30)))
    with pytest.raises(InputError, match=r"--header 1.*--header 0"):
        read(path)
    for header, length in ((0, 30), (1, 29)):
        assert {len(own) for own in read(path, header=header)[0].values()} == {length}


def test_a_first_row_of_new_words_is_not_lost(lab):
    rows = [["a", "one", "two", "six"], *([name, *DRAWS["words"](3)] for name in "bcd")]
    with pytest.raises(InputError, match="--header 0"):
        read(lab.write("f.csv", lines(rows)), rows=True)
