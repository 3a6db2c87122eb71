"""Keep some of a table's tests and scores, and give them the names that a reader should see."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from oht_bench.analysis.curves import AnyRow
from oht_bench.analysis.origins import is_users
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.results.row import Row

_LONGEST_VALUE = 24  # characters of a swept value, such as a pmf, that is shown in full
_CLAIM_KEYS = ("test", "than", "score", "than_score")


def only(table: Table, tests: Collection[str], scores: Collection[str]) -> Table:
    """Keep the rows and claims of these tests and scores, and the scenarios that have any."""

    def kept(rows: list[AnyRow]) -> list[AnyRow]:
        return [row for row in rows if row.test in tests and row.score in ("", *scores)]

    table = replace(
        table, rows=kept(table.rows), exponents=kept(table.exponents), ranking=kept(table.ranking)
    )
    names, present = {None, *tests, *scores}, {row.scenario for row in table.all_rows}
    table.scenarios = [
        replace(each, claims=[c for c in each.claims if names >= set(map(c.get, _CLAIM_KEYS))])
        for each in table.scenarios
        if each.name in present
    ]
    return table


def relabelled(table: Table, labels: Mapping[str, str]) -> Table:
    """Rename tests and scores throughout. A plugin's description keeps its name as "typed"."""

    def renamed(fields: dict[str, Any], *keys: str) -> dict[str, Any]:
        return {key: labels[fields[key]] for key in keys if fields.get(key) in labels}

    def rows(own: list[AnyRow]) -> list[AnyRow]:
        # Without its name, the default score is known by coming first.
        own = sorted(own, key=lambda row: row.score != table.default_score)
        keys = ("test", "score", "twin", "errors_from")
        return [replace(row, **renamed(vars(row), *keys)) for row in own]

    return replace(
        table,
        rows=rows(table.rows),
        exponents=rows(table.exponents),
        ranking=rows(table.ranking),
        plugins=[p | renamed(p, "name", "twin") | {"typed": p["name"]} for p in table.plugins],
        scenarios=[
            replace(each, claims=[claim | renamed(claim, *_CLAIM_KEYS) for claim in each.claims])
            for each in table.scenarios
        ],
        broken_rules={labels.get(name, name): rule for name, rule in table.broken_rules.items()},
        **renamed(vars(table), "rival", "default_score"),
    )


def as_shown(table: Table) -> Table:
    """Return the table as a page, a figure or the terminal shows it."""
    return _with_short_settings(_like_for_like(table))


def _with_short_settings(table: Table) -> Table:
    """Show a long swept value by its number of symbols, or else by its place in the sweep."""
    by_scenario = grouped(table.all_rows, lambda row: row.scenario)
    short = {name: _short_values(rows) for name, rows in by_scenario.items()}
    if not any(short.values()):
        return table

    def shortened(row: AnyRow) -> AnyRow:
        values, texts = dict(row.setting_values), {"setting": row.setting}
        if isinstance(row, RankingRow) and row.family:
            texts["family"] = row.family
        for key, value in row.setting_values.items():
            if new := short[row.scenario].get((key, value)):
                values[key] = new
                texts = {
                    n: text.replace(f"{key}={value}", f"{key}={new}") for n, text in texts.items()
                }
        changes: dict[str, Any] = {"setting_values": values, **texts}
        return replace(row, **changes)

    return replace(
        table,
        rows=list(map(shortened, table.rows)),
        exponents=list(map(shortened, table.exponents)),
        ranking=list(map(shortened, table.ranking)),
    )


def _short_values(rows: list[Row | RankingRow]) -> dict[tuple[str, object], str]:
    sizes = {item: row.symbols for row in rows for item in row.setting_values.items()}
    short: dict[tuple[str, object], str] = {}
    for items in grouped(sizes, lambda item: item[0]).values():
        if any(len(str(value)) > _LONGEST_VALUE for _, value in items):
            by_size = len({sizes[item] for item in items}) == len(items)
            for number, item in enumerate(items, 1):
                short[item] = f"{sizes[item]:,} symbols" if by_size else f"no. {number}"
    return short


def _like_for_like(table: Table) -> Table:
    """Put one-trial runtimes in place of compiled ones, where a user's one-trial test runs."""
    own = {each["name"] for each in table.plugins if each["kind"] == "test" and is_users(each)}
    rows: list[Row | RankingRow] = [*table.rows, *table.ranking]
    scenarios = {row.scenario for row in rows if row.one_trial and row.test in own}
    if not scenarios:
        return table
    return replace(
        table,
        rows=[row.in_one_trial_form() if row.scenario in scenarios else row for row in table.rows],
        ranking=[r.in_one_trial_form() if r.scenario in scenarios else r for r in table.ranking],
    )
