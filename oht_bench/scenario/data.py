"""The `[data]` table: a generator's parameters, and the points that they sweep."""

from __future__ import annotations

import hashlib
import inspect
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oht_bench import limits
from oht_bench.core.plugins import Generator
from oht_bench.core.sources import Laws, Source, Streams
from oht_bench.errors import InputError, PluginError, blame, suggest
from oht_bench.scenario.files import cure_for_key
from oht_bench.scenario.laws import EXAMPLE, is_law, number, read_laws, realise, sweep_of
from oht_bench.scenario.options import Variant, combine
from oht_bench.scenario.ranges import Spaced
from oht_bench.scenario.schema import DataTable, whole
from oht_bench.source_places import defined_at

_GROUPS = ("nominal", "anomalous")
_SIZES = ("sequences", "outliers", "max_outliers", "samples")


@dataclass(frozen=True)
class Point:
    """One point of a scenario's sweep.

    Attributes:
        parameters: The generator's, as plain data. A file stands as {"sha256": its digest}.
        setting: The swept ones among them, as text; in a family, with the member's name or keys.
        family: For a member of a family, the swept parameters that all its members share.
        outliers_vary: Whether the members of its family differ in their number of outliers.
    """

    generator: str
    parameters: dict[str, Any]
    setting: str
    sequences: int
    outliers: int
    max_outliers: int
    samples: int
    family: str | None = None
    outliers_vary: bool = False

    @property
    def group(self) -> tuple[str, int, int]:
        """A key that is equal for the points that get one n and one set of options."""
        shared = self.setting if self.family is None else self.family
        return shared, self.sequences, 0 if self.outliers_vary else self.outliers


def parameter_variants(
    table: DataTable,
    generator: Generator,
    folder: Path,
    files: dict[str, Path],
    homes: Mapping[str, str],
    member: Mapping[str, Any] | None = None,
) -> list[Variant]:
    """The generator's parameters, checked and swept. Data files are entered in `files`.

    `homes` has the cure for each key that belongs to another plugin. The keys of a family's
    `member` take the place of the table's.
    """
    given = dict(table.model_extra or {}) | dict(member or {})
    places = defaultdict(lambda: table.place, dict.fromkeys(member or (), "family"))
    signature = inspect.signature(generator.prepare).parameters
    named = {
        key: parameter
        for key, parameter in signature.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }
    takes_any_key = len(named) < len(signature)
    unknown = given.keys() - named.keys()
    if unknown and not takes_any_key:
        key = min(unknown)
        place = places[key]
        choices = [*named, *DataTable.model_fields] if place == "data" else list(named)
        cure = homes.get(key, cure_for_key(key, choices))
        raise InputError(f"{place}.{key}: unknown key for generator {generator.name!r}. {cure}")
    if not any(table.outliers) and "nominal" in given and "anomalous" in named:
        given.setdefault("anomalous", given["nominal"])
    for key, parameter in named.items():
        if parameter.default is parameter.empty and key not in given:
            place = table.place if member is None else "family"
            raise InputError(f"{place}.{key}: is missing. Add it.")
    axes: dict[str, list[Any]] = {}
    for key, value in given.items():
        with blame(f"{places[key]}.{key}"):
            if key == "file" or key.endswith("_file"):
                axes[key] = [_enter_file(folder, value, files)]
            elif key in generator.lists:
                axes[key] = [_read_all(sweep_of(value))]
            else:
                items = sweep_of(value)
                if key in named and _takes_whole(named[key]):
                    items = [whole(each) if isinstance(each, Spaced) else each for each in items]
                axes[key] = _read_all(items)
                if key in _GROUPS and not all(isinstance(v, dict | str) for v in axes[key]):
                    raise InputError(f"this is no distribution. {EXAMPLE}")
    with blame(table.place):
        if unknown := set(table.together) - axes.keys() - set(_SIZES):
            cure = suggest(min(unknown), [*axes, *_SIZES])
            raise InputError(f"together: the table has no key {min(unknown)!r}. {cure}")
        return _on_one_alphabet(combine(axes, table.together))


def _takes_whole(parameter: inspect.Parameter) -> bool:
    """Whether a generator's parameter is a whole number, by its annotation or else its default."""
    if parameter.annotation is parameter.empty:
        return type(parameter.default) is int
    return parameter.annotation in (int, "int", int | None, "int | None")


def _on_one_alphabet(variants: list[Variant]) -> list[Variant]:
    """Pair the swept pmfs by their number of symbols, provided that each has a partner."""

    def sizes(variant: Variant) -> tuple[int, ...]:
        laws = (variant.values.get(key) for key in _GROUPS)
        return tuple(len(law["pmf"]) for law in laws if isinstance(law, dict) and "pmf" in law)

    paired = [variant for variant in variants if len(set(sizes(variant))) < 2]
    present = {size for variant in variants for size in sizes(variant)}
    lonely = present - {size for variant in paired for size in sizes(variant)}
    has_step = {variant.step for variant in paired} == {variant.step for variant in variants}
    if lonely or not has_step:  # these come first, for `build_source` to refuse
        return sorted(variants, key=lambda variant: lonely.isdisjoint(sizes(variant)))
    return paired


def _read_all(items: list[Any]) -> list[Any]:
    return [value for item in items for value in _read(item)]


def _read(value: Any) -> list[Any]:
    """The checked values that one item stands for; several if it is a law that sweeps."""
    if isinstance(value, dict):
        return read_laws(value)
    if isinstance(value, list):
        return [_read_all(value)]
    if not isinstance(value, str | bool):
        number(value)
    return [float(value) if isinstance(value, Spaced) else value]


def _enter_file(folder: Path, name: Any, files: dict[str, Path]) -> dict[str, str]:
    """Record a data file under its digest, and return what stands for it in the parameters."""
    path = folder / str(name)
    try:
        with path.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        raise InputError(f"cannot read {path}. Give a path from the scenario's folder.") from None
    files[content] = path.resolve()
    return {"sha256": content}


def build_source(
    generator: Generator, parameters: Mapping[str, Any], files: Mapping[str, Path]
) -> Source:
    """Hand the parameters to the generator, and check what it returns."""

    def real(value: Any) -> Any:
        if isinstance(value, list):
            return [real(item) for item in value]
        if isinstance(value, dict) and "sha256" in value:
            return files[value["sha256"]]
        return realise(value) if is_law(value) else value

    arguments = {key: real(value) for key, value in parameters.items()}
    laws = [arguments.get(key) for key in _GROUPS]
    sizes = [len(law) for law in laws if isinstance(law, np.ndarray)]
    if len(set(sizes)) > 1:
        raise InputError(
            f"nominal has {sizes[0]} symbols and anomalous has {sizes[1]}. "
            "Pad the shorter pmf with zeros."
        )
    return checked_source(generator, generator.prepare(**arguments))


def checked_source(generator: Generator, source: object) -> Source:
    if not isinstance(source, Laws | Streams):
        raise PluginError(
            f"generator {generator.name!r} must return Laws or Streams"
            + defined_at(generator.prepare)
        )
    if isinstance(source, Laws):
        laws = [np.asarray(law, float) for law in (source.nominal, source.anomalous)]
        shaped = laws[0].shape == laws[1].shape and laws[0].ndim == 1 and len(laws[0]) > 1
        if not shaped or not all(law.min() >= 0 and abs(law.sum() - 1) < 1e-6 for law in laws):
            raise PluginError(
                f"generator {generator.name!r} returned the distributions {laws[0]} and {laws[1]}; "
                "expected two mass functions on the same two or more symbols"
                + defined_at(generator.prepare)
            )
        return replace(source, nominal=laws[0], anomalous=laws[1])
    return source


class Sizes(NamedTuple):
    """The sizes of one point, and its place along any keys that are swept side by side."""

    sequences: int
    outliers: int
    max_outliers: int
    samples: int
    step: int | None


def sizes_of(table: DataTable) -> list[Sizes]:
    axes = {key: getattr(table, key) or [None] for key in _SIZES}
    with blame("data"):
        combinations = combine(axes, table.together)
    sizes = []
    for combination in combinations:
        sequences, outliers, most, samples = combination.values.values()
        below_half = (sequences - 1) // 2
        most = most or below_half
        cure = ""
        if len(table.sequences) > 1 and len(table.outliers) > 1 and not table.together:
            cure = ' To sweep side by side, add together = ["sequences", "outliers"].'
        for key, count in (("outliers", outliers), ("max_outliers", most)):
            if count > below_half:
                raise InputError(
                    f"data.{key}: {count} among {sequences} sequences is half or more. "
                    f"Use at most {below_half}, or more sequences.{cure}"
                )
        if outliers > most:
            raise InputError(f"data.max_outliers: {most} is below outliers ({outliers}). Raise it.")
        sizes.append(Sizes(sequences, outliers, most, samples or 1, combination.step))
    return sizes


def check_size(size: Sizes, source: Source) -> None:
    """Refuse a trial that would not fit in memory."""
    sequences, samples = size.sequences, size.samples
    cells = sequences * source.symbols
    if cells > limits.COUNTS_PER_TRIAL:
        raise InputError(
            f"data.sequences: sequences × symbols is {cells:,}, past the limit of "
            f"{limits.COUNTS_PER_TRIAL:,}. Use fewer of either."
        )
    if isinstance(source, Streams) and source.supply:
        asked = {
            "sequences": ("nominal sequences", sequences - size.outliers),
            "outliers": ("outliers", size.outliers),
            "samples": ("samples in its shortest sequence", samples),
        }
        for (key, (what, wanted)), most in zip(asked.items(), source.supply, strict=True):
            if wanted > most:
                raise InputError(
                    f"data.{key}: the data has {most:,} {what}, and a trial needs {wanted:,}. "
                    "Give fewer."
                )
    if isinstance(source, Streams) and sequences * samples > limits.VALUES_PER_TRIAL:
        raise InputError(
            f"data.samples: sequences × samples is {sequences * samples:,}, past the limit of "
            f"{limits.VALUES_PER_TRIAL:,} for a generator that draws every sample. Use fewer."
        )
