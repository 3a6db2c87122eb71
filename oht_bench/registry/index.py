"""The registered tests, scores and generators, by name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

from oht_bench.core.plugins import Generator, Score, Test, canonical
from oht_bench.errors import InputError, suggest
from oht_bench.files.digest import digest
from oht_bench.registry.code import Code, read_code
from oht_bench.registry.objects import GivenObject

P = TypeVar("P", Test, Score, Generator)
_LONGEST_NAME = 100  # characters: one line of a terminal
_SHIPPED = {
    "3d568f4a45cd358b842a5be1cd2ddc39",  # detectors.py
    "7f4a99954105880be70c4889d03edbcd",  # hellinger.py
    "90a3fdffab593e3320c4cbb77797dd86",  # monitoring.py
    "bac46dfd19b6a286fb953f34df435462",  # detectors.py of 0.2.0
    "5af27ca3654f83b6c1090d7c03a33bf5",  # monitoring.py of 0.2.0
}


@dataclass(frozen=True)
class Origin:
    """Where a plugin came from.

    Attributes:
        file: The module that registered it; None for a built-in one.
        package: The name and version of its distribution; empty for a local file.
        given: The plugin, if it was handed over as an object.
    """

    label: str
    file: Path | None = None
    package: str = ""
    given: GivenObject | None = None

    @property
    def built_in(self) -> bool:
        return self.file is None and self.given is None

    @property
    def example(self) -> bool:
        return self.file is not None and is_example(self.code.sources[self.file])

    @property
    def is_users(self) -> bool:
        """Whether it is the user's own: neither built in, nor a shipped example."""
        return not self.built_in and not self.example

    @cached_property
    def code(self) -> Code:
        return self.given.code if self.given else read_code(self.file, self.package)


@dataclass
class PluginIndex(Generic[P]):
    """The plugins of one kind."""

    kind: str
    warnings: list[str] = field(default_factory=list)
    _entries: dict[str, tuple[P, Origin]] = field(default_factory=dict)

    def add(self, plugin: P, origin: Origin) -> None:
        """A user's plugin replaces a built-in one, so that a new built-in name breaks nobody."""
        name = canonical(plugin.name)
        if name in self._entries:
            earlier = self.origin(name)
            if origin.built_in or not earlier.built_in:
                raise InputError(
                    f"the {self.kind} {plugin.name!r} is registered twice: by {earlier.label} "
                    f"and by {origin.label}. Rename or remove one."
                )
            self.warnings.append(
                f"the {self.kind} {plugin.name!r} of {origin.label} replaces the built-in one. "
                "Rename it to have both."
            )
        self._entries[name] = (plugin, origin)

    def __iter__(self) -> Iterator[P]:
        return (plugin for plugin, _ in self._entries.values())

    def __contains__(self, name: str) -> bool:
        return canonical(name) in self._entries

    def __getitem__(self, name: str) -> P:
        return self._entry(name)[0]

    def origin(self, name: str) -> Origin:
        return self._entry(name)[1]

    def _entry(self, name: str) -> tuple[P, Origin]:
        if name not in self:
            cure = suggest(canonical(name), (plugin.name for plugin in self))
            raise InputError(f"there is no {self.kind} {name!r}. {cure}")
        return self._entries[canonical(name)]


@dataclass
class Registry:
    """All that was found, and what failed to load.

    Attributes:
        files: The local plugin files, loaded or not.
        objects: The plugins that were handed over as objects.
        failures: For each source that failed, the cause.
        mistakes: For each source that registers less than it seems meant to, the likely cause.
    """

    tests: PluginIndex[Test] = field(default_factory=lambda: PluginIndex("test"))
    scores: PluginIndex[Score] = field(default_factory=lambda: PluginIndex("score"))
    generators: PluginIndex[Generator] = field(default_factory=lambda: PluginIndex("generator"))
    files: list[Path] = field(default_factory=list)
    objects: list[GivenObject] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    mistakes: list[str] = field(default_factory=list)

    @property
    def indexes(self) -> list[PluginIndex[Any]]:
        return [self.tests, self.scores, self.generators]

    @property
    def warnings(self) -> list[str]:
        """The mistakes, and one for each built-in plugin that was replaced."""
        return self.mistakes + [warning for index in self.indexes for warning in index.warnings]

    def origins(self, generator: str, test: str, score: str | None) -> list[Origin]:
        """The sources of all the code that one row runs."""
        origins = [self.generators.origin(generator), self.tests.origin(test)]
        return [*origins, self.scores.origin(score)] if score else origins

    def descriptions(self) -> list[dict[str, Any]]:
        """What the report says of each test and score."""
        return [
            {
                "kind": index.kind,
                "name": plugin.name,
                "description": plugin.description,
                "built_in": index.origin(plugin.name).built_in,
                "example": index.origin(plugin.name).example,
                "authors": getattr(plugin, "authors", ""),
                "twin": getattr(plugin, "twin", ""),
                "options": list(getattr(plugin, "options", ())),
                "units": dict(getattr(plugin, "units", {})),
            }
            for index in (self.tests, self.scores)
            for plugin in index
        ]


def check_name(name: object) -> None:
    """Names are text that fits in a comma-separated flag and on one line."""
    pattern = rf"[^,\x00-\x1f]{{1,{_LONGEST_NAME}}}"
    if not isinstance(name, str) or not re.fullmatch(pattern, name.strip()):
        raise ValueError(
            f"{name!r} is no name: use up to {_LONGEST_NAME} characters, with no comma"
        )


def is_example(source: bytes) -> bool:
    """Know a shipped example by its content, whatever its line endings. An edit makes it a user's.

    Comparing with the shipped files would not do: in a checkout, the user edits those very files.
    """
    return digest(source.splitlines()) in _SHIPPED
