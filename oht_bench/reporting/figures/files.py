"""Drawing many panels, on several cores where that pays."""

from __future__ import annotations

import re
import signal
from pathlib import Path

from oht_bench.files.writing import write_whole
from oht_bench.reporting.figures.model import Panel

_PANELS_PER_PROCESS = 12  # fewer do not repay importing seaborn again
_LIST = ".written"


def draw_all(panels: dict[str, Panel], jobs: int) -> dict[str, tuple[str, bytes, bytes]]:
    """Each panel's SVG, PNG and PDF, by name."""
    processes = min(jobs, len(panels) // _PANELS_PER_PROCESS)
    if processes < 2:
        return {name: _draw(name, panel) for name, panel in panels.items()}
    import loky

    ignore = (signal.SIGINT, signal.SIG_IGN)
    pool = loky.ProcessPoolExecutor(processes, initializer=signal.signal, initargs=ignore)
    try:
        return dict(zip(panels, pool.map(_draw, panels, panels.values()), strict=True))
    finally:
        pool.shutdown(kill_workers=True)


def _draw(name: str, panel: Panel) -> tuple[str, bytes, bytes]:
    from oht_bench.reporting.figures.drawing import draw

    svg, png, pdf = draw(name, panel)
    return svg, png, pdf


def replace_files(folder: Path, files: dict[str, str | bytes]) -> None:
    """Write these files, and remove those of an earlier report. Other files stay."""
    listing = folder / _LIST
    earlier = listing.read_text(errors="replace").split() if listing.is_file() else []
    if not files and not earlier:
        return
    write_whole(listing, "\n".join([*earlier, *files]))
    for name, content in files.items():
        write_whole(folder / name, content)
    for name in set(earlier) - set(files):
        if re.fullmatch(r"[\w-]+\.(png|pdf|tex)", name):
            (folder / name).unlink(missing_ok=True)
    write_whole(listing, "\n".join(files))
