"""Say what low complexity costs in samples, and what it gains in runtime."""

from __future__ import annotations

from oht_bench.analysis.origins import twins_of
from oht_bench.analysis.trade_off import Role, TradeOff
from oht_bench.analysis.winners import winners
from oht_bench.grouping import grouped
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.labels import case_name, listing, name_of
from oht_bench.reporting.leaderboard import target_of
from oht_bench.reporting.tables import Cell, DisplayTable, number, runtime_cell
from oht_bench.reporting.winners import winner_sentences

ROLE_NAMES = {
    Role.LOW_COMPLEXITY: "Low complexity",
    Role.EXHAUSTIVE: "Exhaustive",
    Role.TWIN: "Fast twin",
    Role.OWN: "Yours",
    Role.OTHER: "Other",
}


def headline(shown: list[TradeOff]) -> list[str]:
    """Return the sentences that stand above the figures. They hold for all the settings shown."""
    cases, first = [case for each in shown for case in each.cases], shown[0]
    if not cases:
        return [] if first.family else winner_sentences(winners(first.rows, twins_of(first.table)))
    pairs = [(case[Role.LOW_COMPLEXITY], case[Role.EXHAUSTIVE]) for case in cases]
    speed = _span([slow.seconds / quick.seconds for quick, slow in pairs])
    samples = _span([quick.samples / slow.samples for quick, slow in pairs])
    said = f"the paper's low-complexity tests are {speed} times as fast as exhaustive search"
    said += f", and need {samples} times the samples"
    if len(pairs) == 1:
        quick, slow = (name_of(point.row) for point in pairs[0])
        said = f"the paper's {quick} is {speed} times as fast as the exhaustive {slow}"
        said += f", and needs {samples} times the samples"
    sizes = listing(list(dict.fromkeys(f"{each.first.sequences:,}" for each in shown)))
    return [f"Among {sizes} sequences, for an error of {100 * first.level:g}%, {said}."]


def show_setting(found: TradeOff) -> str:
    """Describe the data of a trade-off in a few words."""
    row = found.first
    setting, outliers = found.family[1::2] if found.family else (row.setting, row.outliers)
    size = f"{outliers} of {row.sequences:,}" if outliers else f"{row.sequences:,} sequences"
    symbols = f"{row.symbols:,} symbols" if row.symbols else ""
    return ", ".join(filter(None, (symbols, size, setting)))


def shortfalls(shown: list[TradeOff]) -> list[str]:
    """Say where a curve lacks a level, or rests on a search with fewer trials."""
    notes = []
    for found in shown:
        by_remark: dict[str, list[str]] = {}
        for rows in grouped(found.searches, lambda row: row.label).values():
            if remark := _shortfall(rows):
                by_remark.setdefault(remark, []).append(name_of(rows[0]))
        where = f"With {show_setting(found)}, " if len(shown) > 1 else ""
        notes += [f"{where}{listing(tests)}: {remark}." for remark, tests in by_remark.items()]
    return notes


def _shortfall(rows: list[RankingRow]) -> str:
    lacking = [row for row in rows if row.status != "ok"]
    if lacking and lacking[0].too_costly and lacking[0].status == "skipped":
        return (
            f"a search at {target_of(lacking[:1])} is too costly, and the others took fewer "
            "trials, so better options may exist. Give budget.max_errors to search in full"
        )
    if lacking:
        return f"no point at {target_of(lacking[:1])} ({lacking[0].status}: {lacking[0].reason})"
    return "the searches took fewer trials" if any(row.too_costly for row in rows) else ""


def cost_table(shown: list[TradeOff]) -> DisplayTable:
    """Tabulate the figures behind the headline."""
    roles = (Role.LOW_COMPLEXITY, Role.EXHAUSTIVE, Role.TWIN, Role.OWN)
    lines = [
        (found, case[role], case[Role.EXHAUSTIVE], role)
        for found in shown
        for case in found.cases
        for role in roles
        if role in case
    ]
    cells = {
        "Test": [Cell(name_of(own.row)) for _, own, _, _ in lines],
        "Samples": [number(own.samples, ",.0f") for _, own, _, _ in lines],
        "÷ exhaustive": [_ratio(own.samples / slow.samples) for _, own, slow, _ in lines],
        "Runtime": [runtime_cell(own.seconds, own.row) for _, own, _, _ in lines],
        "Times as fast": [_ratio(slow.seconds / own.seconds) for _, own, slow, _ in lines],
        "Kind": [Cell(ROLE_NAMES[role]) for *_, role in lines],
        "Case": [Cell(case_name(own.row.known, own.row.sequential)) for _, own, _, _ in lines],
        "Data": [Cell(show_setting(found) if shown[1:] else "") for found, *_ in lines],
    }
    note = "Interpolated between the two nearest sample sizes."
    if shown[0].family:
        note = "Each test has the best options that its search found. Better ones may exist."
    title = f"The cost of an error of {100 * shown[0].level:g}%"
    return DisplayTable.of("costs", title, cells, note)


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def _ratio(value: float) -> Cell:
    return Cell(_two_digits(value), value)


def _span(values: list[float]) -> str:
    """Write the range of some ratios, to two digits.

    >>> _span([1.234, 5678]), _span([2.01, 2.02])
    ('1.2 to 5,700', '2')
    >>> _span([1.02]), _span([1.02, 3])
    ('1.0', '1 to 3')
    """
    span = " to ".join(dict.fromkeys(map(_two_digits, (min(values), max(values)))))
    return "1.0" if span == "1" else span  # "1 times" reads as a slip
