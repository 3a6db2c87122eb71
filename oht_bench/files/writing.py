"""Writing output so that a failure leaves what was there, and names stay text."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

from oht_bench.errors import StorageError


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, or leave it as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        cure = "Free some space or choose another place"
        if isinstance(error, PermissionError):
            cure = "Close any program that has it open, such as Excel, or choose another place"
        raise StorageError(
            f"cannot write {path}: {error.strerror}. What was there is unchanged. {cure}, and run "
            "again."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def replace_files(folder: Path, files: Mapping[str, str | bytes], kept: Iterable[str] = ()) -> None:
    """Write these files, and remove the others that an earlier call wrote, unless they are kept."""
    listing = folder / ".written"
    earlier = listing.read_text(errors="replace").split() if listing.is_file() else []
    current = [*files, *kept]
    if not current and not earlier:
        return
    write_whole(listing, "\n".join([*earlier, *files]))
    for name, content in files.items():
        write_whole(folder / name, content)
    for name in set(earlier) - set(current):
        if re.fullmatch(r"[\w-]+\.(png|pdf|tex)", name):
            (folder / name).unlink(missing_ok=True)
    write_whole(listing, "\n".join(current))


def slug(text: str) -> str:
    """A name that is safe on any file system and as an HTML id, and differs as the texts do.

    >>> slug("low_compare")
    'low_compare'
    >>> slug("../Été 1")[:-7]
    'ete-1'
    """
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    safe = re.sub(r"[^a-z0-9_]+", "-", plain).strip("-")[:60]
    if safe == text:
        return safe
    return f"{safe or 'x'}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"


def as_json(value: object) -> str:
    """JSON has no word for infinity, but every reader takes 1e999 for it.

    >>> json.loads(as_json(["Infinity", float("inf")]))
    ['Infinity', inf]
    """
    text = json.dumps(value, indent=2)
    return re.sub(r'("(?:\\.|[^"\\])*")|Infinity', lambda match: match[1] or "1e999", text)
