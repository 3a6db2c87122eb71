"""The last check of a reading. It stops where a verdict would rest on a likely misreading."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

import numpy as np

from oht_bench.errors import InputError
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Floats
from oht_bench.reading import names, patterns
from oht_bench.reading.cells.dates import is_date
from oht_bench.reading.cleaning import some_of
from oht_bench.reading.columns import totals
from oht_bench.reading.model import Sequences, listing
from oht_bench.reading.options import Format
from oht_bench.reading.refusals import flag
from oht_bench.reading.symbols import MOST_KEPT
from oht_bench.reading.texts import folded

_USUAL_LENGTH = 20  # beside which a sequence of one sample is odd
_NEARLY_ALL = 0.95
_MOST_SEQUENCES = 2000  # that are searched for a clock or a sum
_MOST_SHOWN = 10
_NUMBER_LIKE = re.compile(r"\W{0,3}\d.*|.*\d[.,]\d.*")


def check(found: Sequences, form: Format) -> None:
    """With `form.force`, what would stop it becomes a warning."""
    for cause, cure in _doubts(found, form):
        if not form.force:
            raise InputError(f"{cause}. {cure}. --force takes the reading as it is.")
        found.warnings.append(f"{cause[0].upper()}{cause[1:]}.")
    lengths = found.lengths
    if found.samples and np.median(lengths) >= _USUAL_LENGTH and lengths.min() == 1:
        single = listing(found.names_where(lengths == 1))
        found.warnings.append(f"One sample alone has the name {single}. Is that misspelled?")
    for same in grouped(found.names, folded).values():
        if len(same) > 1:
            found.warnings.append(f"{listing(same)} are taken as different sequences.")
            break


def _doubts(found: Sequences, form: Format) -> Iterator[tuple[str, str]]:
    """Each cause, with its cure."""
    if found.samples is None:
        return
    if np.median(found.lengths) < 2:
        cure = "If each row is a sequence, give --rows; if a cell holds a whole text, --text"
        if form.id:
            cure = "Give as --id the column that names the sequences, and not the rows; "
            cure += "or --text, if a cell holds a whole text"
        yield "most sequences have one sample", cure
    elif found.symbols is None:
        yield from _doubts_of_numbers(found, form)
    else:
        yield from _doubts_of_words(found, form)


def _doubts_of_words(found: Sequences, form: Format) -> Iterator[tuple[str, str]]:
    symbols = found.symbols or []
    if len(symbols) <= MOST_KEPT // 2:
        return
    uses = np.bincount(some_of(found.samples or [], 200_000), minlength=len(symbols))
    order = np.argsort(-uses, kind="stable")
    # A word that occurs once says nothing, even if it is kept.
    pooled = 1 - uses[order[:MOST_KEPT]][uses[order[:MOST_KEPT]] > 1].sum() / uses.sum()
    examples = listing([symbols[i][:40] for i in order[:3]])

    def share(fits: Callable[[str], object]) -> float:
        return float(sum(uses[i] for i in np.flatnonzero(uses) if fits(symbols[i])) / uses.sum())

    if pooled > 0.2 and share(is_date) > 0.5:
        yield f"the samples are dates ({examples})", "Give the column of samples as --value"
    elif pooled > 0.2 and not form.words and share(_looks_like_a_number) > 0.5:
        yield (
            f"the samples were read as words, but are mostly digits ({examples})",
            "If several cells ran together, give --separator; if they are numbers, write them "
            "plainly; if they are codes, give --words",
        )
    elif pooled > _NEARLY_ALL:
        yield (
            f"{pooled:.0%} of the samples are words too rare to tell apart ({examples})",
            "If a cell holds a whole text, give --text; or choose another column as --value",
        )


def _looks_like_a_number(text: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(text[:80])) and not text.isdigit()


def _is_clock(numbers: Floats, low: float, high: float) -> bool:
    """A sensor that drifts also rises, but unevenly, and from the range that is usual."""
    if not patterns.runs_like_a_clock(numbers):
        return patterns.are_epochs(numbers) and not patterns.are_epochs(np.array([low, high]))
    steps = np.diff(numbers)
    even = np.isclose(steps, np.median(steps)).mean() > 0.7 and np.median(steps) != 0
    return bool(even or not low <= numbers[0] <= high or np.ptp(numbers) > 20 * (high - low))


def _doubts_of_numbers(found: Sequences, form: Format) -> Iterator[tuple[str, str]]:
    """A sequence that is unlike a measurement, among others that are not."""
    if len(found.names) > _MOST_SEQUENCES:
        return
    showing = {}
    for sign, marks in _signs(found, form):
        marked = found.names_where(marks)
        odd = [name for name in marked if not form.keeps(name)]
        if odd and len(marked) <= max(len(marks) / 4, 1):
            showing[sign] = odd
    if not showing:
        return
    # One message names them all. Beside a clock, a column of one value is likely a year or a code.
    suspects = [name for odd in showing.values() for name in odd]
    pairs = zip(found.names, found.samples or (), strict=True)
    constant = [name for name, own in pairs if own.min() == own.max() and not form.keeps(name)]
    if not form.id and len(constant) <= len(found.names) / 4:
        suspects += constant
    suspects = list(dict.fromkeys(suspects))[:_MOST_SHOWN]
    which = "it and the other doubtful ones are no sequences"
    if len(suspects) == 1:
        which = "it is no sequence"
    for sign, odd in showing.items():
        cure = f"If {which}, give {flag('ignore', *suspects)}; if it is one, {flag('keep', odd[0])}"
        yield f"{odd[0]!r} {sign}", cure


def _signs(found: Sequences, form: Format) -> Iterator[tuple[str, list[bool]]]:
    """Each sign, and the sequences that show it. With an id, they hold the chosen values."""
    firsts = [own[: patterns.ROWS] for own in found.samples or ()]
    yield from totals.signs(found.names, firsts, form)
    if form.id:
        yield "runs like a counter", list(map(patterns.steps_evenly, firsts))
        return
    clock_names = [len(n) > 1 and bool(names.CLOCK.fullmatch(n)) for n in found.names]
    yield "is named like a time or a row number", clock_names
    values, uses = np.unique(np.concatenate(list(map(np.unique, firsts))), return_counts=True)
    if len(values) <= MOST_KEPT and (uses > 1).mean() > 0.5:
        return  # shared symbols may take any course
    ids = list(map(patterns.names_groups, firsts))
    yield "seems to name each row's sequence, and then needs --id and --value", ids
    usual = np.median([[own.min(), own.max()] for own in firsts], axis=0)
    yield "runs like a clock or a counter", [_is_clock(own, *usual) for own in firsts]
