"""The `oht-bench` command. Each subcommand imports its work late, so that `--help` is quick."""

from __future__ import annotations

import logging
import os
import sys
from typing import Any

import click
from click.shell_completion import get_completion_class

from oht_bench.cli import detect, exponents, plugins, runs
from oht_bench.errors import InputError, PluginError, StorageError, within_memory
from oht_bench.files.text import printable
from oht_bench.version import __version__


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say("warning" if record.levelno > logging.INFO else "note", record.getMessage())


def _say(level: str, message: str) -> None:
    for line in message.splitlines():
        click.echo(f"{level}: {printable(line)}", err=True)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        logging.getLogger("oht_bench").handlers = [_Warnings()]
        logging.getLogger("oht_bench").setLevel(logging.INFO)
        # This process only coordinates, and idle BLAS threads would spin on the workers' cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with within_memory():
                return super().invoke(ctx)
        except (InputError, PluginError, StorageError) as error:
            _say("error", str(error))
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="oht-bench", message="%(prog)s %(version)s")
def main() -> None:
    """Benchmark outlier hypothesis tests: error against runtime and sample size.

    Exit codes: 0 success, 1 a plugin or task failed, 2 bad input, 130 interrupted.
    """


for _module in (runs, exponents, detect, plugins):
    for _command in vars(_module).values():
        if isinstance(_command, click.Command):
            main.add_command(_command)


@main.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print a script that completes commands and flags.

    For bash, put eval "$(oht-bench completion bash)" in ~/.bashrc.
    """
    completer = get_completion_class(shell)
    assert completer is not None
    click.echo(completer(main, {}, "oht-bench", "_OHT_BENCH_COMPLETE").source())
