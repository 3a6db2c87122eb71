"""`oht-bench report`."""

from __future__ import annotations

from pathlib import Path

import click

from oht_bench.cli import options


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.jobs
def command(folder: Path, jobs: int | None) -> None:
    """Redraw a run's report, without simulating."""
    from oht_bench.api.report import report

    click.echo(f"Report: {report(folder, jobs=jobs)}")
