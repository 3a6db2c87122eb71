"""`oht-bench compare`."""

from __future__ import annotations

from pathlib import Path

import click

from oht_bench.cli import options


@click.command("compare")
@click.argument("first", metavar="DIR", type=options.PATH)
@click.argument("second", metavar="DIR", type=options.PATH)
@click.option("--no-runtime", is_flag=True, help="Compare the errors alone.")
@click.option("--only-worse", is_flag=True, help="Exit with 0 if every change is for the better.")
def command(first: Path, second: Path, no_runtime: bool, only_worse: bool) -> None:
    """Show which errors and runtimes changed beyond noise between two runs.

    Exits with 1 if any did.
    """
    from oht_bench.reporting.terminal import changes_summary
    from oht_bench.results.table import Table
    from oht_bench.results.verdicts.changes import find_changes

    changes, notes = find_changes(Table.load(first), Table.load(second), runtimes=not no_runtime)
    click.echo(changes_summary(changes, notes))
    failing = ("worse",) if only_worse else ("worse", "better")
    raise click.exceptions.Exit(int(any(change.verdict in failing for change in changes)))
