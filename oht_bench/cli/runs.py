"""The commands that run scenarios, or read a run's folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from oht_bench.cli import options
from oht_bench.files import writing


@click.command("run")
@click.argument("paths", nargs=-1, required=True, type=options.PATH)
@options.out("reports/latest", "Output folder.")
@options.jobs
@options.seed
@click.option("--target", type=float, help="Rank at this error, in place of each [target].")
@click.option("--quick", is_flag=True, help="Run few trials, for a first look.")
@click.option("--dry-run", is_flag=True, help="Check the scenarios and list the rows; run nothing.")
@click.option("--no-report", is_flag=True, help="Write results.csv and the store, but no report.")
@click.option("--fresh", is_flag=True, help="Set the stored results aside and start over.")
@click.option("--all-rows", is_flag=True, help="Print every row, and not only the answer.")
@options.tests
@options.scores
@options.rival
@options.plugins
@options.scheduler
def run_command(
    paths: tuple[Path, ...],
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    dry_run: bool,
    no_report: bool,
    fresh: bool,
    all_rows: bool,
    rival: str | None,
    **choices: Any,
) -> None:
    """Run scenario files or folders, and write a report.

    Finished work is stored in the output folder, so running again computes only what is missing.
    """
    from oht_bench.api.run import Workers, dry_table, execute, plan_run
    from oht_bench.reporting.terminal import plan_summary, summary

    planned = plan_run(paths, rival=rival, **choices)
    if dry_run:
        table = dry_table(planned)
        click.echo(plan_summary(table))
    else:
        workers = Workers(jobs, scheduler)
        table = execute(planned, out, workers, report=not no_report, fresh=fresh, rival=rival)
        click.echo(summary(table, all_rows=all_rows))
        ranking = f" and {out / 'ranking.csv'}" if table.ranking else ""
        click.echo(f"Results: {out / 'results.csv'}{ranking}")
        if not no_report:
            click.echo(f"Report: {out / 'index.html'}")
    raise click.exceptions.Exit(int(table.failed))


@click.command("report")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.jobs
@options.rival
@click.option("--tests", metavar="A,B", help="Show only these tests.")
@click.option("--scores", metavar="A,B", help="Show only these scores.")
@options.label
def report_command(folder: Path, rival: str | None, **choices: Any) -> None:
    """Redraw a run's report, without simulating and without its plugins."""
    from oht_bench.api.report import redraw
    from oht_bench.reporting.terminal import own_summary

    page, table = redraw(folder, rival=rival, **choices)
    if rival:
        click.echo(own_summary(table))
    click.echo(f"Report: {page}")


@click.command("compare")
@click.argument("first", metavar="DIR", type=options.PATH)
@click.argument("second", metavar="DIR", type=options.PATH)
@click.option("--no-runtime", is_flag=True, help="Compare the errors alone.")
@click.option("--only-worse", is_flag=True, help="Exit with 0 if every change is for the better.")
@click.option("--require-rows", is_flag=True, help="Exit with 1 if the second run lacks a row.")
def compare_command(
    first: Path, second: Path, no_runtime: bool, only_worse: bool, require_rows: bool
) -> None:
    """Show which errors and runtimes changed significantly between two runs.

    Exits with 1 if any did.
    """
    from oht_bench.analysis.changes import find_changes
    from oht_bench.output.table import Table
    from oht_bench.reporting.changes import changes_summary, vanished_note

    before, after = Table.load(first), Table.load(second)
    changes = find_changes(before, after, runtimes=not no_runtime)
    if changes.vanished:
        click.echo(vanished_note(changes.vanished))
    click.echo(changes_summary(changes))
    if changes.vanished and require_rows:
        raise click.exceptions.Exit(1)
    failing = ("worse",) if only_worse else ("worse", "better")
    raise click.exceptions.Exit(
        int(any(each.comparison.side in failing for each in changes.compared))
    )


@click.command("replay")
@click.argument("scenario", type=options.PATH)
@click.option("--test", required=True, help="The row's test.")
@click.option("--trial", type=int, required=True, help="A number, as in the column wrong_trials.")
@click.option("--score", help="The row's score, if several ran.")
@click.option("--samples", type=int, help="The row's sample size, if that is swept.")
@click.option("--sequences", type=int, help="Its number of sequences, if that is swept.")
@click.option("--outliers", type=int, help="Its number of outliers; 0 for a false alarm.")
@click.option("--setting", help="Its setting, as in results.csv.")
@click.option("--variant", help="Its variant, as in results.csv.")
@options.out("reports/latest", "The run's folder, whose seed and thresholds are used.")
@options.seed
@options.plugins
@options.json
def replay_command(scenario: Path, as_json: bool, **choices: Any) -> None:
    """Run one trial again, and show its data."""
    from oht_bench.api.replay import replay
    from oht_bench.reporting.terminal import trial_summary

    with options.prints_aside():
        found = replay(scenario, **choices)
    click.echo(writing.as_json(found) if as_json else trial_summary(found))


@click.command("plan")
@click.argument("scenario", type=options.PATH)
@click.option("--error", type=float, required=True, help="The error probability to reach.")
@click.option("--tune", is_flag=True, help="Also search each test's thresholds and first look.")
@options.out("reports/plan", "Folder for the store.")
@options.jobs
@options.seed
@options.tests
@options.scores
@options.plugins
@options.scheduler
@options.json
def plan_command(
    scenario: Path,
    error: float,
    tune: bool,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Find the smallest sample size at which each test reaches an error.

    The upper end of the 95% interval must meet it, and so must any false alarms. With --tune, the
    options are searched too, as in a ranking.
    """
    from oht_bench.api.plan import as_records, find_sizes
    from oht_bench.api.run import Workers, plan_run
    from oht_bench.core.plugins import unit_notes
    from oht_bench.reporting.terminal import sizes_summary

    with options.prints_aside():
        planned = plan_run(scenario, **choices)
        found = find_sizes(planned, error, out, Workers(jobs, scheduler), tune=tune)
    if as_json:
        click.echo(writing.as_json({"error": error, "tests": as_records(found)}))
    else:
        shown = (planned.factory.registry.tests[each.test] for each in found if each.options)
        units = dict.fromkeys(
            note for test in shown for note in unit_notes(test.units, test.options)
        )
        click.echo(sizes_summary(found, list(units)))
    raise click.exceptions.Exit(any(each.broken for each in found))
