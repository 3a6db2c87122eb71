"""What a plugin needs in order to start processes of its own inside a worker."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import sys
import threading
import time
from pathlib import Path

import psutil

from oht_bench.registry.local_modules import folder_of

_LOOK_SECONDS = 0.25  # between two looks at a process that is followed
_STAND_IN = """\
__file__ = {file!a}
with open(__file__, "rb") as _source:
    exec(compile(_source.read(), __file__, "exec"))
"""


def allow_children() -> None:
    """Let pools start as in any Python program, and let forked ones end with this process.

    A fork holds the pipe by whose closing the owner learns of a worker's death.
    """
    multiprocessing.set_start_method(None, force=True)  # loky has put its own in place
    worker = os.getpid()

    def follow() -> None:
        wait_for_end(worker)
        os._exit(1)

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            after_in_child=lambda: threading.Thread(target=follow, daemon=True).start()
        )


def make_importable(plugins: list[Path], folder: Path) -> None:
    """Let a new process import each plugin, by its made-up module name, and its helpers."""
    files = set(map(str, plugins))
    for name, module in list(sys.modules.items()):
        if name.startswith("oht_bench_") and module.__file__ in files:
            (folder / f"{name}.py").write_text(_STAND_IN.format(file=module.__file__))
    sys.path += map(str, {folder, *map(folder_of, plugins)})


def wait_for_end(process_id: int) -> None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(process_id)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_SECONDS)
