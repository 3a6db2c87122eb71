"""The hooks through which plugins register."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from oht_bench.core.plugins import Generator, Score, Test

hookspec = pluggy.HookspecMarker("oht_bench")
hookimpl = pluggy.HookimplMarker("oht_bench")


@hookspec
def oht_tests() -> Iterable[Test] | None:
    """Return the tests that this plugin adds."""


@hookspec
def oht_scores() -> Iterable[Score] | None:
    """Return the scores that this plugin adds."""


@hookspec
def oht_generators() -> Iterable[Generator] | None:
    """Return the generators that this plugin adds."""
