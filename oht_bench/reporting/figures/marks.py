"""Turn a test's results into the marks and the axes of a figure."""

from __future__ import annotations

from dataclasses import replace

from oht_bench.analysis.curves import Performance
from oht_bench.intervals import Estimate, Z
from oht_bench.reporting.figures.model import Axis, Mark
from oht_bench.results.row import Row
from oht_bench.units import show_estimate, show_interval, show_seconds

ERROR = Axis("Error probability", "log", most=1)
OVERALL_ERROR = Axis("Error or false alarms", "log", most=1)
FALSE_ALARMS = Axis("False alarms", "log", most=1)
RUNTIME = Axis("Runtime of one decision", "seconds")
SAMPLES = Axis("Samples", counts_samples=True)
EXPECTED_SAMPLES = Axis("Expected sample size", counts_samples=True)
BARS = "Bars are 95% intervals. A hollow triangle is an upper bound: no error was seen."

Place = tuple[float, tuple[float, float] | None]
"""A mark's position on the horizontal axis, and its interval there."""


def place_of(estimate: Estimate) -> Place:
    return estimate.value, (estimate.low, estimate.high)


def stop_of(row: Row) -> Place:
    stop = row.mean_stop or row.samples
    margin = Z * (row.mean_stop_se or 0)
    return stop, (max(stop - margin, 1), stop + margin)


def error_mark(point: Performance, place: Place) -> Mark:
    """Mark a point's overall error. Its text has the values at which it is drawn."""
    row, error = point.rows[point.worst], point.error
    name = "error" if row.outliers else "false alarms"
    lines = [
        point.label,
        f"{name} {show_estimate(error)} ({show_interval(error)}), {row.trials:,} trials",
        f"{point.samples:,.0f} samples, runtime {show_seconds(point.seconds or None)}",
        ", ".join(filter(None, (f"M = {row.sequences:,}", f"n = {row.samples:,}", row.options))),
    ]
    if row.cut_short:
        lines.append(f"{row.unproven:,} searches cut short")
    mark = Mark(x=place[0], x_range=place[1], y=error.value, text="\n".join(lines))
    if row.cut_short:
        return replace(mark, y=error.value or error.high, kind="unproven")
    if not error.value:
        return replace(mark, y=error.high, kind="bound" if row.trusted else "doubt")
    is_sound = row.trusted and error.low
    return replace(mark, y_range=(error.low, error.high), kind="value" if is_sound else "doubt")


def estimate_mark(x: float, estimate: Estimate, text: str) -> Mark:
    return Mark(x=x, y=estimate.value, y_range=(estimate.low, estimate.high), text=text)


def running(row: Row) -> list[Mark]:
    """Mark the share of a row's trials that had not stopped, along the samples."""
    return [
        Mark(x=samples, y=share, text=f"{row.label}\n{share:.3g} running after {samples:,} samples")
        for samples, share in row.still_running
    ]
