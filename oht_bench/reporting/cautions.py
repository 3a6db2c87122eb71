"""What a reader must know before trusting a table, found from its rows."""

from __future__ import annotations

from oht_bench.results.table import Table
from oht_bench.results.verdicts.bounds import bound_warnings


def cautions(table: Table) -> list[str]:
    found = bound_warnings(table.rows)
    if table.about.get("oht-bench") == "0.1.0":
        rows = table.rows + table.exponents
        faults = {
            "the exponent of sequential-known is too high": any(
                row.test == "sequential-known" and row.bounds for row in rows
            ),
            "the false-reject exponent of sequential-unknown can be too high": any(
                row.test == "sequential-unknown" and row.bounds and row.score != "gjs"
                for row in rows
            ),
            "intervals leave out the noise of calibrated thresholds": any(
                "calibrated" in row.informed for row in rows
            ),
            "rare estimates on over 12 symbols can be too low": any(
                row.estimator == "rare" for row in rows
            ),
        }
        if present := [fault for fault, applies in faults.items() if applies]:
            found.append(
                f"In these results of oht-bench 0.1.0, {'; '.join(present)}. "
                "Run the scenarios again to correct them."
            )
    return found
