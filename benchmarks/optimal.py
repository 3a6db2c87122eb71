"""The optimal and pooled tests against the paper's, at ten outliers among a hundred."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.measuring import Figure, run, workload


def rows_of(name: str, tests: list[str], trials: int) -> list[dict[str, float]]:
    rows = run(workload(name) | {"tests": tests}, trials).rows
    keys = ("error", "seconds_per_decision", "unproven")
    return [{key: float(row[key]) for key in keys} for row in rows if row["outliers"] != "0"]


def measure() -> Iterator[Figure]:
    def time_of(
        name: str, row: dict[str, float], base: dict[str, float], most: float | None
    ) -> Figure:
        seconds = row["seconds_per_decision"]
        return Figure(
            name, seconds / base["seconds_per_decision"], most=most, note=f"{1e6 * seconds:.1f} µs"
        )

    tests = ["fixed-known", "li-fast", "pooled-known"]
    base, *rows = rows_of("fixed-known", tests, 500_000)
    for test, row in zip(tests[1:], rows, strict=True):
        note = f"{row['error']:.2g} against {base['error']:.2g}"
        yield Figure(
            f"error of fixed-known over {test}", base["error"] / row["error"], least=20, note=note
        )
        yield time_of(f"time of {test} over fixed-known", row, base, 3)
    base, row = rows_of("fixed-unknown", ["fixed-unknown", "zhou-fast"], 200_000)
    yield time_of("time of zhou-fast over fixed-unknown", row, base, 10)
    trials = 100_000
    base, row = rows_of("fixed-known-10", ["fixed-known", "li-fast"], trials)
    note = f"error {row['error']:.2g} against {base['error']:.2g}"
    yield Figure(
        "ten symbols: percent that li-fast proves",
        100 - 100 * row["unproven"] / trials,
        least=99,
        note=note,
    )
    yield time_of("ten symbols: time of li-fast over fixed-known", row, base, None)
