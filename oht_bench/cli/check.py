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
    from oht_bench.api.check import findings
    from oht_bench.files.text import printable

    failed = False
    for group in findings(name, plugins):
        failures = [finding for finding in group if finding.failure]
        verdict = "FAILED" if failures else f"ok ({', '.join(finding.rule for finding in group)})"
        click.echo(printable(f"{group[0].kind} {group[0].name}: {verdict}"))
        for finding in failures:
            click.echo(printable(f"  {finding.rule}: {finding.failure}"))
        failed |= bool(failures)
    raise click.exceptions.Exit(int(failed))
