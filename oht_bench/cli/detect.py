"""`oht-bench detect`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from oht_bench.cli import options
from oht_bench.defaults import SCORE
from oht_bench.readers.options import Format, flag_of, kind_of


def _once(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> str | None:
    if len(set(given)) > 1:
        raise click.UsageError(f"give {option.opts[0]} once. Judge one at a time.")
    return given[0] if given else None


def _reading_options(function: Callable[..., None]) -> Callable[..., None]:
    """A flag for each field of `Format`."""
    for option in reversed(fields(Format)):
        settings = {"help": option.metadata["help"], "metavar": option.metadata["metavar"]}
        kind = kind_of(option)
        if kind is bool:
            settings["is_flag"] = True
        elif kind is tuple:
            settings["multiple"] = True
            settings["help"] += " May be repeated."
        elif choices := option.metadata.get("choices"):
            settings["type"] = click.Choice(choices)
        elif option.metadata.get("once"):
            settings.update(type=kind, multiple=True, callback=_once)
        else:
            settings["type"] = kind
        function = click.option(flag_of(option), **settings)(function)
    return function


@click.command("detect")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@click.option("--outliers", type=int, metavar="T", help="The number of outliers, if it is known.")
@click.option("--max-outliers", type=int, help="The most, if it is not.  [default: below half]")
@click.option("--false-alarm", default=0.01, show_default=True, help="The rate to calibrate for.")
@_reading_options
@click.option("--test", help="Any registered test.  [default: one that suits the data]")
@click.option("--score", default=SCORE, show_default=True, help="Any registered score.")
@options.option
@click.option("--symbols", type=int, help="The number of bins, or of common symbols to keep.")
@click.option("--start", type=int, metavar="N", help="A sequential test first looks at N - 1.")
@click.option("--seed", default=0, show_default=True, help="Seeds the test and the permutations.")
@options.plugins
@options.json
@click.option(
    "--html",
    metavar="[PAGE.html]",
    is_flag=False,
    flag_value="-",
    help="Write a page, or print one.",
)
def command(files: tuple[Path, ...], as_json: bool, html: str | None, **choices: Any) -> None:
    """Name the outliers among your own sequences.

    FILE is CSV, TSV, JSON, Parquet, npy or xlsx, perhaps in gzip or zip; - is standard input.
    It has a column for each sequence unless --id, --rows or --counts says otherwise. Several
    files, or a folder, give one sequence each.
    """
    from oht_bench.arguments import log
    from oht_bench.detection.detect import detect
    from oht_bench.detection.display import verdict_page, verdict_text
    from oht_bench.files import writing

    if html and not html.lower().endswith((".html", ".htm")) and (html != "-" or as_json):
        raise click.UsageError("--html: give a file name that ends in .html.")
    with options.prints_aside():
        verdict = detect(files, **choices)
    for warning in verdict.warnings:
        log.warning("%s", warning)
    if html == "-":
        click.echo(verdict_page(verdict).encode(errors="replace"))
        return
    if html:
        writing.write_whole(Path(html), verdict_page(verdict))
    click.echo(writing.as_json(vars(verdict)) if as_json else verdict_text(verdict))
