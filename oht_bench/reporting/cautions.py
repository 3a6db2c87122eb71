"""What a reader must know before trusting a table, found from its rows."""

from __future__ import annotations

from oht_bench.results.old_releases import known_faults
from oht_bench.results.table import Table
from oht_bench.results.verdicts.bounds import bound_warnings


def cautions(table: Table) -> list[str]:
    found = bound_warnings(table.rows)
    release = table.about.get("oht-bench", "")
    if faults := known_faults(release, table.rows + table.exponents):
        found.append(
            f"In these results of oht-bench {release}, {'; '.join(faults)}. "
            "Run the scenarios again to correct them."
        )
    return found
