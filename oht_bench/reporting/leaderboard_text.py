"""The leaderboard for the terminal."""

import string
import sys
import textwrap

from oht_bench.analysis.leaderboard import Entry, counted_rows
from oht_bench.files.text import printable
from oht_bench.reporting.answer import ONE_PAIR
from oht_bench.reporting.labels import COMPILED, in_sentence, name_of, show_runtime
from oht_bench.reporting.leaderboard import MEETS, ShownBoard, departures, target_of

_SIGNS = {"yours": " (yours)", "paper": " (paper)", "tuned": "*"}
_PLAIN = str.maketrans("✓✗–÷µ†", "+x-/uc")  # for a terminal with a legacy code page
_LEAST_NAME = 12  # characters


def leaderboard_text(boards: list[ShownBoard], width: int) -> str:
    """A block for each case. A letter heads each column of marks."""
    columns = dict(zip(string.ascii_uppercase, departures(boards).items(), strict=False))
    one_family = len({key for shown in boards for key in shown.board.families}) == 1
    lines = []
    for shown in boards:
        heads = ["Samples"] * one_family + [f"÷ {shown.reference}", "Runtime", " ".join(columns)]
        lines.append([shown.title, *heads])
        for entry in shown.top:
            figures = [shown.outcome(entry, shown.board.families[0]).samples] * one_family
            figures += [shown.ratio(entry), show_runtime(entry.seconds, entry.first)]
            marks = " ".join(shown.outcome(entry, key).mark for key, _ in columns.values())
            lines.append([f"{shown.rank(entry):>2} {_name(shown, entry)}", *figures, marks])
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    first = min(first, max(width - sum(widths) - 2 * len(widths), _LEAST_NAME))
    table = [
        "  ".join([name[:first].ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for name, *cells in lines
    ]
    target = target_of(counted_rows(boards[0].table.ranking))
    notes = [f"By samples for {target} error. {COMPILED} Compiled."]
    if columns:
        names = [f"{letter} {in_sentence(name)}" for letter, (_, name) in columns.items()]
        notes.append(f"{MEETS} Also with {', '.join(names)}.")
    if not boards[0].board.blind:
        notes.append(ONE_PAIR)
    elif any(entry.is_tuned for shown in boards for entry in shown.top):
        notes.append("* Tuned for each family.")
    text = "\n".join([*table, *textwrap.wrap(printable(" ".join(notes)), width)])
    is_unicode = "utf" in (getattr(sys.stdout, "encoding", None) or "utf").lower()
    return text if is_unicode else text.translate(_PLAIN)


def _name(shown: ShownBoard, entry: Entry) -> str:
    signs = [_SIGNS[tag] for tag in reversed(shown.tags(entry)) if tag in _SIGNS]
    return printable(name_of(entry.first)) + "".join(signs)
