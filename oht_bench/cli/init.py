"""`oht-bench init`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from oht_bench.cli import options


@click.command("init")
@click.argument("folder", metavar="DIR", type=options.PATH)
def command(folder: Path) -> None:
    """Lay out a starter project."""
    from oht_bench.api.init import init

    click.echo(f"Wrote {len(init(folder))} files to {folder}")
    click.echo(f"Next: cd {shlex.quote(str(folder))} && oht-bench run scenarios/")
