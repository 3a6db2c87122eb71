"""Checking a scenario's claims against its tests and scores."""

from __future__ import annotations

from oht_bench.core.plugins import canonical
from oht_bench.errors import InputError, blame
from oht_bench.registry.index import P, PluginIndex, Registry
from oht_bench.scenario.schema import Claim, ScenarioFile


def checked(claim: Claim, content: ScenarioFile, registry: Registry) -> Claim:
    """The claim with both sides spelled out, under the plugins' own names."""
    if (claim.has == "larger-exponent") != (content.exponents is not None):
        raise InputError(
            "claims.has: write larger-exponent with [exponents], and smaller-error or "
            "less-runtime with [data]."
        )
    test = _name("test", claim.test, registry.tests, content.tests)
    than = _name("than", claim.than or claim.test, registry.tests, content.tests)
    score = claim.score
    if score:
        score = _name("score", score, registry.scores, content.scores)
    than_score = claim.than_score or claim.score
    if than_score:
        than_score = _name("than_score", than_score, registry.scores, content.scores)
    if (test, score) == (than, than_score):
        raise InputError("claims.than: both sides are the same. Give `than` or `than_score`.")
    names = {"test": test, "than": than, "score": score, "than_score": than_score}
    return claim.model_copy(update=names)


def _name(key: str, name: str, index: PluginIndex[P], chosen: list[str] | None) -> str:
    """The plugin's own name, if it is among those that the scenario runs."""
    with blame(f"claims.{key}"):
        plugin = index[name]
        if chosen is not None and canonical(name) not in map(canonical, chosen):
            raise InputError(f"{name!r} does not run in this scenario. Add it to `{index.kind}s`.")
    return plugin.name
