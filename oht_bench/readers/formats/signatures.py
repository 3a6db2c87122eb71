"""Naming, by its first bytes, a file of a kind that is not read."""

from __future__ import annotations

import re

from oht_bench.errors import InputError

_HEAD_BYTES = 1024
_EXPORT = "Save the table as CSV or Parquet"
_LOAD = "Load it in Python and pass the table to `detect`, or save that as CSV or Parquet"
_UNPACK = "Unpack it first"
_NO_TABLE = "Give the data as a table, such as CSV"
_KINDS = (
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB MAT file", _EXPORT),
    (rb"(.{512})?\x89HDF\r\n", "an HDF5 or NetCDF-4 file", _LOAD),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _LOAD),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\0", "a DuckDB database", _EXPORT),
    (rb"\x80([\x04\x05]\x95|[\x02\x03][c}\](])", "a Python pickle, which could run code", _LOAD),
    (rb"ARROW1\0|FEA1.{0,8}\0|\xff{4}..\0\0", "an Arrow or Feather file", _LOAD),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"ORC[\0-\x08\x0a\x11].*\0", "an ORC file", _EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]", "an R data file (RDS or RData)", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"\$FL[23]@\(#\)", "an SPSS file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _EXPORT),
    (rb"TDSm.\0", "a TDMS file", _EXPORT),
    (rb"SIMPLE  = {20}T", "a FITS file", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an old Excel file (xls), or a locked one", "Save it as xlsx or CSV"),
    (rb"PK\x03\x04.{26}mimetype", "an OpenDocument file (ods)", "Save it as xlsx or CSV"),
    (rb"PK\x03\x04.{26}[^\0/]{1,200}\.npy\x01\0", "a NumPy archive (npz)", _LOAD),
    (rb"%PDF-\d", "a PDF document", _NO_TABLE),
    (rb"\x89PNG\r\n", "a PNG image", _NO_TABLE),
    (rb"\xff\xd8\xff", "a JPEG image", _NO_TABLE),
    (rb"GIF8[79]a.*\0", "a GIF image", _NO_TABLE),
    (rb"II\*\0|MM\0\*", "a TIFF image", _NO_TABLE),
    (rb"RIFF.{4}WEBP", "a WebP image", _NO_TABLE),
    (rb"RIFF.{4}WAVE", "a WAV recording", _NO_TABLE),
    (rb"\xd4\xc3\xb2\xa1|\n\r\r\n.{4}\x4d\x3c", "a packet capture (pcap)", _NO_TABLE),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{256}\0ustar", "a tar archive", _UNPACK),
)
_MARKUP = (
    (rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)\b", "an HTML page", _NO_TABLE),
    (rb"(\xef\xbb\xbf)?\s*<\?xml ", "an XML document", _NO_TABLE),
)


def refuse_other_kinds(raw: bytes) -> None:
    _refuse(raw, _KINDS)


def refuse_markup(raw: bytes) -> None:
    """It may serve as running text, but is no table."""
    _refuse(raw, _MARKUP)


def _refuse(raw: bytes, kinds: tuple[tuple[bytes, str, str], ...]) -> None:
    for signature, kind, cure in kinds:
        if re.match(signature, raw[:_HEAD_BYTES], re.DOTALL):
            raise InputError(f"is {kind}, and is not read. {cure}.")
