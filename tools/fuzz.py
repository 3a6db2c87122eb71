"""Feeds `detect` damaged exports: python -m tools.fuzz [SECONDS] [FIRST SEED]

Each must give an answer or an `InputError`, with no other exception, no warning and no hang.
"""

from __future__ import annotations

import faulthandler
import itertools
import random
import shutil
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import oht_bench
from tests.readers import exports

_HANG_SECONDS = 60
_PIECES = [
    *(bytes([byte]) for byte in b'",;\t|#\n\r\0 -(:{[\xff\xe9'),
    *(b"1e999", b"inf", b"-9999", b"1e308", b"nan", b"Total", b"\xef\xbb\xbf", b"9" * 400, b"\n\n"),
    *(b"Time", b"007", b"sep=;\n", b" ms", b" kg", b"$", b"12:30", b'{"a": [', b"null", b"PAR1"),
]
_FLAGS = {
    "id": "unit", "value": "reading", "counts": True, "rows": True, "text": True, "words": True,
    "force": True, "no_quotes": True, "decimal": ",", "separator": " ", "header": 0, "outliers": 1,
    "missing": "-9999", "ignore": "unit-a", "keep": "Time", "where": "unit!=unit-a",
    "encoding": "cp1250", "symbols": 3,
}  # fmt: skip


def damaged(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice((0, 1, 1, 2, 5, 20))):
        at = int(len(content) * rng.random() ** 3)  # mostly near the header
        end = at + rng.choice((1, 3, 30, 300))
        piece = rng.choice(_PIECES)
        content = rng.choice(
            (
                content[:at] + piece + content[at:],
                content[:at] + piece + content[end:],
                content[:at] + content[end:],
                content[:end] + content[at:],
                content.replace(content[at : at + 1] or b",", piece[:8]),
                content[:end],
            )
        )[:100_000]
    return content


def try_once(seed: int, folder: Path) -> str:
    rng = random.Random(seed)
    table = exports.clean_table(seed, rows=rng.choice((15, 40)))
    path, flags, _ = exports.export(folder, table, **exports.random_choices(rng))
    victim = rng.choice(sorted(path.iterdir())) if path.is_dir() else path
    victim.write_bytes(damaged(victim.read_bytes(), rng))
    flags |= {name: value for name, value in _FLAGS.items() if rng.random() < 0.05}
    try:
        oht_bench.detect(path, false_alarm=0.2, **flags)
    except oht_bench.InputError:
        return "refused"
    return "answered"


def main(seconds: float = 600, first: float = 0) -> int:
    warnings.simplefilter("error", RuntimeWarning)
    outcomes: Counter[str] = Counter()
    end = time.monotonic() + seconds
    for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(int(first))):
        folder = Path(tempfile.mkdtemp())
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        try:
            outcomes[try_once(seed, folder)] += 1
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in place if "oht_bench" in frame.filename][-1]
            fault = f"{type(error).__name__} in {Path(ours.filename).name}, line {ours.lineno}"
            if fault not in outcomes:
                print(f"seed {seed}: {fault}: {error}", flush=True)
            outcomes[fault] += 1
        shutil.rmtree(folder)
    faulthandler.cancel_dump_traceback_later()
    print(dict(outcomes))
    return int(bool(outcomes.keys() - {"answered", "refused"}))


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
