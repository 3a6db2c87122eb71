"""Find the test with the least error at equal samples, and at equal runtime."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from oht_bench.grouping import grouped
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate, show_seconds
from oht_bench.results.verdicts.differences import Side, runtime_difference, sides
from oht_bench.results.verdicts.lines import common_score, facet
from oht_bench.results.verdicts.total_error import Cost, ErrorAtBudget, Measured, measured_lines

_USEFUL = 0.2  # the highest error, with false alarms, at which a test can be called the best
_SAME_DATA = 1.02  # a sequential test's first look is one sample early


class Conclusion(NamedTuple):
    """`winner` is empty where there is none, and `text` then says why."""

    text: str
    winner: str = ""


@dataclass(frozen=True)
class Winners:
    """The tests that are told the same, at one point of the sweeps other than the samples."""

    title: str
    at_equal_data: Conclusion
    at_equal_runtime: Conclusion


def winners(rows: list[Row]) -> list[Winners]:
    """One for a known and one for an unknown number, at the last point where most tests ran."""
    scores = ("", common_score(rows))
    if len({row.test for row in rows if not row.oracle}) > 1:  # tests meet with one score
        rows = [row for row in rows if row.score in scores]
    families = grouped(_contenders(rows), lambda line: line[0].row.known)
    return [_winners(families[known]) for known in (True, False) if known in families]


def at_equal_data(rows: list[Row]) -> tuple[float, list[ErrorAtBudget]]:
    """A number of samples, and the tests of these rows there, the least error first."""
    lines = _contenders(rows)
    if not lines:
        return 0, []
    lines = _fullest_point(lines)
    data = _budget(lines, lambda point: point.samples, _SAME_DATA)
    standings = filter(None, (_at(line, lambda p: p.samples, data, _SAME_DATA) for line in lines))
    return data, sorted(standings, key=lambda each: (each.error.value, each.error.high))


def _contenders(rows: list[Row]) -> list[list[Measured]]:
    rows = [row for row in rows if not row.oracle and not row.tuned]
    return [
        line for line in measured_lines(rows, "error", with_alarms=True) if line[0].row.outliers
    ]


def _fullest_point(lines: list[list[Measured]]) -> list[list[Measured]]:
    return max(reversed(grouped(lines, lambda line: facet(line[0].row)).values()), key=len)


def _winners(lines: list[list[Measured]]) -> Winners:
    points = {facet(line[0].row) for line in lines}
    lines = _fullest_point(lines)
    setting, sequences, outliers = facet(lines[0][0].row)
    title = "Known number" if lines[0][0].row.known else "Unknown number"
    if len(points) > 1:
        title += f" ({', '.join(filter(None, (setting, f'{outliers} among {sequences:,}')))})"
    if len(lines) == 1:
        last = lines[0][-1]
        alone = Conclusion(
            f"Only {last.row.label} takes part: {last} at {last.samples:,.0f} samples."
        )
        return Winners(title, alone, alone)
    data = _budget(lines, lambda point: point.samples, _SAME_DATA)
    by_data = [_at(line, lambda point: point.samples, data, _SAME_DATA) for line in lines]
    at_equal_data = _judge(by_data, by_data, f"with {data:,.0f} samples")
    if not all(point.seconds for line in lines for point in line):  # the run was interrupted
        return Winners(title, at_equal_data, at_equal_data)
    return Winners(title, at_equal_data, _at_equal_runtime(lines))


def _at_equal_runtime(lines: list[list[Measured]]) -> Conclusion:
    """The leader must win at the slow end of its intervals, over rivals at their fast end."""
    seconds = _budget(lines, _slow_end, 1.0)
    own = [_at(line, _slow_end, seconds, 1.0, near=False) for line in lines]
    as_rivals = [_at(line, _fast_end, seconds, _width(line), near=False) for line in lines]
    conclusion = _judge(own, as_rivals, f"within {show_seconds(seconds)}")
    if conclusion.winner:
        return conclusion
    best = min(filter(None, own), key=lambda each: (each.error.value, each.error.high))
    unbeaten = [
        line
        for line, rival in zip(lines, as_rivals, strict=True)
        if line[0].row.label == best.label or (rival and best.against(rival).side != Side.BETTER)
    ]
    return (best.error.value <= _USEFUL and _fastest_of_equals(unbeaten)) or conclusion


def _slow_end(point: Measured) -> float:
    return point.row.runtime.high


def _fast_end(point: Measured) -> float:
    return point.row.runtime.low


def _width(line: list[Measured]) -> float:
    """The factor by which a test may have been run for longer than its fast end says."""
    return (1 + 1e-9) * max(map(_slow_end, line)) / max(map(_fast_end, line))


def _fastest_of_equals(lines: list[list[Measured]]) -> Conclusion | None:
    """Where tests make the same decisions, the one that is significantly faster than the rest."""
    fastest, *others = sorted((line[-1] for line in lines), key=lambda point: point.seconds)
    same_curves = all(
        len(line) == len(lines[0]) and all(map(Measured.decides_like, line, lines[0]))
        for line in lines
    )
    if not others or not same_curves:
        return None
    if set(sides([runtime_difference(fastest.row, each.row) for each in others])) != {Side.BETTER}:
        return None
    label, rival = fastest.row.label, others[0]
    ours, theirs = (show_seconds(each.row.seconds_per_decision) for each in (fastest, rival))
    return Conclusion(
        f"{label} makes the same errors as {rival.row.label} in significantly less time: it "
        f"decides in {ours} against {theirs}.",
        label,
    )


def _budget(lines: list[list[Measured]], cost: Cost, slack: float) -> float:
    """The largest that most curves span, and at which errors are still seen."""

    def spanning(budget: float) -> int:
        spans = ([cost(point) for point in line] for line in lines)
        return sum(min(span) <= budget * slack and budget <= max(span) * slack for span in spans)

    points = [point for line in lines for point in line]
    error_free = [cost(point) for point in points if not point.row.estimate().value]

    def unseen(budget: float) -> int:
        return sum(budget / slack <= each <= budget * slack for each in error_free)

    best = max(points, key=lambda p: (spanning(cost(p)), -unseen(cost(p)), cost(p)))
    if spanning(cost(best)) > 1 or len(lines) == 1:
        return cost(best)
    return sorted(min(map(cost, line)) for line in lines)[1]  # the least that lets two take part


def _at(
    line: list[Measured], cost: Cost, budget: float, slack: float, *, near: bool = True
) -> ErrorAtBudget | None:
    """None if the test was only run with more."""
    line = sorted(line, key=cost)
    costs = [cost(point) for point in line]
    if budget * (slack if near else 1) < costs[0]:
        return None
    short = budget > costs[-1] * slack
    for point in reversed(line):
        if (near and cost(point) / slack <= budget <= cost(point) * slack) or budget >= costs[-1]:
            return ErrorAtBudget.of(point, short=short)
    return ErrorAtBudget.along(line, cost, budget)


def _judge(
    own: list[ErrorAtBudget | None], as_rivals: list[ErrorAtBudget | None], budget: str
) -> Conclusion:
    present = sorted(filter(None, own), key=lambda each: (each.error.value, each.error.high))
    best = present[0]
    rivals = [each for each in as_rivals if each and each.label != best.label]
    rivals.sort(key=lambda each: (each.error.value, each.error.high))
    if best.error.value > _USEFUL:
        return Conclusion(f"No winner {budget}: even the least error is of no use, that of {best}.")
    if not rivals:
        return Conclusion(f"No winner {budget}: only {best.label} was run with so little.")
    for rival in rivals:
        if best.alarms and rival.alarms and not best.has_alarms_like(rival):
            return Conclusion(
                f"No winner {budget}: false alarms differ, {show_estimate(best.alarms)} for "
                f"{best.label} and {show_estimate(rival.alarms)} for {rival.label}. Calibrate the "
                "thresholds, or give a [target].",
            )
    unbeaten = [rival for rival in rivals if best.against(rival).side != Side.BETTER]
    if short := [rival for rival in unbeaten if rival.short]:
        return Conclusion(f"No winner {budget}: {short[0].label} was not run with so much.")
    if unbeaten:
        more = f" and {len(unbeaten) - 1} more" if len(unbeaten) > 1 else ""
        return Conclusion(
            f"No single winner {budget}: {best} is not significantly better than "
            f"{unbeaten[0].label}{more}."
        )
    absent = len(own) - 1 - len(rivals)
    left_out = f" {absent} that only ran with more are left out." if absent else ""
    return Conclusion(
        f"{budget.capitalize()}, {best} is significantly better than {rivals[0]}.{left_out}",
        best.label,
    )
