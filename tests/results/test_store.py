import sqlite3
from pathlib import Path
from types import SimpleNamespace

import filelock
import pytest

from oht_bench import StorageError
from oht_bench.files.writing import write_whole
from oht_bench.output.table import Table
from oht_bench.results.store import writing_store

RUN = ("run", "s.toml", "--out", "out", "--no-report")


@pytest.mark.parametrize("keep", [0, 5000])
def test_a_damaged_store_is_named_and_left_alone(lab, keep):
    lab.rows()
    store = lab.folder / "out/store.sqlite"
    damaged = store.read_bytes()[:keep] + b"garbage" * 3000
    store.write_bytes(damaged)
    for command in (RUN, ("report", "out")):
        result = lab.invoke(*command)
        assert result.exit_code == 2
        assert "is damaged" in result.stderr
    with writing_store(store.parent, fresh=True) as fresh:
        assert fresh.note("table") is None
    assert [file.read_bytes() for file in store.parent.glob("*.old")] == [damaged]


def test_a_newer_format_is_refused(lab):
    lab.rows()
    sqlite3.connect(lab.folder / "out/store.sqlite").execute("PRAGMA user_version = 99")
    assert "Upgrade oht-bench" in lab.invoke(*RUN).stderr


def test_a_full_store_keeps_what_it_had(lab):
    rows = lab.rows()
    with writing_store(lab.folder / "out") as store:
        store._db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(StorageError, match="free some space"):
            store.set_note("table", [hash(str(n)) for n in range(50_000)])
    assert Table.load(lab.folder / "out").rows == rows


def test_a_disk_without_flock_is_still_locked(lab, monkeypatch):
    def unsupported(*_, **__):
        raise NotImplementedError

    monkeypatch.setattr(filelock, "FileLock", lambda *_, **__: SimpleNamespace(acquire=unsupported))
    with writing_store(lab.folder / "out"):
        assert "in use by another run" in lab.invoke("run", lab.scenario(), "--out", "out").stderr
    assert lab.rows()[0].status == "ok"


def test_a_failed_write_keeps_the_old_file(lab, monkeypatch):
    def full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = lab.write("results.csv", "old")
    monkeypatch.setattr(type(path), "write_bytes", full)
    with pytest.raises(StorageError, match="No space left"):
        write_whole(path, "new")
    assert [file.read_text() for file in lab.folder.iterdir()] == ["old"]


@pytest.mark.parametrize("place", ["a cell's type", "the schema"])
def test_a_flipped_bit_is_called_damage(lab, place):
    lab.rows()
    path = lab.folder / "out/store.sqlite"
    raw = bytearray(path.read_bytes())
    if place == "the schema":
        raw[raw.index(b"CREATE TABLE notes") + 8] ^= 0x80
    else:
        raw[raw.rindex(b"table\x78\x01") - 1] ^= 1
    path.write_bytes(raw)
    assert "is damaged" in lab.invoke("compare", "out", "out").stderr


def test_a_file_that_another_program_holds_is_not_blamed_on_the_disk(tmp_path, monkeypatch):
    def refuse(*paths):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(StorageError, match="Close any program that has it open"):
        write_whole(tmp_path / "results.csv", "")
