"""The commands for the author of a plugin."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from oht_bench.cli import options
from oht_bench.files.text import printable
from oht_bench.grouping import grouped


@click.command("init")
@click.argument("folder", metavar="DIR", type=options.PATH)
def init_command(folder: Path) -> None:
    """Lay out a starter project."""
    from oht_bench.api.init import init

    click.echo(f"Wrote {len(init(folder))} files to {folder}")
    click.echo(f"Next: cd {shlex.quote(str(folder))} && oht-bench run scenarios/")


@click.command("new")
@click.argument("kind", type=click.Choice(["score", "test", "generator"]))
@click.argument("name")
@click.option("--package", is_flag=True, help="Write an installable project with a test.")
def new_command(kind: str, name: str, package: bool) -> None:
    """Write a working plugin to start from."""
    from oht_bench.api.new import new

    paths = new(kind, name, package=package)
    for path in paths:
        click.echo(f"Wrote {path}")
    install = f"pip install --editable ./{paths[0].parent} && " if package else ""
    click.echo(f"Edit it, then: {install}oht-bench check {name}")


@click.command("check")
@click.argument("name", required=False)
@options.plugins
def check_command(name: str | None, plugins: tuple[Path, ...]) -> None:
    """Try a plugin, or all of them, against the rules.

    A rule that fails shows a counterexample, and the exit code is 1.
    """
    from oht_bench.api.check import rule_results

    failed = False
    for group in rule_results(name, plugins):
        failures = [result for result in group if result.failure]
        verdict = "FAILED" if failures else f"ok ({', '.join(result.rule for result in group)})"
        click.echo(printable(f"{group[0].kind} {group[0].name}: {verdict}"))
        for result in failures:
            click.echo(printable(f"  {result.rule}: {result.failure}"))
        failed |= bool(failures)
    raise click.exceptions.Exit(int(failed))


@click.command("list")
@options.plugins
def list_command(plugins: tuple[Path, ...]) -> None:
    """List the registered tests, scores and generators."""
    from oht_bench.api.list_plugins import entries
    from oht_bench.arguments import registry_of
    from oht_bench.core.plugins import unit_notes
    from oht_bench.reporting.tables import Cell, DisplayTable

    registry = registry_of(plugins)
    for kind, found in grouped(entries(registry), lambda entry: entry["kind"]).items():
        cells = {kind.upper(): [Cell(entry["name"]) for entry in found]}
        for key in ("source", "description", "options"):
            cells[key.upper()] = [Cell(entry[key]) for entry in found]
        click.echo(DisplayTable.of(kind, kind, cells).text() + "\n")
    notes = [note for test in registry.tests for note in unit_notes(test.units, test.options)]
    click.echo("\n".join(map(printable, dict.fromkeys(notes))))
