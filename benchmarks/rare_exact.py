"""The rare estimator over the exact error, from 2 to 100 symbols."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, watch, write_scenario
from benchmarks.rare import CASES, scenario_of
from oht_bench.output.table import Table
from tests import known_errors
from tests.known_errors import Known

_FACTOR = 1.5


def cases() -> Iterator[Known]:
    for line in CASES.read_text().splitlines():
        case = json.loads(line)
        name = f"{case['test']} on 2 symbols, n = {case['samples']}"
        yield Known(name, scenario_of(case), case["error"])
    for symbols, skew in ((2, 3), (3, 2), (8, 1), (13, 0), (26, 0), (26, 1), (50, 0.1), (100, 0)):
        yield known_errors.empty_cell(symbols, skew)
    yield known_errors.empty_cell(100, 1)
    yield known_errors.empty_cell(26, 0, least_expected=60)
    for symbols, skew in ((5, 0), (26, 0), (26, 1), (100, 0)):
        yield known_errors.crowded_cell(symbols, skew)
    for symbols, skew in ((9, 1), (30, 0), (100, 0.5)):
        yield known_errors.subset(symbols, skew)
    for symbols, skew in ((12, 0), (30, 0.5), (100, 0)):
        yield known_errors.subset(symbols, skew, or_empty=True)
    for symbols, samples in ((4, 100), (26, 130), (100, 200)):
        yield known_errors.chi_square(symbols, samples)
    for symbols, skew in ((4, 1), (26, 1), (100, 0)):
        yield known_errors.oracle(symbols, skew)


def measure() -> Iterator[Figure]:
    Path("known").mkdir()
    Path("rules.py").write_text(known_errors.PLUGIN)
    known = list(cases())
    for number, case in enumerate(known):
        budget = {"estimator": "rare", "max_trials": 800_000}
        write_scenario(Path(f"known/{number:02}.toml"), case.scenario | {"budget": budget})
    watch("run", "known", "--out", "estimates", "--no-report", "--plugins", "rules.py")
    rows = [
        row for row in Table.load(Path("estimates")).rows if row.outliers == row.scenario_outliers
    ]
    for case, row in zip(known, rows, strict=True):
        ratio = row.error / case.error
        note = f"{row.error:.3g} for {case.error:.3g}"
        if row.trusted:
            yield Figure(case.name, ratio, least=1 / _FACTOR, most=_FACTOR, note=note)
        else:
            yield Figure(case.name, ratio, note=f"{note}, marked as not to be trusted")
    yield Figure(f"trusted, of {len(rows)}", sum(row.trusted for row in rows))
