"""Notice that a table holds several measures, which must not be pooled."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array
from oht_bench.readers import names
from oht_bench.readers.cells.dates import holds_dates
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import flag

_MOST_MEASURES = 200
_ROWS = 500_000  # in which to look for times that recur


def refuse_several_measures(ids: Column, unused: list[Column]) -> None:
    """A column tells measures apart if its name says so, or if it explains why times recur."""
    clocks = [c for c in unused if holds_dates(c) or names.CLOCK.fullmatch(c.name)]
    others = [column for column in unused if column not in clocks]
    others.sort(
        key=lambda column: (not names.MEASURES.fullmatch(column.name), column.texts is None)
    )
    if not others:
        return
    moments = [ids, *clocks]
    times_recur = _recur(moments)
    for column in others:
        if column.texts is None and len(np.unique(column.cells[:_ROWS])) > _MOST_MEASURES:
            continue
        texts = [text for text in column.as_text().texts or () if text]
        if not 1 < len(texts) <= _MOST_MEASURES:
            continue
        if clocks:
            explains = times_recur and not _recur([*moments, column])
        else:
            explains = _takes_turns(ids.cells[:_ROWS], column.as_text().cells[:_ROWS])
        if explains or names.MEASURES.fullmatch(column.name):
            example = flag("where", f"{column.name}={texts[0]}")
            raise InputError(
                f"{column.name!r} says that the rows hold several measures ({listing(texts)}), "
                f"which would be mixed. Choose one, as in {example}; "
                "or give --force if they belong together."
            )


def choose_measure(sheet: Sheet, form: Format) -> Format:
    """Where two header rows name a measure and a sequence, keep the measure `form.value`."""
    uses = Counter(column.name for column in sheet.columns)
    grid = [c for c in sheet.columns if uses[c.name] > 1 and not names.CLOCK.fullmatch(c.name)]
    pairs = {(column.name, column.below) for column in grid if column.name and column.below}
    if form.id or not grid or len(pairs) < len(grid):
        return form
    upper, lower = (sorted(set(level)) for level in zip(*pairs, strict=True))
    chosen = form.value or (upper[0] if len(upper) == 1 else None)
    if chosen not in upper + lower and (chosen or not form.force):
        first, label = sheet.columns[0], min(upper, lower, key=len)[0]
        rows = "" if first in grid else f" ({listing([first.name, first.below])})"
        raise InputError(
            f"has two header rows{rows}: {listing(upper)} over {listing(lower)}. Choose one "
            f"measure, as in {flag('value', label)}; or give --force to compare all columns."
        )
    others = {column for column in grid if chosen and chosen not in (column.name, column.below)}
    sheet.columns = [column for column in sheet.columns if column not in others]
    for column in grid:
        both = f"{column.name} {column.below}"
        column.name = {column.name: column.below, column.below: column.name}.get(chosen or "", both)
        column.below = ""
    sheet.notes.append(f"Two header rows name the columns. {chosen or 'Every measure'} is read.")
    return replace(form, value=None)


def _recur(columns: list[Column]) -> bool:
    """Whether at least one row in a hundred repeats an earlier one in all these columns."""
    cells = [(column.as_text() if column.dated else column).cells[:_ROWS] for column in columns]
    return bool(pd.DataFrame(dict(enumerate(cells))).duplicated().mean() >= 0.01)


def _takes_turns(owners: Array, codes: Array) -> bool:
    """Whether the first sequence's rows go through a few of the codes in turn, over and over."""
    own = codes[owners == owners[0]]
    period = len(np.unique(own))
    return 1 < period <= min(len(own) / 10, 6) and bool((own[period:] == own[:-period]).all())
