"""`oht-bench detect`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from oht_bench.cli import options


def _once(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> str | None:
    if len(set(given)) > 1:
        raise click.UsageError(f"give {option.opts[0]} once. Judge one at a time.")
    return given[0] if given else None


_ONCE: dict[str, Any] = {"multiple": True, "callback": _once}


@click.command("detect")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=options.PATH)
@click.option("--outliers", type=int, metavar="T", help="The number of outliers, if it is known.")
@click.option("--max-outliers", type=int, help="The most, if it is not.  [default: below half]")
@click.option("--false-alarm", default=0.01, show_default=True, help="The rate to calibrate for.")
@click.option("--id", metavar="COLUMN", help="The column that names each row's sequence.", **_ONCE)
@click.option("--value", metavar="COLUMN", help="The column of samples.", **_ONCE)
@click.option("--rows", is_flag=True, help="Each row is a whole sequence.")
@click.option("--text", is_flag=True, help="Each cell or file is running text.")
@click.option("--counts", is_flag=True, help="The cells are counts of symbols.")
@click.option("--test", help="Any registered test.  [default: one that suits the data]")
@click.option("--score", default="gjs", show_default=True, help="Any registered score.")
@options.option
@click.option("--symbols", type=int, help="The number of bins, or of common symbols to keep.")
@click.option("--start", type=int, metavar="N", help="A sequential test first looks at N - 1.")
@click.option("--seed", default=0, show_default=True, help="Seeds the test and the permutations.")
@click.option(
    "--ignore",
    metavar="NAME",
    multiple=True,
    help="Leave out a column or sequence. May be repeated.",
)
@click.option(
    "--keep", metavar="COLUMN", multiple=True, help="It is a sequence, whatever it looks like."
)
@click.option(
    "--where", metavar="COLUMN=TEXT", multiple=True, help="Read only such rows; != leaves them out."
)
@click.option("--missing", metavar="TEXT", multiple=True, help="Means no value. May be repeated.")
@click.option("--words", is_flag=True, help="Read every cell as a word, numbers too.")
@click.option("--separator", metavar="CHAR", help="Between the cells: a character, or tab.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--encoding", help="That of a text file, such as cp1250.")
@click.option("--header", type=int, metavar="LINE", help="The line of column names; 0 for none.")
@click.option("--sheet", help="The sheet of a workbook.")
@click.option("--no-quotes", is_flag=True, help="A quote is an ordinary character.")
@click.option("--force", is_flag=True, help="Go on where the reading looks implausible.")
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

    FILE is CSV, TSV, JSON Lines, Parquet or xlsx, perhaps in gzip or zip; - is standard input.
    It has a column for each sequence unless --id, --rows or --counts says otherwise. Several
    files, or a folder, give one sequence each.
    """
    from oht_bench.api.arguments import log
    from oht_bench.api.detect import detect
    from oht_bench.files import writing
    from oht_bench.reporting.detection import verdict_page, verdict_text

    if html and not html.lower().endswith((".html", ".htm")) and (html != "-" or as_json):
        raise click.UsageError("--html: give a file name that ends in .html.")
    verdict = detect(files, **choices)
    for warning in verdict.warnings:
        log.warning("%s", warning)
    if html == "-":
        click.echo(verdict_page(verdict).encode(errors="replace"))
        return
    if html:
        writing.write_whole(Path(html), verdict_page(verdict))
    click.echo(writing.as_json(vars(verdict)) if as_json else verdict_text(verdict))
