"""The results of a run as a data frame that a notebook shows well."""

from __future__ import annotations

from typing import ClassVar

import pandas as pd

from oht_bench.analysis.leaderboard import counted_rows
from oht_bench.analysis.selection import as_shown
from oht_bench.output.table import Table
from oht_bench.ranking.row import RANKING_COLUMNS
from oht_bench.reporting.answer import answer, cautions, findings, tolerance_notes
from oht_bench.reporting.html import render
from oht_bench.reporting.own_plugins import own_standings
from oht_bench.reporting.ranking_tables import ranking_table

_ROW_COLUMNS = ["test", "score", "setting", "variant", "outliers", "samples", "error"]
_ROW_COLUMNS += ["error_low", "error_high", "mean_stop", "trials", "status", "reason"]
_MOST_ROWS = 20  # which fit a cell without scrolling


class Results(pd.DataFrame):  # type: ignore[misc]
    """What `run` returns: a pandas frame with the rows of `results.csv`.

    A notebook shows it as the answer and the main columns. Any frame derived from it is plain.

    Example:
        >>> import oht_bench
        >>> laws = {"nominal": {"bernoulli": 0.2}, "anomalous": {"bernoulli": 0.8}}
        >>> data = laws | {"sequences": 5, "outliers": 1}
        >>> scenario = {"tests": ["li-fast"], "data": data, "target": {"error": 0.05}}
        >>> results = oht_bench.run(scenario, report=False, progress=False)
        >>> bool(8 < results.ranking.needed[0] < 16)
        True
    """

    _metadata: ClassVar[list[str]] = ["_table"]
    _table: Table

    @classmethod
    def _of(cls, table: Table) -> Results:
        results = cls(table.frame())
        results._table = table
        return results

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return pd.DataFrame  # type: ignore[no-any-return]

    @property
    def ranking(self) -> pd.DataFrame:
        """The rows of `ranking.csv`; none unless a scenario has a target."""
        return pd.DataFrame([row.cells() for row in self._table.ranking], columns=RANKING_COLUMNS)

    def _repr_html_(self) -> str:
        table = as_shown(self._table)
        sentences = answer(table) or [f"{name}: {text}" for name, text in findings(table).items()]
        if table.ranking:
            ranking = ranking_table(counted_rows(table.ranking) or table.ranking)
            texts = [[cell.text for cell in row] for row in ranking.rows]
            frame = pd.DataFrame(texts, columns=ranking.columns)
            note = f"{ranking.note} The attribute ranking has every row and column."
        else:
            frame, note = self._main_columns(), f"The main columns of {len(self.columns)}."
        shown = frame.to_html(
            max_rows=_MOST_ROWS, index=False, na_rep="", float_format="{:.4g}".format, border=0
        )
        return render(
            "cell.html",
            sentences=tolerance_notes(table) + own_standings(table) + sentences,
            warnings=cautions(table) + table.warnings,
            frame=shown,
            note=note,
        )

    def _main_columns(self) -> pd.DataFrame:
        columns = ["scenario", *_ROW_COLUMNS] if len(self._table.scenarios) > 1 else _ROW_COLUMNS
        return self[
            [name for name in columns if name in self and self[name].fillna("").ne("").any()]
        ]
