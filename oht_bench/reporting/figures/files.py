"""The files of a report's figures. Only those whose content changed are drawn again."""

from __future__ import annotations

import contextlib
import importlib.metadata
import itertools
import json
import logging
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from oht_bench.files.digest import digest
from oht_bench.files.writing import replace_files, write_whole
from oht_bench.processes import Process
from oht_bench.reporting.figures.model import Drawing, Panel
from oht_bench.reporting.figures.svg import with_hover_texts

_PANELS_PER_PROCESS = 3  # fewer do not repay importing seaborn again
_RECORD = ".drawn.json"
_FORMATS = ("png", "pdf")
_LIBRARIES = ("matplotlib", "seaborn")


class _Drawn(NamedTuple):
    """A panel's SVG, and the digest of all that decided it and its files."""

    digest: str
    svg: str


def write_figures(panels: dict[str, Panel], folder: Path, jobs: int) -> dict[str, str]:
    """Give each panel its PNG and PDF in the folder, and return its SVG for the page."""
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
    drawings = _draw_all(changed, jobs)
    for name, drawing in zip(changed, drawings, strict=True):
        # One that lacks glyphs is drawn again next time, when there may be a font for them.
        drawn[name] = _Drawn("" if drawing.lacks_glyphs else digests[name], drawing.svg)
        files |= {f"{name}.png": drawing.png, f"{name}.pdf": drawing.pdf}
    if any(drawing.lacks_glyphs for drawing in drawings):
        logging.getLogger("oht_bench").warning(
            "the figures' PNG and PDF files lack some characters. Install a Noto Sans font that "
            "has them, delete matplotlib's cache of fonts, and run oht-bench report."
        )
    replace_files(folder, files, kept)
    if changed:
        write_whole(folder / _RECORD, json.dumps(drawn))
    return {name: with_hover_texts(drawn[name].svg, panel) for name, panel in panels.items()}


def _digest(panel: Panel) -> str:
    """Digest a panel without its texts on hover, which are no part of the picture."""
    curves = [
        replace(curve, marks=[replace(mark, text="") for mark in curve.marks])
        for curve in panel.curves
    ]
    return digest(repr(replace(panel, curves=curves)), drawing_code())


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


def _draw_all(panels: dict[str, Panel], jobs: int) -> list[Drawing]:
    """Draw the panels, on several cores where that pays."""
    count = min(jobs, len(panels) // _PANELS_PER_PROCESS)
    if count < 2:
        return list(map(_draw, panels, panels.values()))
    with contextlib.ExitStack() as held:
        processes = [held.enter_context(contextlib.closing(Process())) for _ in range(count)]
        turns = zip(itertools.cycle(processes), panels.items(), strict=False)
        futures = [process.submit(_draw, name, panel) for process, (name, panel) in turns]
        return [future.result() for future in futures]


def _draw(name: str, panel: Panel) -> Drawing:
    from oht_bench.reporting.figures.drawing import draw  # seaborn takes a second to import

    return draw(name, panel)
