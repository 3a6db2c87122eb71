"""Measured slopes of the log error, beside those that theory guarantees."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.reporting.grids import Cell, Grid, number
from oht_bench.reporting.lines import data_used, lines_of
from oht_bench.results.intervals import Estimate, Z
from oht_bench.results.row import Row

_LAST_POINTS = 4


def guide(line: list[Row], kind: str) -> list[tuple[float, float]]:
    """A line with the guaranteed slope, from the first point with an error to the last point."""
    line = sorted(line, key=data_used)
    seen = [row for row in line if row.estimate(kind).value]
    if (
        not seen
        or seen[0] is line[-1]
        or (bound := seen[0].bound(kind)) is None
        or math.isinf(bound)
    ):
        return []
    start, end, height = data_used(seen[0]), data_used(line[-1]), seen[0].estimate(kind).value
    return [(start, height), (end, max(height * math.exp(-bound * (end - start)), 1e-300))]


def fit_slope(line: list[Row]) -> tuple[Estimate, list[Row]] | None:
    """Weighted least squares on the last precise points; a poor fit widens the interval."""
    precise = [r for r in line if r.error_low and r.error_high and r.error_high < 10 * r.error_low]
    rows = [row for row in precise if row.estimate().value < 0.5][-_LAST_POINTS:]
    x = np.array([data_used(row) for row in rows], float)
    if len(set(x)) < 2:
        return None
    value, low, high = np.log([row.estimate() for row in rows]).T
    weights = np.maximum((high - low) / (2 * Z), 1e-6) ** -2
    x -= np.average(x, weights=weights)
    slope = float(weights * x @ value / (weights @ x**2))
    residuals = value - np.average(value, weights=weights) - slope * x
    misfit = max(1.0, weights @ residuals**2 / max(len(x) - 2, 1))
    margin = Z * math.sqrt(misfit / (weights @ x**2))
    return Estimate(-slope, -slope - margin, -slope + margin), rows


def slope_grid(rows: list[Row]) -> Grid:
    fits = [fit for line in lines_of(rows) if (fit := fit_slope(line))]
    last = [used[-1] for _, used in fits]
    cells = {
        "Test": [Cell(row.label) for row in last],
        "Setting": [Cell(row.setting) for row in last],
        "M": [number(row.sequences) for row in last],
        "Outliers": [number(row.outliers) for row in last],
        "Fitted over n": [Cell(f"{u[0].samples:,} to {u[-1].samples:,}") for _, u in fits],
        "Fitted slope": [number(slope.value, ".3g") for slope, _ in fits],
        "95% interval": [Cell(f"{s.low:.3g} to {s.high:.3g}", s.low) for s, _ in fits],
        "Guaranteed": [number(row.bound(), ".3g") for row in last],
        "Note": [Cell(row.bound_note) for row in last],
    }
    note = (
        "The slope of −log(error) against the samples, or the mean stopping time. The guarantee "
        "is asymptotic and on the slope alone: at these sizes the fitted slope may lie below it."
    )
    return Grid.of("slopes", "Slopes", cells, note)
