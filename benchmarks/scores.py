"""The comparison of scores: against reference ratios, its false findings, and its power."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import Figure
from benchmarks.ranking import run_all
from oht_bench.analysis.differences import Side
from oht_bench.analysis.scores import ScoreRatio, score_groups, score_ratios

FOLDER = Path(__file__).parents[1] / "scenarios" / "scores"
RATIOS = {  # of tv, chi2, kl and renyi with fixed-known, by unpaired searches; None is a miss
    "two_symbols": (0.87, 0.87, 0.97, 1.00),
    "letters": (1.66, None, None, 1.01),
    "rare_symbol": (4.50, 1.93, 1.75, 1.08),
    "long_tail": (0.62, 2.35, 2.38, 1.19),
}
SEEDS = range(20)


def families(scores: list[str], **changes: Any) -> list[dict[str, Any]]:
    found = [tomllib.loads((FOLDER / f"{name}.toml").read_text()) for name in RATIOS]
    for keys in found:
        keys.pop("own_scores_on", None)
    return [keys | {"scores": ["gjs", *scores]} | changes for keys in found]


def against_references() -> Iterator[Figure]:
    scores = ["tv", "chi2", "kl", "renyi"]
    table = run_all("references", families(scores, tests=["fixed-known"]))
    comparisons = score_groups(table.ranking)
    for score, expected in zip(scores, zip(*RATIOS.values(), strict=True), strict=True):
        found = score_ratios(comparisons, score, "gjs")
        for family, each, wanted in zip(RATIOS, found, expected, strict=True):
            if wanted is None:
                yield Figure(
                    f"{score}, {family}: reaches the target", bool(each.comparison.ratio), most=0
                )
            else:
                yield Figure(
                    f"{score}, {family}", each.comparison.ratio.value, 0.8 * wanted, 1.2 * wanted
                )


def over_seeds() -> Iterator[Figure]:
    found: dict[str, list[list[ScoreRatio]]] = {"gjs-copy": [], "gjs-twice": [], "gjs-idle": []}
    for seed in SEEDS:
        table = run_all(f"seed-{seed}", families(list(found), seed=seed))
        for score, runs in found.items():
            runs.append(score_ratios(score_groups(table.ranking), score, "gjs"))
    for score, runs in found.items():
        quiet = sum(
            all(each.comparison.side == Side.NOT_SIGNIFICANT for each in run) for run in runs
        )
        yield Figure(f"{score}: seeds with no significant difference", quiet, least=18)


def power() -> Iterator[Figure]:
    """Two differences of about a tenth in the samples, one to either side."""
    tables = [
        run_all(f"power-{seed}", families(["tv", "renyi"], seed=seed, tests=["fixed-known"]))
        for seed in SEEDS
    ]
    comparisons = [score_groups(table.ranking) for table in tables]
    for score, family, side in (
        ("tv", "two_symbols", Side.BETTER),
        ("renyi", "rare_symbol", Side.WORSE),
    ):
        found = [
            score_ratios(each, score, "gjs")[list(RATIOS).index(family)] for each in comparisons
        ]
        note = (
            f"a mean ratio of {sum(each.comparison.ratio.value for each in found) / len(found):.2f}"
        )
        shown = sum(each.comparison.side == side for each in found)
        yield Figure(f"{score}, {family}: seeds that show it", shown, least=16, note=note)


def measure() -> Iterator[Figure]:
    for part in (against_references, over_seeds, power):
        yield from part()
