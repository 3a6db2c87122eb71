"""The names by which the page and the terminal call cases, families and tests."""

from oht_bench.output.table import Table
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.row import Row

_LONGEST_TITLE = 24  # characters; a longer one cannot head a column


def case_name(known: bool, sequential: bool) -> str:
    length = "sequential" if sequential else "fixed length"
    return f"{'Known' if known else 'Unknown'} number, {length}"


def name_of(row: Row | RankingRow) -> str:
    """The test, without the score that all compared tests share."""
    return f"{row.test} ({row.variant})" if row.variant else row.test


def family_names(table: Table) -> dict[FamilyKey, str]:
    """Each scenario's title or name, whichever is short, with what tells its families apart."""
    titles = [record.title for record in table.scenarios]
    stems = {
        record.name: record.title
        for record in table.scenarios
        if len(record.title) <= _LONGEST_TITLE and titles.count(record.title) == 1
    }
    families = list(dict.fromkeys(row.family_key for row in table.ranking))
    names = {}
    for key in families:
        stem = stems.get(key[0], key[0].replace("_", " "))
        names[key] = ", ".join(filter(None, (stem, setting_name(key, families))))
    return names


def setting_name(key: FamilyKey, families: list[FamilyKey]) -> str:
    """What tells a family from the others of its scenario."""
    scenario, setting, sequences, outliers = key
    if len({other[2:] for other in families if other[0] == scenario}) == 1:
        return setting
    size = f"{outliers} of {sequences}" if outliers else f"{sequences} sequences"
    return ", ".join(filter(None, (setting, size)))


def listing(parts: list[str]) -> str:
    """
    >>> listing(["a", "b", "c"]), listing(["a"])
    ('a, b and c', 'a')
    """
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def in_sentence(title: str) -> str:
    """
    >>> in_sentence("A long tail"), in_sentence("AR(1) samples")
    ('a long tail', 'AR(1) samples')
    """
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]
