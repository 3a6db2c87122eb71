"""`figures`: a report's figures, to restyle."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from oht_bench.analysis.selection import as_shown
from oht_bench.errors import InputError, suggest
from oht_bench.files.names import composed
from oht_bench.output.table import Table
from oht_bench.reporting.sections import leaderboard_panels, overview_panels, sections_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from oht_bench.reporting.notebook import Results


def figures(
    results: Results | str | os.PathLike[str], scenario: str | None = None
) -> dict[str, Figure]:
    """Draw the figures of a report as matplotlib figures.

    Args:
        results: What `run` returned, or its output folder.
        scenario: The name of one scenario; by default the leaderboard and all scenarios.

    Returns:
        The figures by the names of their files. A scenario's main figure comes first, and where
        one scenario is asked for or was run, the names lack the scenario's.

    Example:
        >>> import oht_bench
        >>> rows = oht_bench.run("scenarios/", tests="li-fast", report=False, progress=False)
        >>> figure = figures(rows, "first")["error-1"]
        >>> figure.axes[0].get_xlabel()
        'Samples'
        >>> figure.savefig("errors.pdf")
    """
    from oht_bench.reporting.figures.drawing import as_figure

    if isinstance(results, str | os.PathLike):
        table = Table.load(Path(results))
    elif hasattr(results, "_table"):
        table = results._table
    else:
        raise InputError("give what run returned, whole, or the folder that it wrote.")
    table = as_shown(table)
    sections = sections_of(table)
    if scenario is not None:
        names = [section.record.name for section in sections]
        plain_names = list(map(composed, names))
        if composed(scenario) not in plain_names:
            raise InputError(f"there is no scenario {scenario!r}. {suggest(scenario, names)}")
        sections = [sections[plain_names.index(composed(scenario))]]
    panels = {} if scenario else leaderboard_panels(table)
    for section in sections:
        prefix = f"{section.id}--" if len(sections) == 1 else ""
        panels |= {name.removeprefix(prefix): panel for name, panel in section.panels.items()}
    if not scenario:
        panels |= overview_panels(table)
    return {name: as_figure(name, panel) for name, panel in panels.items()}
