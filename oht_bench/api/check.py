"""`check`: trying plugins against the rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from oht_bench.arguments import Plugins, registry_of
from oht_bench.core.plugins import Generator, Score, Test
from oht_bench.defaults import SCORE
from oht_bench.errors import InputError, PluginError, suggest
from oht_bench.harness.rules import RuleResult, apply
from oht_bench.harness.score_rules import score_rules
from oht_bench.plugin_tools.decision_rules import decision_rules
from oht_bench.plugin_tools.generator_rules import generator_rules
from oht_bench.registry.index import Registry
from oht_bench.registry.local_modules import calling_plugins


def check(
    plugin: str | Score | Test | Generator | None = None, *, plugins: Plugins = ()
) -> list[str]:
    """Try a plugin against the rules that its kind must meet.

    Args:
        plugin: A plugin or its name; by default all that are registered.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.

    Returns:
        A line for each rule that held.

    Raises:
        PluginError: with a counterexample for each rule that fails.

    Example:
        >>> "score gjs: convex" in check("gjs")
        True
    """
    held = []
    failed = []
    for results in rule_results(plugin, plugins):
        for result in results:
            line = f"{result.kind} {result.name}: {result.rule}"
            if result.failure:
                failed.append(f"{line}: {result.failure}")
            else:
                held.append(line)
    if failed:
        raise PluginError("\n".join(failed))
    return held


def rule_results(
    plugin: str | Score | Test | Generator | None, plugins: Plugins
) -> Iterator[list[RuleResult]]:
    """Yield the results of the rules for each plugin in turn."""
    registry = registry_of(plugins, warn_of_failures=False)
    everything = [each for index in registry.indexes for each in index]
    chosen: list[Any] = everything if plugin is None else [plugin]
    if isinstance(plugin, str):
        chosen = [index[plugin] for index in registry.indexes if plugin in index]
        if not chosen and not registry.failures:
            cure = suggest(plugin, (each.name for each in everything))
            raise InputError(f"there is no test, score or generator {plugin!r}. {cure}")
    if plugin is None or not chosen:
        for source, cause in registry.failures.items():
            yield [RuleResult("plugin", source, "loads", cause)]
    for each in chosen:
        with calling_plugins():
            results = _apply_rules(each, registry)
        yield results


def _apply_rules(plugin: Score | Test | Generator, registry: Registry) -> list[RuleResult]:
    if isinstance(plugin, Score):
        return apply("score", plugin.name, score_rules(plugin), plugin.function)
    if isinstance(plugin, Test):
        rules = decision_rules(plugin, registry.scores[SCORE])
        return apply("test", plugin.name, rules, plugin.decide)
    return apply("generator", plugin.name, generator_rules(plugin), plugin.prepare)
