"""One colour for each test, and one marker and dash pattern for each score."""

from __future__ import annotations

from collections.abc import Iterable

from oht_bench.reporting.figures.model import Style

# Okabe and Ito's colours, then Paul Tol's: both sets are made for colour-blind readers.
COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
    "#332288", "#882255", "#999933", "#117733", "#AA4499", "#663300",
)  # fmt: skip
ROLES = {
    "the best": Style("#0072B2", "o", ()),
    "yours": Style("#AA4499", "o", ()),
    "the paper's": Style("#C25400", "o", ()),
    "others": Style("#505a65", "o", ()),
}
_KNOWN_ORACLE = "#000000"
_UNKNOWN_ORACLE = "#555555"
_DARKEST_SHADE = 0.75
_MARKERS = ("o", "s", "D", "^", "P", "*", "<", ">", "p", "h")
_DASHES = ((), (4, 1.5), (1.5, 1.5), (5, 1.5, 1.5, 1.5), (8, 2), (3, 1, 1, 1, 1, 1))


class Styles:
    """Past twelve tests, one for a known number shares its colour with one for an unknown number.

    Those two never meet in a panel of errors.
    """

    def __init__(self, tests: Iterable[tuple[str, bool, bool]]) -> None:
        """`tests` holds each test's name, and whether it is `known` and an oracle."""
        self.colours: dict[str, str] = {}
        uses = {colour: {True: 0, False: 0} for colour in COLOURS}
        for name, known, oracle in tests:
            if oracle:
                self.colours.setdefault(name, _KNOWN_ORACLE if known else _UNKNOWN_ORACLE)
            elif name not in self.colours:
                colour = min(COLOURS, key=lambda c: (uses[c][known], uses[c][not known]))
                uses[colour][known] += 1
                self.colours[name] = colour

    def of(self, curves: list[tuple[str, str]]) -> list[Style]:
        """The style of each (test, score and variant) in one chart."""
        details = list(dict.fromkeys(detail for _, detail in curves if detail))
        plain = list(dict.fromkeys(test for test, detail in curves if not detail))
        styles = []
        for test, detail in curves:
            if detail:
                marker = dashes = details.index(detail)
            else:
                position = plain.index(test)
                marker = len(details) + position
                # Twins that decide alike lie on one line, where dashes let both show.
                dashes = 2 if position % 2 else 0
            own = [each for name, each in curves if name == test]
            shade = _DARKEST_SHADE * own.index(detail) / len(own) if len(own) > 2 else 0.0
            styles.append(
                Style(
                    _darker(self.colours[test], shade),
                    _MARKERS[marker % len(_MARKERS)],
                    _DASHES[dashes % len(_DASHES)],
                )
            )
        return styles


def _darker(colour: str, share: float) -> str:
    """Many scores of one test need more than dashes to tell them apart."""
    return "#" + bytes(round(part * (1 - share)) for part in bytes.fromhex(colour[1:])).hex()
