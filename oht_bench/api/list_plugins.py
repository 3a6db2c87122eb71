"""`list_plugins`: what is registered."""

from __future__ import annotations

from typing import TYPE_CHECKING

from oht_bench.arguments import Plugins, registry_of
from oht_bench.core.plugins import default_of
from oht_bench.registry.index import Registry
from oht_bench.scenario.laws import show

if TYPE_CHECKING:
    import pandas as pd


def list_plugins(*, plugins: Plugins = ()) -> pd.DataFrame:
    """List the registered tests, scores and generators.

    Args:
        plugins: Plugin files, folders or objects, besides those in `./plugins`.

    Returns:
        A row for each, with the columns `kind`, `name`, `description`, `options` and `source`.

    Example:
        >>> list_plugins().query("name == 'hellinger'").source.tolist()
        ['plugins/hellinger.py']
    """
    import pandas as pd

    return pd.DataFrame(entries(registry_of(plugins)))


def entries(registry: Registry) -> list[dict[str, str]]:
    return [
        {
            "kind": index.kind,
            "name": plugin.name,
            "description": plugin.description,
            "options": ", ".join(
                f"{name}={show(default_of(option))}"
                for name, option in getattr(plugin, "options", {}).items()
            ),
            "source": index.origin(plugin.name).label,
        }
        for index in registry.indexes
        for plugin in index
    ]
