"""`oht-bench list`."""

from __future__ import annotations

from pathlib import Path

import click

from oht_bench.cli import options


@click.command("list")
@options.plugins
def command(plugins: tuple[Path, ...]) -> None:
    """List the registered tests, scores and generators."""
    from oht_bench.api.arguments import registry_of
    from oht_bench.api.list_plugins import entries
    from oht_bench.grouping import grouped
    from oht_bench.reporting.tables import Cell, DisplayTable

    for kind, found in grouped(entries(registry_of(plugins)), lambda entry: entry["kind"]).items():
        keys = [key for key in ("source", "description", "options") if any(e[key] for e in found)]
        rows = [[Cell(entry[key]) for key in ("name", *keys)] for entry in found]
        click.echo(
            DisplayTable(kind, kind, [word.upper() for word in (kind, *keys)], rows).text() + "\n"
        )
