"""Flags that several commands share."""

from __future__ import annotations

from pathlib import Path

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
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."
)
