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
from oht_bench.errors import InputError, PluginError
from oht_bench.registry.index import Registry
from oht_bench.registry.loading import find_files, load_registry
from oht_bench.registry.local_modules import calling_plugins
from oht_bench.registry.objects import GivenObject, Plugin
from oht_bench.scenario.options import variants
from oht_bench.source_places import describe_with_place

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Names: TypeAlias = str | Test | Score | Iterable[str | Test | Score]
Plugins: TypeAlias = str | os.PathLike[str] | Plugin | Iterable[str | os.PathLike[str] | Plugin]
Scenarios: TypeAlias = (
    Paths | Mapping[str, Any] | Iterable[str | os.PathLike[str] | Mapping[str, Any]]
)

log = logging.getLogger("oht_bench")


def as_list(given: Any) -> list[Any]:
    """Return one thing or several as a list."""
    single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    return [given] if single else list(given)


class Objects:
    """Gathers the plugin objects among a function's arguments, and stands in names for them."""

    def __init__(self) -> None:
        self.found: list[Plugin] = []

    def name(self, given: str | Plugin) -> str:
        if isinstance(given, str):
            return given
        if not isinstance(given, Plugin):
            raise InputError(
                f"{str(given)[:60]} is no name, and no Test, Score or Generator. "
                'Wrap a function first, as in Score("mine", function).'
            )
        if not any(given is each for each in self.found):
            self.found.append(given)
        return given.name

    def names(self, given: Names | None) -> list[str] | None:
        """Return the names in one plugin, in several, or in a text like "a,b"."""
        if given is None:
            return None
        parts = given.split(",") if isinstance(given, str) else map(self.name, as_list(given))
        return [name.strip() for name in parts if name.strip()]

    def plain(self, value: Any) -> Any:
        """A scenario given as a dict, in the types that TOML has."""
        if isinstance(value, Plugin):
            return self.name(value)
        if isinstance(value, Mapping):
            return {self.plain(k): self.plain(v) for k, v in value.items() if v is not None}
        if hasattr(value, "tolist"):
            return self.plain(value.tolist())
        if isinstance(value, list | tuple | range):
            return list(map(self.plain, value))
        return os.fspath(value) if isinstance(value, os.PathLike) else value


def registry_of(
    plugins: Plugins, objects: Objects | None = None, *, warn_of_failures: bool = True
) -> Registry:
    """Load the plugins, and warn of those that replace a built-in one or fail."""
    objects = objects or Objects()
    paths = []
    for each in as_list(plugins):
        if isinstance(each, str | os.PathLike):
            paths.append(Path(each))
        else:
            objects.name(each)
    registry = load_registry(find_files(paths), map(GivenObject, objects.found))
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
def guarded(what: str, *, built_in: bool = False) -> Iterator[None]:
    """Name the plugin that raised, for code that runs outside a worker."""
    try:
        with contextlib.nullcontext() if built_in else calling_plugins():
            yield
    except (InputError, PluginError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"{what} failed: {describe_with_place(error)}") from error
