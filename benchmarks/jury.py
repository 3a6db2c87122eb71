"""The jury tests: their expected sample sizes on the suite of 0.3.0, and their runtimes."""

from __future__ import annotations

import subprocess
import tomllib
from collections.abc import Iterator

from benchmarks.measuring import Figure
from benchmarks.promises import REFERENCE, bernoulli, seconds
from benchmarks.ranking import run_all
from benchmarks.waiting import ROOT
from oht_bench.analysis.comparison import samples_needed
from oht_bench.builtin.generators import iid
from oht_bench.registry.loading import load_registry

SUITE = "2504730:scenarios/suite"  # that of 0.3.0, which needs a git checkout
TESTS = ["jury-known", "jury-unknown"]
SIZES = {  # of a prototype, at an error of 0.05
    "two_of_twelve": (87, 187),
    "unlike_outliers": (80, 205),
    "large_alphabet": (209, 695),
    "ten_of_hundred": (55, 124),
}


def measure() -> Iterator[Figure]:
    for family, sizes in SIZES.items():
        show = ["git", "show", f"{SUITE}/{family}.toml"]
        keys = tomllib.loads(subprocess.check_output(show, cwd=ROOT, text=True))
        keys = {key: keys[key] for key in ("data", "family", "target", "budget")}
        keys["target"]["tune_nominal_error"] = False
        ranking = run_all(family, [keys | {"tests": TESTS}]).ranking
        for test, size in zip(TESTS, sizes, strict=True):
            members = [row for row in ranking if row.test == test]
            note = f"worst error {max(row.as_it_comes_error for row in members):.3f}"
            yield Figure(
                f"{test}, {family}", samples_needed(members).value, most=1.1 * size, note=note
            )
    close = iid(nominal=bernoulli(0.32), anomalous=bernoulli(0.25))
    for test in (load_registry().tests[name] for name in TESTS):
        for name, source, size, trials, most in (
            ("2 among 12", REFERENCE["as assumed"], (12, 2), 2000, 1),
            ("10 among 100", REFERENCE["as assumed"], (100, 10), 50, 20),
            ("10 among 100, close", close, (100, 10), 5, None),
        ):
            taken = 1e3 * seconds(test, source, size, trials)
            yield Figure(f"{test.name}, {name}: ms for a decision", taken, most=most)
