"""`[[family]]`: several settings of one generator, for which a test gets one set of options."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from oht_bench.errors import InputError, blame
from oht_bench.scenario.laws import show
from oht_bench.scenario.options import Variant, differing_values
from oht_bench.scenario.schema import DataTable, ScenarioFile, whole

_LONGEST_LABEL = 70  # characters; a member whose keys take more goes by its number


class Member(NamedTuple):
    """One setting of the generator.

    Attributes:
        family: The swept keys of `[data]` that it has; None if it stands alone, since options
            that are tuned for a family of one hold its distributions.
        outliers: Its own number of them; 0 unless the members differ in that.
    """

    setting: Variant
    family: str | None = None
    outliers: int = 0


def settings_of(
    content: ScenarioFile, variants_of: Callable[[dict[str, Any] | None], list[Variant]]
) -> list[Member]:
    if not content.family:
        return [Member(variant) for variant in variants_of(None)]
    members = []
    for number, keys in enumerate(content.family, 1):
        own = {key: value for key, value in keys.items() if key not in ("name", "outliers")}
        with blame(f"member {number} of [[family]]"):
            _check_keys(keys)
            outliers = _own_outliers(keys, content)
            members.append((str(keys.get("name", "")), own, variants_of(own), outliers))
    own_keys = {key for _, own, _, _ in members for key in own}
    swept = [key for key in _differing(members[0][2]) if key not in own_keys]
    settings: dict[str, Member] = {}
    for number, (name, own, variants, outliers) in enumerate(members, 1):
        for variant in variants:
            family = _shown(variant, swept)
            parts = [_shown(variant, list(own)), f"outliers={outliers}" if outliers else ""]
            label = name or ", ".join(filter(None, parts))
            if not label or (not name and len(label) > _LONGEST_LABEL):
                label = f"member {number}"
            label = ", ".join(filter(None, (label, family)))
            if label in settings:
                label = ", ".join(filter(None, (label, variant.label)))
            is_copy = any(
                (other.setting.values, other.outliers) == (variant.values, outliers)
                for other in settings.values()
            )
            if label in settings or is_copy:
                raise InputError(
                    f"member {number} of [[family]]: another has the same "
                    f"{'keys' if is_copy else 'name'}. Change or remove one."
                )
            settings[label] = Member(replace(variant, label=label), family, outliers)
    sizes = Counter(each.family for each in settings.values())
    differing = differing_values([each.setting.values for each in settings.values()])
    return [
        Member(replace(setting, swept=own), family if sizes[family] > 1 else None, outliers)
        for (setting, family, outliers), own in zip(settings.values(), differing, strict=True)
    ]


def _own_outliers(member: dict[str, Any], content: ScenarioFile) -> int:
    """Return a member's number of outliers if any member gives one, and else 0."""
    if not any("outliers" in each for each in content.family):
        return 0
    if len(content.laws.outliers) > 1:
        raise InputError("outliers: data.outliers is a list as well. Give one number there.")
    outliers = whole(member.get("outliers", content.laws.outliers[0]))
    if type(outliers) is not int or outliers < 1:
        raise InputError("outliers: give one whole number of 1 or more. For more, add members.")
    return outliers


def _check_keys(member: dict[str, Any]) -> None:
    if not isinstance(member.get("name", ""), str):
        raise InputError('name: should be text. Put it in quotes, as in name = "warm".')
    for key in DataTable.model_fields:
        if key in member and key != "outliers":
            raise InputError(f"{key}: all members share it. Move it to [data].")


def _differing(variants: list[Variant]) -> list[str]:
    first = variants[0].values
    return [key for key in first if any(each.values[key] != first[key] for each in variants)]


def _shown(variant: Variant, keys: list[str]) -> str:
    return ", ".join(f"{key}={show(variant.values[key])}" for key in keys)
