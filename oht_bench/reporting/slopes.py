"""Fit the slope of the log error, and show it beside the slope that theory guarantees."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.reporting.tables import Cell, DisplayTable, number
from oht_bench.results.intervals import Estimate, Z
from oht_bench.results.row import Row
from oht_bench.results.verdicts.bounds import contradiction
from oht_bench.results.verdicts.lines import data_used, lines_of

_LOWEST = 1e-300  # a log axis has no place for a line that underflows to zero
_LAST_POINTS = 4  # the slope is asymptotic, and four points still show a poor fit
_WIDEST_INTERVAL = 10  # as the ratio of its ends; a wider one is not symmetric on a log scale
_LARGEST_ERROR = 0.5  # above it, the error has not begun to fall exponentially
_LEAST_DEVIATION = 1e-6  # keeps the weight of an exact value finite


def guide(line: list[Row], kind: str) -> list[tuple[float, float]]:
    """A line with the guaranteed slope, from the first point with an error to the last point."""
    line = sorted(line, key=data_used)
    seen = [row for row in line if row.estimate(kind).value]
    if not seen or seen[0] is line[-1]:
        return []
    bound = seen[0].bound(kind)
    if bound is None or math.isinf(bound) or contradiction(line):
        return []
    start, end = data_used(seen[0]), data_used(line[-1])
    height = seen[0].estimate(kind).value
    return [(start, height), (end, max(height * math.exp(-bound * (end - start)), _LOWEST))]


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


def fit_slope(line: list[Row]) -> tuple[Estimate, list[Row]] | None:
    """Weighted least squares on the last precise points; a poor fit widens the interval."""
    rows = [row for row in line if _is_usable(row)][-_LAST_POINTS:]
    x = np.array([data_used(row) for row in rows], float)
    if len(set(x)) < 2:
        return None
    value, low, high = np.log([row.estimate() for row in rows]).T
    weights = np.maximum((high - low) / (2 * Z), _LEAST_DEVIATION) ** -2
    x -= np.average(x, weights=weights)
    slope = float(weights * x @ value / (weights @ x**2))
    residuals = value - np.average(value, weights=weights) - slope * x
    misfit = max(1.0, weights @ residuals**2 / max(len(x) - 2, 1))
    margin = Z * math.sqrt(misfit / (weights @ x**2))
    return Estimate(-slope, -slope - margin, -slope + margin), rows


def _is_usable(row: Row) -> bool:
    value, low, high = row.estimate()
    return 0 < high < _WIDEST_INTERVAL * low and value < _LARGEST_ERROR
