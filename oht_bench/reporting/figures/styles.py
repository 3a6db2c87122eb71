"""One colour for each test, and one marker and dash pattern for each score."""

from __future__ import annotations

from collections.abc import Iterable

from oht_bench.grouping import grouped
from oht_bench.reporting.figures.model import Style

COLOURS = (
    "blue", "red", "green", "purple", "orange", "cyan",
    "dark blue", "dark red", "dark yellow", "dark green", "dark pink", "dark brown",
)  # fmt: skip
ROLES = {
    "sequential": Style("blue"),
    "fixed length": Style("dark orange", "s"),
    "yours": Style("dark pink"),
    "others": Style("dimgrey", shade=0.2),
}
_DARKEST_SHADE = 0.75  # many scores of one test need more than dashes to tell them apart
MARKERS = ("o", "s", "D", "^", "P", "*", "<", ">", "p", "h")
_DASHES = ((), (4, 1.5), (1.5, 1.5), (5, 1.5, 1.5, 1.5), (8, 2), (3, 1, 1, 1, 1, 1))


class Styles:
    """Past twelve tests, one for a known number shares its colour with one for an unknown number.

    Those two never meet in a panel of errors.
    """

    def __init__(self, tests: Iterable[tuple[str, bool, bool]]) -> None:
        """Give each test a colour, by its name and whether it is `known` and an oracle."""
        self.colours: dict[str, str] = {}
        uses = {colour: {True: 0, False: 0} for colour in COLOURS}
        for name, known, oracle in tests:
            if oracle:
                self.colours.setdefault(name, "black" if known else "dimgrey")
            elif name not in self.colours:
                colour = min(COLOURS, key=lambda c: (uses[c][known], uses[c][not known]))
                uses[colour][known] += 1
                self.colours[name] = colour

    def of(self, curves: list[tuple[str, str]]) -> list[Style]:
        """The style of each (test, score and variant) in one chart."""
        details = _numbered(detail for _, detail in curves if detail)
        plain = _numbered(test for test, detail in curves if not detail)
        by_test = grouped(curves, lambda curve: curve[0])
        variants = {test: _numbered(detail for _, detail in own) for test, own in by_test.items()}
        styles = []
        for test, detail in curves:
            if detail:
                marker = dashes = details[detail]
            else:
                position = plain[test]
                marker = len(details) + position
                # Twins that decide alike lie on one line, where dashes let both show.
                dashes = 2 if position % 2 else 0
            own = variants[test]
            shade = _DARKEST_SHADE * own[detail] / len(own) if len(own) > 2 else 0.0
            symbol, pattern = MARKERS[marker % len(MARKERS)], _DASHES[dashes % len(_DASHES)]
            styles.append(Style(self.colours[test], symbol, pattern, shade))
        return styles


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}
