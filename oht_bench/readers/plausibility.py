"""The one check that the sequences, as they were read, can be compared at all."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from oht_bench.errors import InputError
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.readers import names, patterns
from oht_bench.readers.cells.dates import are_dates, is_date
from oht_bench.readers.cleaning import some_of
from oht_bench.readers.columns import totals
from oht_bench.readers.model import Sequences, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import flag
from oht_bench.readers.symbols import MOST_KEPT
from oht_bench.readers.texts import folded, stem_of

_USUAL_LENGTH = 20  # beside which a sequence of one sample is odd
_NEARLY_ALL = 0.95
_MOST_SEQUENCES = 2000  # that are searched for a clock or a sum
_MOST_SHOWN = 10
_FLAG_VALUES = 4  # the most different ones
_ENOUGH_USERS = 3  # other sequences, for a word to count as shared
_LITTLE_SHARED = 0.2  # of a sequence's samples
_RESPELL = "If that is a misspelling, mend it"
_NUMBER_LIKE = re.compile(r"\W{0,3}\d.*|.*\d[.,]\d.*")


class _Doubt(NamedTuple):
    """One that is not `grave` is only a warning."""

    cause: str
    cure: str
    grave: bool = True


def check(found: Sequences, form: Format) -> None:
    """Refuse sequences that seem misread; with `form.force`, warn in place of refusing."""
    for cause, cure, grave in _doubts(found, form):
        if grave and not form.force:
            raise InputError(f"{cause}. {cure}. --force takes the reading as it is.")
        found.warnings.append(f"{cause[0].upper()}{cause[1:]}. {cure}.")


def _doubts(found: Sequences, form: Format) -> Iterator[_Doubt]:
    for same in [same for same in grouped(found.names, folded).values() if len(same) > 1][:1]:
        yield _Doubt(f"{listing(same)} are taken as different sequences", _RESPELL, grave=False)
    if found.samples is None:
        return
    length = np.median(found.lengths)
    if length < 2:
        cure = "If each row is a sequence, give --rows; if a cell holds a whole text, --text"
        if form.id:
            cure = "Give as --id the column that names the sequences, and not the rows; "
            cure += "or --text, if a cell holds a whole text"
        yield _Doubt("most sequences have one sample", cure)
        return
    firsts = [own[: patterns.ROWS] for own in found.samples[:_MOST_SEQUENCES]]
    yield from _copies_and_constants(found, firsts, form)
    yield from _named_rows(found, firsts)
    yield from _wrong_way_round(found, firsts)
    if found.symbols is None:
        yield from _running_totals(firsts, form)
        yield from _doubts_of_numbers(found, firsts, form)
        yield from _other_scales(found, firsts)
    else:
        yield from _doubts_of_words(found, firsts, form)
    if length >= _USUAL_LENGTH and (single := found.names_where(found.lengths == 1)):
        yield _Doubt(f"one sample alone has the name {listing(single)}", _RESPELL, grave=False)


def _copies_and_constants(found: Sequences, firsts: list[Array], form: Format) -> Iterator[_Doubt]:
    """Among sequences that vary too much for either to be chance."""
    uses = [np.unique(own, return_counts=True)[1] for own in firsts]
    varied = [place for place, own in enumerate(uses) if own.sum() - own.max() >= _USUAL_LENGTH]
    samples = found.samples or []
    alike = grouped(varied, lambda place: hash(samples[place].tobytes())).values()
    copies = [found.names[place] for group in alike for place in group[1:]]
    if copies := [name for name in copies if not form.keeps(name)]:
        cause = f"other sequences have exact copies in {listing(copies)}, which count again"
        yield _Doubt(cause, f"To leave them out, give {flag('ignore', *copies[:50])}", False)
    fixed = found.names_where(len(own) > 1 and own.min() == own.max() for own in samples)
    fixed = [name for name in fixed if not form.keeps(name)]
    if fixed and len(varied) > len(firsts) / 2:
        cure = f"If that is a setting, and no stuck sensor, give {flag('ignore', *fixed[:50])}"
        yield _Doubt(f"the value of {listing(fixed)} never changes", cure, grave=False)


def _named_rows(found: Sequences, firsts: list[Array]) -> Iterator[_Doubt]:
    """Rows that are named by words are likely to be sequences or symbols."""
    if not found.row_names:
        return
    cause = f"the rows are named by words ({listing(found.row_names[:3])})"
    cure = "If each is a sequence, give --rows; if the cells are counts of symbols, --counts"
    cells = np.concatenate(firsts)
    like_counts = found.symbols is None and (cells >= 0).all() and not (cells % 1).any()
    numbered = len(set(map(stem_of, found.row_names))) == 1
    lies_flat = found.lengths.max() < len(found.names) or are_dates(found.names)
    if lies_flat or (like_counts and not numbered):
        yield _Doubt(cause, cure)


def _wrong_way_round(found: Sequences, firsts: list[Array]) -> Iterator[_Doubt]:
    """Moments, taken for sequences, are numbered; and are many, or each is like the next."""
    count, length = len(found.names), int(np.median(found.lengths))
    numbered = max(map(len, grouped(found.names, stem_of).values())) > _NEARLY_ALL * count - 1
    if not found.layout or count < _USUAL_LENGTH / 2 or not (numbered or length < _USUAL_LENGTH):
        return
    cause = (
        f"each {found.layout} is taken as a sequence, which gives {count:,} of {length:,} samples"
    )
    cure = "If the table is the other way round, "
    cure += "give --rows" if found.layout == "column" else "remove --rows"
    if count > length:
        flat = length < _USUAL_LENGTH <= count and 3 * length < count
        yield _Doubt(cause, cure, grave=numbered and flat)
    elif found.symbols is None and len(firsts) == count:
        order = sorted(range(count), key=lambda i: (len(found.names[i]), found.names[i]))
        table = np.array([firsts[i][: min(map(len, firsts))] for i in order])
        near, far = (np.median(abs(table[lag:] - table[:-lag])) for lag in (1, count // 3))
        if near < far / 2:
            yield _Doubt(f"{cause}, and each is much like the next", cure, grave=False)


def _are_totals(firsts: list[Array]) -> bool:
    """The newest row may come first."""
    marks = [any(map(patterns.is_running_total, (own, own[::-1]))) for own in firsts]
    return bool(np.mean(marks) > 0.5)


def _running_totals(firsts: list[Array], form: Format) -> Iterator[_Doubt]:
    """Doubt running totals, whose levels compare only if all began together and none again."""
    if form.steps or not _are_totals(firsts):
        return
    growth = np.median([np.ptp(own) for own in firsts])
    together = np.ptp([own[0] for own in firsts]) < growth / 20
    restarts = any((np.diff(own) < -growth / 20).any() for own in firsts)
    yield _Doubt(
        "most sequences run like counters or running totals, whose levels show when they began",
        "Give --steps to compare how fast they grow",
        grave=restarts or not together,
    )


def _other_scales(found: Sequences, firsts: list[Array]) -> Iterator[_Doubt]:
    lows, highs = np.array([[own.min(), own.max()] for own in firsts]).T
    meetings = ((lows[:, None] <= highs) & (lows <= highs[:, None])).sum(axis=1)
    if found.layout == "column" and np.mean((meetings == 1) & (lows < highs)) > 0.5:
        cure = "If the columns measure different things, choose one as --value, with --id"
        yield _Doubt("most sequences share no range with any other", cure, grave=False)


def _doubts_of_words(found: Sequences, firsts: list[Array], form: Format) -> Iterator[_Doubt]:
    symbols = found.symbols or []
    uses = np.bincount(some_of(found.samples or [], 200_000), minlength=len(symbols))
    order = np.argsort(-uses, kind="stable")
    # A word that occurs once says nothing, even if it is kept.
    pooled = 1 - uses[order[:MOST_KEPT]][uses[order[:MOST_KEPT]] > 1].sum() / uses.sum()
    examples = listing([symbols[i][:40] for i in order[:3]])

    def share(fits: Callable[[str], object]) -> float:
        return float(sum(uses[i] for i in np.flatnonzero(uses) if fits(symbols[i])) / uses.sum())

    varied = len(symbols) > MOST_KEPT // 2 and pooled > 0.2
    users = np.bincount(np.concatenate(list(map(np.unique, firsts))))
    shared = [np.mean(users[own] > min((len(firsts) - 1) / 2, _ENOUGH_USERS)) for own in firsts]
    if varied and share(is_date) > 0.5:
        yield _Doubt(f"the samples are dates ({examples})", "Give the column of samples as --value")
    elif varied and not form.words and share(_looks_like_a_number) > 0.5:
        yield _Doubt(
            f"the samples were read as words, but are mostly digits ({examples})",
            "If several cells ran together, give --separator; if they are numbers, write them "
            "plainly; if they are codes, give --words",
        )
    elif varied and pooled > _NEARLY_ALL:
        yield _Doubt(
            f"{pooled:.0%} of the samples are words too rare to tell apart ({examples})",
            "If a cell holds a whole text, give --text; or choose columns as --id and --value",
        )
    elif np.mean(np.array(shared) < _LITTLE_SHARED) >= 0.5:
        yield _Doubt(
            "the sequences share hardly a word, and so cannot be compared",
            "Give as --id the column that names the sequences, and as --value that of the samples",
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


def _doubts_of_numbers(found: Sequences, firsts: list[Array], form: Format) -> Iterator[_Doubt]:
    """A sequence that is unlike a measurement, among others that are not."""
    if len(found.names) > _MOST_SEQUENCES:
        return
    showing = {}
    for sign, marks in _signs(found, firsts, form):
        marked = found.names_where(marks)
        odd = [name for name in marked if not form.keeps(name)]
        if odd and len(marked) <= max(len(marks) / 2, 1):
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
        yield _Doubt(f"{odd[0]!r} {sign}", cure)


def _signs(found: Sequences, firsts: list[Array], form: Format) -> Iterator[tuple[str, list[bool]]]:
    """Each sign, and the sequences that show it. With an id, they hold the chosen values."""
    yield from totals.signs(found.names, firsts, form)
    if form.id:
        yield "runs like a counter", list(map(patterns.steps_evenly, firsts))
        return
    clock_names = [len(n) > 1 and bool(names.CLOCK.fullmatch(n)) for n in found.names]
    yield "is named like a time or a row number", clock_names
    if found.layout == "column":
        yield from _signs_of_settings(found.names, firsts)
    values, uses = np.unique(np.concatenate(list(map(np.unique, firsts))), return_counts=True)
    if len(values) <= MOST_KEPT and (uses > 1).mean() > 0.5:
        return  # shared symbols may take any course
    ids = list(map(patterns.names_groups, firsts))
    yield "seems to name each row's sequence, and then needs --id and --value", ids
    if _are_totals(firsts):
        return
    usual = np.median([[own.min(), own.max()] for own in firsts], axis=0)
    yield "runs like a clock or a counter", [_is_clock(own, *usual) for own in firsts]


def _signs_of_settings(
    headings: list[str], firsts: list[Array]
) -> Iterator[tuple[str, list[bool]]]:
    """Any other column of few values may be a stuck sensor, which is an outlier."""
    distinct = np.array([len(np.unique(own)) for own in firsts])
    few = (distinct <= _FLAG_VALUES) & (distinct.max() >= _USUAL_LENGTH)
    named = np.array([bool(names.SETTINGS.fullmatch(heading)) for heading in headings])
    short = np.array([len(own) <= _FLAG_VALUES for own in firsts])
    one_for_each = few.sum() >= max(len(few) // 2, 3)
    yield "seems to hold a flag or a setting", (few & (named | short | one_for_each)).tolist()
