"""The names by which the page and the terminal call cases, families and tests."""

from collections import Counter

from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.row import Row
from oht_bench.units import show_seconds

COMPILED = "†"
_LONGEST_TITLE = 24  # characters; a longer one cannot head a column


def case_name(known: bool, sequential: bool) -> str:
    length = "sequential" if sequential else "fixed length"
    return f"{'Known' if known else 'Unknown'} number, {length}"


def name_of(row: Row | RankingRow) -> str:
    """The test, without the score that all compared tests share."""
    return f"{row.test} ({row.variant})" if row.variant else row.test


def family_names(table: Table) -> dict[FamilyKey, str]:
    """Name each family by its scenario's title or name, whichever is short, and by its setting."""
    titles = Counter(record.title for record in table.scenarios)
    stems = {
        record.name: record.title
        for record in table.scenarios
        if len(record.title) <= _LONGEST_TITLE and titles[record.title] == 1
    }
    names = {}
    for key, setting in setting_names(table.ranking).items():
        stem = stems.get(key[0], key[0].replace("_", " "))
        names[key] = ", ".join(filter(None, (stem, setting)))
    return names


def setting_names(rows: list[RankingRow]) -> dict[FamilyKey, str]:
    """Name each family by what tells it from the others of its scenario."""
    names = {}
    for keys in grouped(dict.fromkeys(row.family_key for row in rows), lambda key: key[0]).values():
        sizes_differ = len({key[2:] for key in keys}) > 1
        for key in keys:
            _, setting, sequences, outliers = key
            size = f"{outliers} of {sequences}" if outliers else f"{sequences} sequences"
            names[key] = ", ".join(filter(None, (setting, size if sizes_differ else "")))
    return names


def show_values(values: dict[str, float | str]) -> str:
    """Write swept values as a scenario would, with numbers rounded to three digits."""
    shown = (each if isinstance(each, str) else f"{each:.3g}" for each in values.values())
    return ", ".join(f"{key} = {text}" for key, text in zip(values, shown, strict=True))


def listing(parts: list[str]) -> str:
    """Join the parts as a sentence would.

    >>> listing(["a", "b", "c"]), listing(["a"])
    ('a, b and c', 'a')
    """
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def in_sentence(title: str) -> str:
    """Put a title in lower case, unless it starts with an abbreviation.

    >>> in_sentence("A long tail"), in_sentence("AR(1) samples")
    ('a long tail', 'AR(1) samples')
    """
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def show_runtime(seconds: float | None, row: Row | RankingRow) -> str:
    """Write a runtime, with a dagger if its test and score ran compiled."""
    return show_seconds(seconds) + (COMPILED if seconds and row.compiled else "")
