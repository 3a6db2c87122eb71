"""`oht-bench plan`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from oht_bench.cli import options


@click.command("plan")
@click.argument("scenario", type=options.PATH)
@click.option("--error", type=float, required=True, help="The error probability to reach.")
@click.option("--tune", is_flag=True, help="Also search each test's thresholds and first look.")
@click.option(
    "--out",
    type=options.PATH,
    default="reports/plan",
    show_default=True,
    help="Folder for the store.",
)
@options.jobs
@options.seed
@options.tests
@options.scores
@options.plugins
@options.scheduler
@options.json
def command(
    scenario: Path,
    error: float,
    tune: bool,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Find the smallest sample size at which each test reaches an error.

    The upper end of the 95% interval must meet it, and so must any false alarms. With --tune, the
    options are searched too, as in a ranking.
    """
    from oht_bench.api.plan import find_sizes
    from oht_bench.api.run import Workers, plan_run
    from oht_bench.files import writing
    from oht_bench.reporting.terminal import sizes_summary

    planned = plan_run(scenario, **choices)
    found = find_sizes(planned, error, out, Workers(jobs, scheduler), tune=tune)
    click.echo(
        writing.as_json({"error": error, "tests": found}) if as_json else sizes_summary(found)
    )
    raise click.exceptions.Exit(any(each["status"] in ("failed", "timeout") for each in found))
