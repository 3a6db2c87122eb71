"""Show the fitted slopes beside those that theory guarantees, and warn where they clash."""

from __future__ import annotations

from oht_bench.analysis.bounds import Contradiction, contradiction
from oht_bench.analysis.curves import lines_of
from oht_bench.analysis.slopes import fit_slope
from oht_bench.reporting.tables import Cell, DisplayTable, number
from oht_bench.results.row import Row
from oht_bench.units import show_probability


def _guaranteed(line: list[Row]) -> Cell:
    if contradiction(line):
        return Cell("contradicted")
    return number(line[-1].bound(), ".3g")


def slope_table(rows: list[Row]) -> DisplayTable:
    lines = [line for line in lines_of(rows) if fit_slope(line)]
    fits = [fit for line in lines if (fit := fit_slope(line))]
    last = [used[-1] for _, used in fits]
    cells = {
        "Test": [Cell(row.label) for row in last],
        "Setting": [Cell(row.setting) for row in last],
        "M": [number(row.sequences) for row in last],
        "Outliers": [number(row.outliers) for row in last],
        "Fitted over n": [Cell(f"{u[0].samples:,} to {u[-1].samples:,}") for _, u in fits],
        "Fitted slope": [number(slope.value, ".3g") for slope, _ in fits],
        "95% interval": [Cell(f"{s.low:.3g} to {s.high:.3g}", s.low) for s, _ in fits],
        "Guaranteed": list(map(_guaranteed, lines)),
        "Note": [Cell(row.bound_note) for row in last],
    }
    note = (
        "The slope of −log(error) against the samples, or the mean stopping time. The guarantee "
        "is asymptotic and on the slope alone: at these sizes the fitted slope may lie below it."
    )
    return DisplayTable.of("slopes", "Slopes", cells, note)


def show_contradiction(found: Contradiction) -> str:
    allowed = f"about {found.allowed:.0e} at most" if found.allowed else "next to none"
    return (
        f"at n = {found.samples:,} its {found.kind.replace('_', ' ')} is "
        f"{show_probability(found.measured)}, where the declared exponent of "
        f"{found.exponent:.3g} allows {allowed}"
    )


def bound_warnings(rows: list[Row]) -> list[str]:
    """Return a warning for each test of a scenario whose own errors contradict its bound."""
    warnings = {}
    for line in lines_of(rows):
        if found := contradiction(line):
            warnings[line[0].scenario, line[0].label] = (
                f"{line[0].scenario}: the measured errors of {line[0].label} contradict its bound: "
                f"{show_contradiction(found)}. Do not rely on that bound."
            )
    return list(warnings.values())
