"""`report`: redraw a run's report."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from oht_bench.analysis.rivals import named_rival
from oht_bench.analysis.selection import only, relabelled
from oht_bench.arguments import Objects, job_count, log
from oht_bench.core.plugins import canonical
from oht_bench.errors import InputError, suggest
from oht_bench.output.table import Table
from oht_bench.reporting.answer import cautions
from oht_bench.reporting.page import write_report
from oht_bench.results.store import lock_folder
from oht_bench.scenario.loading import check_rival


def report(
    folder: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    rival: str | None = None,
    tests: str | Iterable[str] | None = None,
    scores: str | Iterable[str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Path:
    """Write the report of an output folder again from its store, without simulating.

    It needs no plugins. The store and the CSV files keep every row, under its own name.

    Args:
        folder: The output folder of a run.
        jobs: The most processes that draw figures; by default one for each core.
        rival: The score or test with which your own are compared, in place of the run's.
        tests: Show only these tests: names, or "a,b".
        scores: Show only these scores, and the tests that take none.
        labels: The text to show in place of a test's or a score's name.

    Returns:
        The path of the page.

    Example:
        >>> import oht_bench
        >>> rows = oht_bench.run("scenarios/", tests="li-fast", report=False, progress=False)
        >>> report("reports/latest").as_posix()
        'reports/latest/index.html'
    """
    page, _ = redraw(Path(folder), jobs, rival, tests, scores, labels or {})
    return page


def redraw(
    folder: Path,
    jobs: int | None,
    rival: str | None,
    tests: str | Iterable[str] | None,
    scores: str | Iterable[str] | None,
    labels: Mapping[str, str],
) -> tuple[Path, Table]:
    """Write the report, and return its page and the table that it shows."""
    whole = Table.load(folder)
    if rival is not None:
        check_rival(rival, [each["name"] for each in whole.plugins])
        whole.rival = rival
    ran = {
        kind: {getattr(row, kind) for row in whole.all_rows} - {""} for kind in ("test", "score")
    }
    table = whole
    if tests is not None or scores is not None:
        table = only(
            table, _chosen("test", tests, ran["test"]), _chosen("score", scores, ran["score"])
        )
        if not table.scenarios:
            raise InputError("--tests and --scores: no row has both. Name more of either.")
    if labels:
        table.rival = named_rival(table, "test") or named_rival(table, "score") or ""
        table = relabelled(table, _checked_labels(labels, ran["test"] | ran["score"]))
    for caution in cautions(table):
        log.warning("%s", caution)
    with lock_folder(folder):
        whole.write_csv(folder)
        return write_report(table, folder, jobs=job_count(jobs)), table


def _chosen(kind: str, given: str | Iterable[str] | None, ran: set[str]) -> set[str]:
    names = Objects().names(given)
    if names == []:
        raise InputError(f"--{kind}s: name at least one {kind}.")
    return ran if names is None else {_found(f"--{kind}s", name, ran) for name in names}


def _checked_labels(labels: Mapping[str, str], ran: set[str]) -> dict[str, str]:
    found = {_found("--label", name, ran): str(text).strip() for name, text in labels.items()}
    shown = [found.get(name, name) for name in ran]
    for name, text in found.items():
        if not text or shown.count(text) > 1:
            raise InputError(f"--label {name}={text}: give a text that no other name has.")
    return found


def _found(flag: str, name: str, ran: set[str]) -> str:
    """Return a name as the run spelled it."""
    for each in ran:
        if canonical(each) == canonical(name):
            return each
    raise InputError(f"{flag}: the run has no {name!r}. {suggest(name, ran)}")
