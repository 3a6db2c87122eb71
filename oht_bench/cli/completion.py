"""`oht-bench completion`."""

from __future__ import annotations

import click
from click.shell_completion import get_completion_class


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print a script that completes commands and flags.

    For bash, put eval "$(oht-bench completion bash)" in ~/.bashrc.
    """
    completer = get_completion_class(shell)
    assert completer is not None
    click.echo(
        completer(context.find_root().command, {}, "oht-bench", "_OHT_BENCH_COMPLETE").source()
    )
