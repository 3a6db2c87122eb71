"""The `oht-bench` command. Each subcommand imports its work late, so that `--help` is quick."""

from __future__ import annotations

import atexit
import gc
import logging
import os
import sys
from typing import Any

import click

from oht_bench.cli import (
    check,
    compare,
    completion,
    detect,
    exponents,
    init,
    list_plugins,
    new,
    plan,
    replay,
    report,
    run,
)
from oht_bench.errors import InputError, PluginError, StorageError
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
        # The libraries bring a million objects, which the collector would walk again and again.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")
        try:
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


_MODULES = (run, report, compare, replay, plan, exponents, detect)
for _module in (*_MODULES, init, new, check, list_plugins, completion):
    main.add_command(_module.command)
