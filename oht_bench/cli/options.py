"""Flags that several commands share."""

from __future__ import annotations

import contextlib
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)

plugins = click.option(
    "--plugins",
    type=PATH,
    multiple=True,
    help="A plugin file or folder, besides ./plugins. May be repeated.",
)
jobs = click.option("--jobs", "-j", type=int, help="Worker processes.  [default: all cores]")
seed = click.option("--seed", type=int, help="Use this seed in place of the scenarios' own.")
tests = click.option(
    "--tests", metavar="A,B", help="Run these tests in place of the scenarios' own."
)
scores = click.option(
    "--scores", metavar="A,B", help="Use these scores in place of the scenarios' own."
)
rival = click.option(
    "--rival", metavar="NAME", help="Compare your own scores or tests with this score or test."
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."
)
json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def out(default: str, help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option("--out", type=PATH, default=default, show_default=True, help=help)


def _texts(context: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f"write {flag.metavar}, not {pair!r}.")
    return {name.strip(): text for name, text in (pair.split("=", 1) for pair in given)}


def _pairs(context: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    options = {}
    for name, text in _texts(context, flag, given).items():
        try:
            options[name] = tomllib.loads(f"value = {text}")["value"]
        except ValueError:
            options[name] = text
    return options


label = click.option(
    "--label",
    "labels",
    metavar="NAME=TEXT",
    multiple=True,
    callback=_texts,
    help="Show a test or score under this text. May be repeated.",
)


option = click.option(
    "--option",
    "options",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_pairs,
    help="An option of the test or score. May be repeated.",
)


def prints_aside() -> contextlib.AbstractContextManager[object]:
    """Send a plugin's prints to standard error, so that the result stands alone."""
    return contextlib.redirect_stdout(sys.stderr)
