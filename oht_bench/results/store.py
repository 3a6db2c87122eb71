"""The SQLite store in the output folder: finished batches, one-off results, and the last table."""

from __future__ import annotations

import contextlib
import json
import sqlite3
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from oht_bench.errors import InputError, StorageError
from oht_bench.results.tally import Tally

FORMAT = 5
"""Each format only adds fields, with defaults. So an older store opens as it is."""

NAME = "store.sqlite"
_APPLICATION = 0x4F485442  # "OHTB" in ASCII
_BUSY_SECONDS = 30  # to wait for another process's transaction, even on a slow shared disk
_SYNCHRONOUS = "NORMAL"  # each write waits for the disk, so that it outlasts a power cut
_SCHEMA = f"""
BEGIN;
CREATE TABLE batches (key TEXT, start INTEGER, stop INTEGER, tally BLOB NOT NULL,
                      PRIMARY KEY (key, start, stop));
CREATE TABLE notes (key TEXT PRIMARY KEY, value BLOB NOT NULL);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Store:
    """A database of compressed JSON, whose checksum shows damage. Each write is one transaction."""

    def __init__(self, path: Path, *, create: bool) -> None:
        self.path = path
        with self._guard():
            self._db = sqlite3.connect(path, isolation_level=None, timeout=_BUSY_SECONDS)
            try:
                self._open(create)
            except BaseException:
                self.close()
                raise

    def _open(self, create: bool) -> None:
        application = self._scalar("PRAGMA application_id")
        version = self._scalar("PRAGMA user_version")
        tables = self._scalar("SELECT count(*) FROM sqlite_master")
        if create and not tables and not version:
            self._db.executescript(_SCHEMA)
        elif version > FORMAT:
            raise InputError(
                f"{self.path} has format {version}, and this version reads up to {FORMAT}. "
                "Upgrade oht-bench, or choose another --out."
            )
        elif application != _APPLICATION:
            raise sqlite3.DatabaseError("not an oht-bench store")
        elif (state := self._scalar("PRAGMA quick_check(1)")) != "ok":
            raise sqlite3.DatabaseError(" ".join(state.split()))
        if create and 0 < version < FORMAT:  # so that an older release declines what we now write
            self._db.execute(f"PRAGMA user_version = {FORMAT}")
        # A rollback journal, unlike a write-ahead log, also works on a cluster's shared disk.
        self._db.execute("PRAGMA journal_mode = TRUNCATE")
        self._db.execute(f"PRAGMA synchronous = {_SYNCHRONOUS}")

    def _scalar(self, query: str, *parameters: object) -> Any:
        return self._db.execute(query, parameters).fetchone()[0]

    def close(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._db.execute("PRAGMA journal_mode = DELETE")
        self._db.close()

    def batch_starts(self, key: str, start: int) -> int | None:
        """Where the first stored batch from `start` on begins."""
        with self._guard():
            query = "SELECT min(start) FROM batches WHERE key = ? AND start >= ?"
            return self._scalar(query, key, start)  # type: ignore[no-any-return]

    def batches(self, key: str, start: int) -> list[Tally]:
        """The batches that begin at this trial, the longest first."""
        with self._guard():
            query = "SELECT tally FROM batches WHERE key = ? AND start = ? ORDER BY stop DESC"
            return [Tally.from_plain(_unpack(t)) for (t,) in self._db.execute(query, (key, start))]

    def add_batch(self, key: str, tally: Tally) -> None:
        with self._guard():
            row = (key, tally.start, tally.stop, _pack(tally))
            self._db.execute("INSERT OR IGNORE INTO batches VALUES (?, ?, ?, ?)", row)

    def note(self, key: str) -> Any:
        """The value stored under this key, or None."""
        with self._guard():
            row = self._db.execute("SELECT value FROM notes WHERE key = ?", (key,)).fetchone()
            return _unpack(row[0]) if row else None

    def set_note(self, key: str, value: Any) -> None:
        with self._guard():
            self._db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (key, _pack(value)))

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        """Turn the database's errors into ones that name the cure."""
        try:
            yield
        except (sqlite3.Error, zlib.error, UnicodeDecodeError) as error:
            if (
                isinstance(error, sqlite3.OperationalError)
                and getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) != sqlite3.SQLITE_ERROR
            ):
                raise StorageError(
                    f"cannot write {self.path}: {error}. Finished work is kept. If the disk is "
                    "full, free some space; then run again to resume."
                ) from None
            raise InputError(
                f"{self.path} is damaged ({error}), and was left as it is. Choose another --out, "
                "or use --fresh, which sets it aside and starts over."
            ) from None


def _pack(value: Any) -> bytes:
    """Compress a value as JSON, with a dataclass as its fields and an array as a list."""
    text = json.dumps(value, default=lambda v: v.tolist() if hasattr(v, "tolist") else vars(v))
    return zlib.compress(text.encode(), zlib.Z_BEST_SPEED)


def _unpack(blob: object) -> Any:
    if not isinstance(blob, bytes):
        raise sqlite3.DatabaseError("a cell has the wrong type")
    return json.loads(zlib.decompress(blob))


@contextlib.contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Hold the output folder. The lock ends with the process, however that ends."""
    lock: filelock.BaseFileLock = filelock.FileLock(folder / ".lock", timeout=0)
    cure = "Wait for it to end, or choose another --out."
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except NotImplementedError:  # a disk without flock, where a file's being there must do
            lock = filelock.SoftFileLock(folder / ".soft-lock", timeout=0)
            cure += f" If that run was killed, delete {lock.lock_file}."
            lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder} is in use by another run. {cure}") from None
    except OSError as error:
        raise InputError(
            f"cannot use {folder} as the output folder: {error.strerror}. Choose another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def writing_store(folder: Path, *, fresh: bool = False) -> Iterator[Store]:
    """The folder's store, held for one run. `fresh` sets the old one aside."""
    with lock_folder(folder):
        path = folder / NAME
        if fresh and path.exists():
            aside = f"store-{time.strftime('%Y%m%d-%H%M%S')}-{time.time_ns() % 10**6}.old"
            for suffix in ("", "-journal"):
                with contextlib.suppress(FileNotFoundError):
                    (folder / (NAME + suffix)).rename(folder / (aside + suffix))
        with contextlib.closing(Store(path, create=True)) as store:
            yield store


def reading_store(folder: Path) -> contextlib.closing[Store]:
    if not (folder / NAME).is_file():
        raise InputError(f"{folder} holds no {NAME}. Give the output folder of a run.")
    return contextlib.closing(Store(folder / NAME, create=False))
