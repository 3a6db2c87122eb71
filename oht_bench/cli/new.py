"""`oht-bench new`."""

from __future__ import annotations

import click


@click.command("new")
@click.argument("kind", type=click.Choice(["score", "test", "generator"]))
@click.argument("name")
@click.option("--package", is_flag=True, help="Write an installable project with a test.")
def command(kind: str, name: str, package: bool) -> None:
    """Write a working plugin to start from."""
    from oht_bench.api.new import new

    paths = new(kind, name, package=package)
    for path in paths:
        click.echo(f"Wrote {path}")
    install = f"pip install --editable ./{paths[0].parent} && " if package else ""
    click.echo(f"Edit it, then: {install}oht-bench check {name}")
