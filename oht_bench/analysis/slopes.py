"""Fit the slope of the log error, and trace the slope that theory guarantees."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.analysis.bounds import contradiction
from oht_bench.analysis.curves import data_used
from oht_bench.intervals import Estimate, Z
from oht_bench.results.row import Row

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


def fit_slope(line: list[Row]) -> tuple[Estimate, list[Row]] | None:
    """Fit the last precise points by weighted least squares. Returns the slope and those rows."""
    rows = [row for row in line if _is_usable(row)][-_LAST_POINTS:]
    x = np.array([data_used(row) for row in rows], float)
    if len(set(x)) < 2:
        return None
    value, low, high = np.log([row.estimate() for row in rows]).T
    weights = np.maximum((high - low) / (2 * Z), _LEAST_DEVIATION) ** -2
    x -= np.average(x, weights=weights)
    slope = float(weights * x @ value / (weights @ x**2))
    residuals = value - np.average(value, weights=weights) - slope * x
    # A poor fit widens the interval.
    misfit = max(1.0, weights @ residuals**2 / max(len(x) - 2, 1))
    margin = Z * math.sqrt(misfit / (weights @ x**2))
    return Estimate(-slope, -slope - margin, -slope + margin), rows


def _is_usable(row: Row) -> bool:
    value, low, high = row.estimate()
    return 0 < high < _WIDEST_INTERVAL * low and value < _LARGEST_ERROR
