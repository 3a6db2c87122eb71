"""Tell the user's plugins from the built-in ones and the shipped examples."""

from collections.abc import Callable
from typing import Any

from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.results.row import Row

IsOwn = Callable[[Row | RankingRow], bool]


def is_users(plugin: dict[str, Any]) -> bool:
    return not plugin["built_in"] and not plugin["example"]


def marker(table: Table, wanted: Callable[[dict[str, Any]], bool] = is_users) -> IsOwn:
    """Return a function that tells whether a row's test or score is among the wanted plugins."""
    marked = {(each["kind"], each["name"]) for each in table.plugins if wanted(each)}
    return lambda row: ("test", row.test) in marked or ("score", row.score) in marked


def twins_of(table: Table) -> dict[str, str]:
    """Map each test that has a fast twin to the twin's name."""
    return {each["name"]: each["twin"] for each in table.plugins if each.get("twin")}


def own_plugins(table: Table) -> list[dict[str, Any]]:
    """Return the descriptions of the user's plugins that took part, the scores first."""
    own = [each for each in table.plugins if is_users(each) and rows_of(each, table)]
    return sorted(own, key=lambda each: each["kind"])


def rows_of(plugin: dict[str, Any], table: Table) -> list[Row | RankingRow]:
    return [row for row in table.all_rows if getattr(row, plugin["kind"]) == plugin["name"]]
