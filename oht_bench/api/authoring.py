"""`init`, `new` and `check`: starting a project, and writing plugins for it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from oht_bench.api.arguments import Paths, as_paths, registry_of
from oht_bench.core.plugins import Generator, Score, Test
from oht_bench.errors import InputError, PluginError, suggest
from oht_bench.kit.decision_rules import decision_rules
from oht_bench.kit.generator_rules import generator_rules
from oht_bench.kit.rules import Finding, apply
from oht_bench.kit.scaffolding import plugin_files, project_files, write_new
from oht_bench.kit.score_rules import score_rules
from oht_bench.registry.loading import find_files, load_registry


def init(folder: str | os.PathLike[str]) -> list[Path]:
    """Lay out a starter project, and return the files written."""
    return write_new(Path(folder), project_files())


def new(kind: str, name: str, *, package: bool = False) -> list[Path]:
    """Write a working "score", "test" or "generator" to `./plugins`, or as a package of its own."""
    files = plugin_files(kind, name, package=package)
    for shelf in registry_of(()).shelves:
        if name in shelf and (shelf.kind == kind or "generator" not in (kind, shelf.kind)):
            raise InputError(
                f"the {shelf.kind} {name!r} exists already ({shelf.origin(name).label}), so "
                "nothing "
                "was written. Choose another name."
            )
    return write_new(Path(), files)


def check(
    plugin: str | Score | Test | Generator | None = None, *, plugins: Paths = ()
) -> list[str]:
    """Try a plugin, or all that are registered, against the rules. Returns the rules that held.

    Raises:
        PluginError: with a counterexample for each rule that fails.

    >>> "score gjs: convex" in check("gjs")
    True
    """
    found = [finding for group in findings(plugin, plugins) for finding in group]
    if failed := [f"{f.kind} {f.name}: {f.rule}: {f.failure}" for f in found if f.failure]:
        raise PluginError("\n".join(failed))
    return [f"{f.kind} {f.name}: {f.rule}" for f in found]


def findings(
    plugin: str | Score | Test | Generator | None, plugins: Paths
) -> Iterator[list[Finding]]:
    """Those of each plugin in turn."""
    registry = load_registry(find_files(as_paths(plugins)))
    everything = [each for shelf in registry.shelves for each in shelf]
    chosen: list[Any] = everything if plugin is None else [plugin]
    if isinstance(plugin, str):
        chosen = [shelf[plugin] for shelf in registry.shelves if plugin in shelf]
        if not chosen and not registry.failures:
            cure = suggest(plugin, (each.name for each in everything))
            raise InputError(f"there is no test, score or generator {plugin!r}. {cure}")
    if plugin is None or not chosen:
        for source, cause in registry.failures.items():
            yield [Finding("plugin", source, "loads", cause)]
    for each in chosen:
        if isinstance(each, Score):
            yield apply("score", each.name, score_rules(each))
        elif isinstance(each, Test):
            yield apply("test", each.name, decision_rules(each, registry.scores["gjs"]))
        else:
            yield apply("generator", each.name, generator_rules(each))
