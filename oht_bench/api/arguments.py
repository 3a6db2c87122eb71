"""Arguments that several functions share."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from oht_bench import limits
from oht_bench.core.plugins import Score, Test
from oht_bench.errors import InputError, PluginError, describe
from oht_bench.registry.index import Registry
from oht_bench.registry.loading import find_files, load_registry
from oht_bench.scenario.options import variants

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Names: TypeAlias = str | Iterable[str]

log = logging.getLogger("oht_bench")


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]


def as_names(names: Names | None) -> list[str] | None:
    """A list of names, from one or from "a,b"."""
    if names is None:
        return None
    parts = names.split(",") if isinstance(names, str) else names
    return [name.strip() for name in parts if name.strip()]


def registry_of(plugins: Paths, *, warn_of_failures: bool = True) -> Registry:
    """Load the plugins, and warn of those that replace a built-in one or fail."""
    registry = load_registry(find_files(as_paths(plugins)))
    for warning in registry.warnings:
        log.warning("%s", warning)
    if warn_of_failures:
        for source, cause in registry.failures.items():
            log.warning("the plugin %s failed to load: %s", source, cause)
    return registry


def job_count(jobs: int | None) -> int:
    if jobs is None:
        import loky

        return int(loky.cpu_count())  # within any container's quota
    if not 1 <= jobs <= limits.JOBS:
        raise InputError(f"--jobs {jobs}: give a number from 1 to the limit of {limits.JOBS:,}.")
    return jobs


def single_variant(plugin: Test | Score, given: Mapping[str, Any]) -> dict[str, Any]:
    """A plugin's options, checked, where there can be no sweep."""
    first, *others = variants(plugin, given)
    if others:
        raise InputError(f"options.{plugin.name}: give one value for each option, not a list.")
    return first.values


@contextlib.contextmanager
def guarded(what: str) -> Iterator[None]:
    """Name the plugin that raised, for code that runs outside a worker."""
    try:
        yield
    except (InputError, PluginError):
        raise
    except Exception as error:
        raise PluginError(f"{what} failed: {describe(error)}") from error
