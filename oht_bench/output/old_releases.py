"""What earlier releases left out of their stores, or got wrong. These records name plugins."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from oht_bench import defaults
from oht_bench.core.plugins import canonical
from oht_bench.intervals import Z
from oht_bench.ranking.row import RankingRow
from oht_bench.results.row import Row
from oht_bench.scenario.laws import show

_PAPER_TESTS = ("fixed-known", "sequential-known", "fixed-unknown", "sequential-unknown")
_EXHAUSTIVE = ("li", "zhou", "diao-known", "diao-unknown")
_OPTION_DEFAULTS = {"max_work": 100_000, "rounds": 10, "order": 0.5, "odds": 100.0}
_CALIBRATION_NOISE = Z / 200**0.5  # 0.1.0 calibrated on about 200 false alarms
_PAIR = re.compile(r"([\w-]+)=(.*?)(?=, [\w-]+=|$)")
_EXAMPLES = {
    "hellinger": "Squared Hellinger distance",
    "isolation-forest": "scikit-learn's Isolation Forest",
    "lof": "scikit-learn's Local Outlier Factor",
    "mad": "Names all that are often many median deviations from the others' median",
    "dbscan": "Names all outside the largest cluster of whole series",
}


def complete_description(plugin: dict[str, Any]) -> dict[str, Any]:
    """Add the keys of a plugin's description that releases before 0.4.0 did not store."""
    built_in, name = plugin["built_in"], plugin["name"]
    return {
        "authors": defaults.PAPER if built_in and name in _PAPER_TESTS else "",
        "twin": f"{name}-fast" if built_in and name in _EXHAUSTIVE else "",
        "units": {"difference": defaults.GJS_UNIT} if name == "confident-unknown" else {},
        "example": not built_in and _EXAMPLES.get(name) == plugin["description"],
    } | plugin


def complete_row(row: dict[str, Any]) -> dict[str, Any]:
    """Add what a release before 0.5.0 kept of a row only as text."""
    if "setting_values" in row:
        return row
    if "calibrated" in row["informed"] and row.get("calibration_margins") is None:
        row["calibration_margins"] = [_CALIBRATION_NOISE * (row["error"] or 0)] * 2
    return row | {f"{key}_values": _swept_values(row[key]) for key in ("setting", "variant")}


def _swept_values(label: str) -> dict[str, float | str]:
    values: dict[str, float | str] = {}
    for key, text in _PAIR.findall(label):
        if chance := re.fullmatch(r"Bern\((.*)\)", text):
            key, text = f"{key}.bernoulli", chance[1]
        values[key] = float(text) if re.fullmatch(r"-?\d[\d.]*(e[-+]\d+)?", text) else text
    return values


def complete_ranked(
    row: dict[str, Any], plugins: list[dict[str, Any]], scenario_text: str
) -> dict[str, Any]:
    """Add what a release before 0.4.0 kept only as text, and 0.2.0 not at all."""
    if "tuned_options" in row:
        return row
    row["iid"] = canonical(tomllib.loads(scenario_text)["data"].get("generator", "iid")) == "iid"
    if "family_needed" not in row:  # 0.2.0 took every ratio over the fixed-length oracle
        needed = row["needed"]
        figure = needed and [needed, row["needed_low"] or needed, row["needed_high"] or needed]
        row |= {"family_needed": figure, "family_oracle": row["oracle_needed"]}
    plain: dict[str, Any] = {}
    for each in plugins:
        if each["name"] == row[each["kind"]]:
            plain |= each.get("defaults", _OPTION_DEFAULTS if each["built_in"] else {})
    omitted = {f"{name}={show(value)}" for name, value in plain.items()}
    omitted.update(row["variant"].split(", "))
    for key, text in (("tuned_options", "options"), ("untuned_options", "as_it_comes_options")):
        pairs = _PAIR.findall(row.get(text, ""))
        row[key] = {name: value for name, value in pairs if f"{name}={value}" not in omitted}
    row["thresholds"] = [name for name in row["untuned_options"] if name not in plain]
    return row | {"no_options_found": row["reason"].startswith("no options found")}


def complete_targets(rows: list[Row], ranking: list[RankingRow]) -> None:
    """Enter the target in each answer of a release before 0.5.0, where a scenario had only one."""
    targets = {ranked.scenario: ranked.target_error for ranked in ranking}
    for row in rows:
        if row.tuned and row.target_error is None:
            row.target_error = targets.get(row.scenario)


def known_faults(release: str, rows: list[Row]) -> list[str]:
    """Return the faults of a release that bear on these rows."""
    if release != "0.1.0":
        return []
    faults = {
        "the exponent of sequential-known is too high": any(
            row.test == "sequential-known" and row.bounds for row in rows
        ),
        "the false-reject exponent of sequential-unknown can be too high": any(
            row.test == "sequential-unknown" and row.bounds and row.score != "gjs" for row in rows
        ),
        "intervals leave out the noise of calibrated thresholds": any(
            row.calibrated for row in rows
        ),
        "rare estimates on over 12 symbols can be too low": any(
            row.estimator == "rare" for row in rows
        ),
    }
    return [fault for fault, applies in faults.items() if applies]
