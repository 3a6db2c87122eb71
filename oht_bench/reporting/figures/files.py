"""The files of a report's figures. Only those whose content changed are drawn again."""

from __future__ import annotations

import contextlib
import gc
import importlib.metadata
import json
import multiprocessing
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from oht_bench.files.digest import digest
from oht_bench.files.writing import replace_files, write_whole
from oht_bench.reporting.figures.fonts import fallback_for, warn_of_missing
from oht_bench.reporting.figures.model import Panel
from oht_bench.reporting.figures.svg import with_hover_texts

_PANELS_PER_PROCESS = 3  # fewer do not repay importing seaborn again
_MOST_AHEAD = 4  # processes that may idle through a run, at 200 MB each
_RECORD = ".drawn.json"
_FORMATS = ("png", "pdf")
_LIBRARIES = ("matplotlib", "seaborn")
_started: ContextVar[Executor | None] = ContextVar("started", default=None)


class _Drawn(NamedTuple):
    """A panel's SVG, and the digest of all that decided it and its files."""

    digest: str
    svg: str


def write_figures(panels: dict[str, Panel], folder: Path, jobs: int) -> dict[str, str]:
    """Give each panel its PNG and PDF in the folder, and return its SVG for the page."""
    warn_of_missing("".join(panel.texts for panel in panels.values()))
    digests = {name: _digest(panel) for name, panel in panels.items()}
    drawn = {
        name: each
        for name, each in _read_record(folder).items()
        if each.digest == digests.get(name)
        and all((folder / f"{name}.{suffix}").is_file() for suffix in _FORMATS)
    }
    kept = [f"{name}.{suffix}" for name in drawn for suffix in _FORMATS]
    changed = {name: panel for name, panel in panels.items() if name not in drawn}
    if changed and (folder / _RECORD).is_file():  # so that an interruption leaves no stale entry
        write_whole(folder / _RECORD, json.dumps(drawn))
    files: dict[str, str | bytes] = {}
    for name, (svg, png, pdf) in _draw_all(changed, jobs).items():
        drawn[name] = _Drawn(digests[name], svg)
        files |= {f"{name}.png": png, f"{name}.pdf": pdf}
    replace_files(folder, files, kept)
    if changed:
        write_whole(folder / _RECORD, json.dumps(drawn))
    return {name: with_hover_texts(drawn[name].svg, panel) for name, panel in panels.items()}


def _digest(panel: Panel) -> str:
    """Without the texts on hover, which hold timings and are no part of the picture."""
    curves = [
        replace(curve, marks=[replace(mark, text="") for mark in curve.marks])
        for curve in panel.curves
    ]
    return digest(repr(replace(panel, curves=curves)), fallback_for(panel.texts), drawing_code())


@cache
def drawing_code() -> str:
    """A digest of the code that turns a panel into a picture."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py"))]
    return digest(sources, [importlib.metadata.version(name) for name in _LIBRARIES])


def _read_record(folder: Path) -> dict[str, _Drawn]:
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        return {name: _Drawn(*each) for name, each in record.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


@contextlib.contextmanager
def drawing_ahead(folder: Path, jobs: int) -> Iterator[None]:
    """Before a folder's first figures, let their processes import seaborn while a run computes."""
    if not 1 < jobs <= _MOST_AHEAD or (folder / _RECORD).exists() or not _may_start_processes():
        yield
        return
    with _pool(jobs) as pool:
        for _ in range(jobs):
            pool.submit(_import_drawing)
        token = _started.set(pool)
        try:
            yield
        finally:
            _started.reset(token)


def _draw_all(panels: dict[str, Panel], jobs: int) -> dict[str, tuple[str, bytes, bytes]]:
    """Each panel's SVG, PNG and PDF, by name; on several cores where that pays."""
    processes = min(jobs, len(panels) // _PANELS_PER_PROCESS)
    with contextlib.ExitStack() as held:
        pool = _started.get()
        if pool is None and processes > 1 and _may_start_processes():
            pool = held.enter_context(_pool(processes))
        drawn = (pool.map if pool else map)(_draw, panels, panels.values())
        return dict(zip(panels, drawn, strict=True))


def _may_start_processes() -> bool:
    return not multiprocessing.current_process().daemon


@contextlib.contextmanager
def _pool(processes: int) -> Iterator[Executor]:
    import loky

    one_thread = {"OPENBLAS_NUM_THREADS": "1"}
    pool = loky.ProcessPoolExecutor(processes, initializer=_set_up_process, env=one_thread)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _set_up_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    modules: dict[str, Any] = sys.modules
    # Optional to seaborn, unused here, and half of its import.
    modules["scipy.stats"] = modules["scipy.cluster"] = None


def _import_drawing() -> None:
    gc.disable()  # an import leaves nothing to collect, while figures do
    importlib.import_module("oht_bench.reporting.figures.drawing")
    gc.freeze()
    gc.enable()


def _draw(name: str, panel: Panel) -> tuple[str, bytes, bytes]:
    from oht_bench.reporting.figures.drawing import draw

    svg, png, pdf = draw(name, panel)
    return svg, png, pdf
