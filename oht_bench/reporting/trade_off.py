"""Say what low complexity costs in samples, and what it gains in runtime."""

from __future__ import annotations

from oht_bench.analysis.origins import twins_of
from oht_bench.analysis.trade_off import Role, TradeOff
from oht_bench.analysis.winners import winners
from oht_bench.reporting.labels import case_name, name_of
from oht_bench.reporting.tables import Cell, DisplayTable, number, seconds
from oht_bench.reporting.winners import winner_sentences

ROLE_NAMES = {
    Role.LOW_COMPLEXITY: "Low complexity",
    Role.EXHAUSTIVE: "Exhaustive",
    Role.TWIN: "Fast twin",
    Role.OWN: "Yours",
    Role.OTHER: "Other",
}


def headline(found: TradeOff) -> list[str]:
    """Return the sentences that stand above the figure of runtime against error."""
    if not found.cases:
        return winner_sentences(winners(found.rows, twins_of(found.table)))
    pairs = [(case[Role.LOW_COMPLEXITY], case[Role.EXHAUSTIVE]) for case in found.cases]
    speed = _span([slow.seconds / quick.seconds for quick, slow in pairs])
    samples = _span([quick.samples / slow.samples for quick, slow in pairs])
    said = f"the paper's low-complexity tests are {speed} times as fast as exhaustive search"
    said += f", and need {samples} times the samples"
    if len(pairs) == 1:
        quick, slow = (name_of(point.row) for point in pairs[0])
        said = f"the paper's {quick} is {speed} times as fast as the exhaustive {slow}"
        said += f", and needs {samples} times the samples"
    sentences = [f"For an error of {100 * found.level:g}%, {said}."]
    with_twin = [case for case in found.cases if Role.TWIN in case]
    if gains := [case[Role.EXHAUSTIVE].seconds / case[Role.TWIN].seconds for case in with_twin]:
        twins = "The fast twins get the exhaustive answers by shortcuts"
        sentences.append(f"{twins}, {_span(gains)} times as fast.")
    return sentences


def show_setting(found: TradeOff) -> str:
    row = found.first
    parts = [f"{row.outliers} of {row.sequences:,} sequences"]
    parts += [f"{row.symbols:,} symbols" if row.symbols else "", row.setting]
    return ", ".join(filter(None, parts))


def cost_table(found: TradeOff) -> DisplayTable:
    """Tabulate the figures behind the headline."""
    roles = (Role.LOW_COMPLEXITY, Role.EXHAUSTIVE, Role.TWIN, Role.OWN)
    shown = [(c[role], c[Role.EXHAUSTIVE]) for c in found.cases for role in roles if role in c]
    cells = {
        "Case": [Cell(case_name(own.row.known, own.row.sequential)) for own, _ in shown],
        "Test": [Cell(name_of(own.row)) for own, _ in shown],
        "Kind": [Cell(ROLE_NAMES[found.role(own.row)]) for own, _ in shown],
        "Samples": [number(own.samples, ",.0f") for own, _ in shown],
        "Runtime": [seconds(own.seconds) for own, _ in shown],
        "Samples / exhaustive": [_ratio(own.samples / slow.samples) for own, slow in shown],
        "Times as fast": [_ratio(slow.seconds / own.seconds) for own, slow in shown],
    }
    note = "Interpolated between the two nearest sample sizes."
    return DisplayTable.of("costs", f"The cost of an error of {100 * found.level:g}%", cells, note)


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
