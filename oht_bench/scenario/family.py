"""`[[family]]`: several settings of one generator, for which a test gets one set of options."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from oht_bench.errors import InputError, blame
from oht_bench.scenario.laws import show
from oht_bench.scenario.options import Variant
from oht_bench.scenario.schema import DataTable, ScenarioFile

_LONGEST_LABEL = 70  # characters; a member whose keys take more goes by its number


def settings_of(
    content: ScenarioFile, variants_of: Callable[[dict[str, Any] | None], list[Variant]]
) -> list[tuple[Variant, str | None]]:
    """Each setting of the generator, and its family: the swept keys of `[data]` that it has.

    A family with one member is none, since options tuned for it hold its laws.
    """
    if not content.family:
        return [(variant, None) for variant in variants_of(None)]
    members = []
    for number, keys in enumerate(content.family, 1):
        own = {key: value for key, value in keys.items() if key != "name"}
        with blame(f"member {number} of [[family]]"):
            _check_keys(keys)
            members.append((str(keys.get("name", "")), own, variants_of(own)))
    own_keys = {key for _, own, _ in members for key in own}
    swept = [key for key in _differing(members[0][2]) if key not in own_keys]
    settings: dict[str, tuple[Variant, str]] = {}
    for number, (name, own, variants) in enumerate(members, 1):
        for variant in variants:
            family = _shown(variant, swept)
            label = name or _shown(variant, list(own))
            if not label or (not name and len(label) > _LONGEST_LABEL):
                label = f"member {number}"
            label = ", ".join(filter(None, (label, family)))
            if label in settings:
                label = ", ".join(filter(None, (label, variant.label)))
            twins = [other for other, _ in settings.values() if other.values == variant.values]
            if label in settings or twins:
                raise InputError(
                    f"member {number} of [[family]]: another has the same "
                    f"{'keys' if twins else 'name'}. Change or remove one."
                )
            settings[label] = Variant(variant.values, label), family
    sizes = Counter(family for _, family in settings.values())
    return [(each, family if sizes[family] > 1 else None) for each, family in settings.values()]


def _check_keys(member: dict[str, Any]) -> None:
    if not isinstance(member.get("name", ""), str):
        raise InputError('name: should be text. Put it in quotes, as in name = "warm".')
    for key in DataTable.model_fields:
        if key in member:
            raise InputError(f"{key}: all members share it. Move it to [data].")


def _differing(variants: list[Variant]) -> list[str]:
    first = variants[0].values
    return [key for key in first if any(each.values[key] != first[key] for each in variants)]


def _shown(variant: Variant, keys: list[str]) -> str:
    return ", ".join(f"{key}={show(variant.values[key])}" for key in keys)
