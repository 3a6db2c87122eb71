"""`oht-bench check`."""

from __future__ import annotations

from pathlib import Path

import click

from oht_bench.cli import options


@click.command("check")
@click.argument("name", required=False)
@options.plugins
def command(name: str | None, plugins: tuple[Path, ...]) -> None:
    """Try a plugin, or all of them, against the rules.

    A rule that fails shows a counterexample, and the exit code is 1.
    """
    from oht_bench.api.check import rule_results
    from oht_bench.files.text import printable

    failed = False
    for group in rule_results(name, plugins):
        failures = [result for result in group if result.failure]
        verdict = "FAILED" if failures else f"ok ({', '.join(result.rule for result in group)})"
        click.echo(printable(f"{group[0].kind} {group[0].name}: {verdict}"))
        for result in failures:
            click.echo(printable(f"  {result.rule}: {result.failure}"))
        failed |= bool(failures)
    raise click.exceptions.Exit(int(failed))
