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
    """Tells whether a row's test or score is among the wanted plugins: by default, the user's."""
    marked = {(each["kind"], each["name"]) for each in table.plugins if wanted(each)}
    return lambda row: ("test", row.test) in marked or ("score", row.score) in marked
