"""Paths, folders, archives and standard input to the bytes of files, within the size limit."""

from __future__ import annotations

import contextlib
import gzip
import io
import sys
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from oht_bench import limits
from oht_bench.errors import InputError, blame
from oht_bench.files.names import composed
from oht_bench.readers.model import listing
from oht_bench.readers.refusals import check_limit, on_damage

_PIECE = 1 << 22
_STRAYS = ("readme", "license", "licence", "thumbs", "desktop")
_UTF8_FLAG = 0x800  # of a zip's member


@dataclass(frozen=True)
class File:
    """A file whose content is read when asked for. `name` lacks any .gz."""

    name: str
    read: Callable[[], bytes]

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()


class Unpacker:
    """Counts all that it unpacks, so that many small archives cannot pass the limit together."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._unpacked = 0

    def files(self, paths: list[Path]) -> list[File]:
        found: list[File] = []
        for path in dict.fromkeys(paths):
            with blame(path):
                if path.is_dir():
                    found += self._folder(path)
                elif len(paths) == 1:
                    found += self._file_or_archive(path)
                else:
                    found.append(self._file(path.as_posix(), partial(_read, path)))
                check_limit(len(found), limits.SEQUENCES, "sequences or files")
        return found

    def _folder(self, folder: Path) -> list[File]:
        try:
            entries = sorted(each for each in folder.iterdir() if not _hidden(each.name))
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
        files = [self._file(p.as_posix(), partial(_read, p)) for p in entries if p.is_file()]
        files = self._without_strays(files)
        if subfolders := [each.name for each in entries if each.is_dir()]:
            if len(files) < 3:
                raise InputError(
                    f"its files are in subfolders ({listing(subfolders)}), which may be groups or "
                    f"sequences. To make each file a sequence, give {folder.as_posix()}/*/"
                )
            self._notes.append(f"Subfolders are skipped: {listing(subfolders)}.")
        return files

    def _file_or_archive(self, path: Path) -> list[File]:
        raw = self._file("", partial(_read, path)).read()
        name = "standard input" if str(path) == "-" else path.as_posix().removesuffix(".gz")
        if not raw.startswith(b"PK\x03\x04"):
            return [File(name, lambda: raw)]
        with on_damage("is no xlsx workbook and no whole zip archive", "Save it again"):
            archive = zipfile.ZipFile(io.BytesIO(raw))
        if "[Content_Types].xml" in archive.namelist():  # an office document
            return [File(name, lambda: raw)]
        members = [each for each in archive.infolist() if not each.is_dir()]
        # zipfile never gives more than the size that a member declares.
        self._count(sum(member.file_size for member in members))
        members = [each for each in members if not any(map(_hidden, each.filename.split("/")))]
        files = [
            self._file(f"{name}/{_name_in_zip(each)}", partial(_extract, archive, each))
            for each in members
        ]
        return self._without_strays(files)

    def _file(self, name: str, read: Callable[[], bytes]) -> File:
        def unpacked() -> bytes:
            raw = read()
            return self._gunzipped(raw) if raw.startswith(b"\x1f\x8b") else raw

        return File(composed(name).removesuffix(".gz"), unpacked)

    def _gunzipped(self, raw: bytes) -> bytes:
        """Unpack gzip, measuring it first so that one past the limit never fills the memory."""
        with on_damage("is a damaged gzip file", "Pack it again"):
            for piece in _pieces(gzip.GzipFile(fileobj=io.BytesIO(raw))):
                self._count(len(piece))
            return gzip.decompress(raw)

    def _count(self, size: int) -> None:
        self._unpacked += size
        check_limit(self._unpacked, limits.DATA_BYTES, "unpacked bytes")

    def _without_strays(self, files: list[File]) -> list[File]:
        strays = [file for file in files if file.stem.lower() in _STRAYS and file.suffix != ".csv"]
        if strays:
            self._notes.append(f"Skipped: {listing([PurePosixPath(f.name).name for f in strays])}.")
        return [file for file in files if file not in strays]


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX")) and name not in (".", "..")


def _pieces(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(partial(file.read, _PIECE), b"")


def _extract(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("is packed in an unusual way. Unpack the archive first.")
    with on_damage("cannot be unpacked", "Unpack it first"), archive.open(member) as file:
        return b"".join(_pieces(file))


def _read(path: Path) -> bytes:
    try:
        if str(path) == "-":
            return _drained(sys.stdin.buffer)
        if path.is_file():
            _check_size(path.stat().st_size)
            return path.read_bytes()
        with path.open("rb") as pipe:
            return _drained(pipe)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None


def _drained(pipe: IO[bytes]) -> bytes:
    content = bytearray()
    for piece in _pieces(pipe):
        content += piece
        _check_size(len(content))
    return bytes(content)


def _check_size(size: int) -> None:
    check_limit(size, limits.DATA_BYTES, "bytes", "Split it, or give --counts")


def _name_in_zip(member: zipfile.ZipInfo) -> str:
    """Many packers write UTF-8 without saying so, and zipfile then takes it for code page 437."""
    if not member.flag_bits & _UTF8_FLAG:
        with contextlib.suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename
