"""`oht-bench run`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from oht_bench.cli import options


@click.command("run")
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--out", type=options.PATH, default="reports/latest", show_default=True, help="Output folder."
)
@options.jobs
@options.seed
@click.option("--quick", is_flag=True, help="Run few trials, for a first look.")
@click.option("--dry-run", is_flag=True, help="Check the scenarios and list the rows; run nothing.")
@click.option("--no-report", is_flag=True, help="Write results.csv and the store, but no report.")
@click.option("--fresh", is_flag=True, help="Set the stored results aside and start over.")
@click.option("--all-rows", is_flag=True, help="Print every row, and not only the answer.")
@options.tests
@options.scores
@options.plugins
@options.scheduler
def command(
    paths: tuple[Path, ...],
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    dry_run: bool,
    no_report: bool,
    fresh: bool,
    all_rows: bool,
    **choices: Any,
) -> None:
    """Run scenario files or folders, and write a report.

    Finished work is stored in the output folder, so running again computes only what is missing.
    """
    from oht_bench.api.run import Workers, dry_table, execute, plan_run
    from oht_bench.reporting.terminal import plan_summary, summary

    planned = plan_run(paths, **choices)
    if dry_run:
        table = dry_table(planned)
        click.echo(plan_summary(table))
    else:
        table = execute(planned, out, Workers(jobs, scheduler), report=not no_report, fresh=fresh)
        click.echo(summary(table, all_rows=all_rows))
        ranking = f" and {out / 'ranking.csv'}" if table.ranking else ""
        click.echo(f"Results: {out / 'results.csv'}{ranking}")
        if not no_report:
            click.echo(f"Report: {out / 'index.html'}")
    raise click.exceptions.Exit(int(table.failed))
