"""`oht-bench exponents`."""

from __future__ import annotations

from typing import Any

import click

from oht_bench.cli import options
from oht_bench.defaults import SCORE


def _pmf(context: click.Context, flag: click.Parameter, text: str) -> list[float]:
    try:
        return [float(part) for part in text.strip("[]() ").split(",")]
    except ValueError:
        raise click.BadParameter("write probabilities with commas between, as 0.6,0.4.") from None


@click.command("exponents")
@click.option("--nominal", required=True, metavar="P,P", callback=_pmf, help="The nominal pmf.")
@click.option("--anomalous", required=True, metavar="P,P", callback=_pmf, help="The outliers' pmf.")
@click.option("--score", default=SCORE, show_default=True, help="Any registered score.")
@click.option("--low", type=float, help="The lower threshold.  [default: 0.17 of the gap]")
@click.option("--high", type=float, help="The upper threshold.  [default: 0.45 of the gap]")
@click.option("--threshold", type=float, help="That of fixed-length tests.  [default: --high]")
@options.option
@options.plugins
@options.json
def command(as_json: bool, **choices: Any) -> None:
    """Compute the error exponents that the tests guarantee for two distributions."""
    from oht_bench.api.exponents import exponents
    from oht_bench.files import writing
    from oht_bench.reporting.exponents import exponent_text

    with options.prints_aside():
        found = exponents(**choices)
    click.echo(writing.as_json(found) if as_json else exponent_text(found))
