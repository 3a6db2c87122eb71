"""`oht-bench replay`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from oht_bench.cli import options


@click.command("replay")
@click.argument("scenario", type=options.PATH)
@click.option("--test", required=True, help="The row's test.")
@click.option("--trial", type=int, required=True, help="A number, as in the column wrong_trials.")
@click.option("--score", help="The row's score, if several ran.")
@click.option("--samples", type=int, help="The row's sample size, if that is swept.")
@click.option("--sequences", type=int, help="Its number of sequences, likewise.")
@click.option("--outliers", type=int, help="Its number of outliers; 0 for a false alarm.")
@click.option("--setting", help="Its setting, as in results.csv.")
@click.option("--variant", help="Its variant, as in results.csv.")
@click.option(
    "--out",
    type=options.PATH,
    default="reports/latest",
    show_default=True,
    help="The run's folder, whose seed and thresholds are used.",
)
@options.seed
@options.plugins
@options.json
def command(scenario: Path, as_json: bool, **choices: Any) -> None:
    """Run one trial again, and show its data."""
    from oht_bench.api.replay import replay
    from oht_bench.files import writing
    from oht_bench.reporting.terminal import trial_summary

    found = replay(scenario, **choices)
    click.echo(writing.as_json(found) if as_json else trial_summary(found))
