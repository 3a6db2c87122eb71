"""Input past a limit is refused before its cells are read."""

import json

import numpy as np
import pytest

import oht_bench
from oht_bench import InputError, limits
from oht_bench.readers.formats import sheets
from oht_bench.readers.model import Column

WIDE = range(limits.SEQUENCES + 1)


@pytest.fixture
def unread(monkeypatch):
    monkeypatch.setattr(sheets, "read_delimited", lambda *_, **__: pytest.fail("it was parsed"))
    monkeypatch.setattr(Column, "of", lambda *_: pytest.fail("a column was read"))


@pytest.mark.parametrize("separator", ",;\t ")
def test_too_many_columns(lab, unread, separator):
    line = separator.join(map(str, WIDE))
    with pytest.raises(InputError, match="limit of 100,000 sequences"):
        oht_bench.detect(lab.write("f.csv", f"{line}\n{line}\n"))


def test_too_many_sequences_in_other_forms(lab, unread):
    lists = {str(name): [1] for name in WIDE}
    for data in (lists, np.zeros((2, len(WIDE))), lab.write("f.json", json.dumps(lists))):
        with pytest.raises(InputError, match="limit of 100,000 sequences"):
            oht_bench.detect(data)


def test_the_cells_that_short_rows_lack_count(lab, unread):
    path = lab.write("f.csv", "a," * 10_000 + "\n1,2" * 30_000)
    for data in (path, np.broadcast_to(0.0, (10**8, 4))):
        with pytest.raises(InputError, match="limit of 300,000,000 cells"):
            oht_bench.detect(data)


def test_running_out_of_memory_is_said_plainly(lab, monkeypatch):
    monkeypatch.setattr(sheets, "frame_of_array", lambda *_: np.empty(2**60, "int8"))
    np.save(lab.folder / "f.npy", np.eye(3))
    with pytest.raises(InputError, match="ran out of memory") as caught:
        oht_bench.detect("f.npy")
    assert isinstance(caught.value, MemoryError)
    result = lab.invoke("detect", "f.npy")
    assert result.exit_code == 2
    assert result.stderr.startswith("error: ran out of memory")
