"""Call a module's hooks, and say why one that was meant to register something does not."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pluggy

from oht_bench.core import hooks
from oht_bench.core.plugins import Generator, Score, Test
from oht_bench.registry.index import check_name
from oht_bench.source_places import defined_at

KINDS: dict[str, Any] = {"tests": Test, "scores": Score, "generators": Generator}
_HOOKS = [f"oht_{index}" for index in KINDS]


class Collected(NamedTuple):
    """A plugin, the name of its index, and the file that defines its hook."""

    plugin: Any
    kind: str
    hook_file: Path | None = None


def collect(module: object) -> tuple[list[Collected], list[str]]:
    """What the hooks return, and a likely mistake for each that returns nothing."""
    manager = pluggy.PluginManager("oht_bench")
    manager.add_hookspecs(hooks)
    manager.register(module, "plugin")
    manager.check_pending()
    found, mistakes = [], _hooks_in_classes(module)
    for index, kind in KINDS.items():
        hook = f"oht_{index}"
        caller = getattr(manager.hook, hook)
        function = getattr(module, hook, None)
        results = caller()
        if callable(function) and not results:
            mistake = "has no `return`" if caller.get_hookimpls() else "lacks @hookimpl above it"
            mistakes.append(f"{hook} {mistake}{defined_at(function)}")
        code = getattr(function, "__code__", None)
        for result in results:
            for plugin in result if isinstance(result, Iterable) else [result]:
                if not isinstance(plugin, kind):
                    raise TypeError(
                        f"{hook} must return a list of {kind.__name__} objects"
                        + defined_at(function)
                    )
                check_name(plugin.name)
                found.append(Collected(plugin, index, code and Path(code.co_filename).resolve()))
    return found, mistakes


def why_nothing(module: object) -> str:
    """Say why a module registers nothing, though none of its hooks has a mistake."""
    if not inspect.ismodule(module):
        return "it must name the module that holds the hooks"
    if empty := [hook for hook in _HOOKS if hasattr(module, hook)]:
        return f"{empty[0]} returns an empty list"
    cure = (
        "Import them in __init__.py" if hasattr(module, "__path__") else "Add one, with @hookimpl"
    )
    return f"it has none of the hooks {', '.join(_HOOKS)}. {cure}"


def _hooks_in_classes(module: object) -> list[str]:
    classes = [each for each in getattr(module, "__dict__", {}).values() if inspect.isclass(each)]
    return [
        f"{hook} is inside the class {owner.__name__}{defined_at(getattr(owner, hook))}. "
        "Move it to the top level"
        for owner in classes
        for hook in _HOOKS
        if hook in vars(owner) and not hasattr(module, hook)
    ]
