"""Each top row of the suite's leaderboard, typed as shown and run with another seed."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import Figure, watch
from benchmarks.ranking import run_all
from oht_bench.output.table import Table
from oht_bench.reporting.leaderboard import shown_boards

SUITE = Path(__file__).parents[1] / "scenarios" / "suite"
TARGET = 0.05
TRIALS = 4000


def typed(pasted: str, text: str) -> dict[str, Any]:
    """The family's scenario, with the TOML of a row in place of its target."""
    keys, own = tomllib.loads(text), tomllib.loads(pasted)
    budget = {"max_trials": TRIALS, "max_samples": keys["budget"]["max_samples"]}
    tables = {"data": keys["data"] | own["data"], "budget": budget | own.get("budget", {})}
    return own | tables | {"seed": 77, "family": keys["family"]}


def measure() -> Iterator[Figure]:
    watch("run", SUITE, "--out", "suite", "--no-report")
    table = Table.load(Path("suite"))
    texts = {record.name: record.text for record in table.scenarios}
    for shown in shown_boards(table):
        for entry in shown.top:
            test, families = entry.first.test, list(entry.figures)
            scenarios = [typed(shown.outcome(entry, k).toml, texts[k[0]]) for k in families]
            worst = max(run_all(test, scenarios).rows, key=lambda row: row.error or 0)
            where = families[int(worst.scenario)][0]
            note = f"{worst.error:.3f} at the centre, in {where}; of {len(families)} families"
            yield Figure(f"{test}: worst error, lower end", worst.error_low, most=TARGET, note=note)
