"""The generator that draws trials from a user's own sequences."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from oht_bench import BatchRandom, Generator, Streams, hookimpl, limits
from oht_bench.builtin.generators import whole_number
from oht_bench.errors import InputError, suggest
from oht_bench.kernels.arrays import Array, Mask
from oht_bench.kernels.draws.paths import copy_blocks, deal
from oht_bench.readers.model import Empirical, Sequences
from oht_bench.readers.options import Format, kind_of, with_keys
from oht_bench.readers.symbols import to_alphabet
from oht_bench.readers.texts import text_of

_QUANTILES = 500  # that stand for the law of one sequence of real values


def _with_reading_keys(function: Callable[..., Streams]) -> Callable[..., Streams]:
    """Show `**reading` as the fields of `Format`, since a scenario's keys are checked by name."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    reading = dict(inspect.signature(Format).parameters)
    del reading["counts"]  # counts have no samples to draw
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *reading.values()])
    return function


@_with_reading_keys
def resample(
    *,
    file: Path,
    anomalous: list[Any],
    nominal: list[Any] | None = None,
    block: int = 1,
    whole: bool = False,
    bins: int | None = None,
    **reading: Any,
) -> Streams:
    """Each sequence of a trial copies blocks, from random places, of one sequence of its group.

    With `whole` it is such a sequence from its start, and none is in a trial twice.
    """
    if type(whole) is not bool or (whole and block != 1):
        raise InputError("whole: give true or false; and with true, no block.")
    block = whole_number("block", block, 1, limits.SAMPLES)
    data = _read(file, reading)
    outliers = _members("anomalous", anomalous, data.names)
    others = sorted(set(range(len(data.names))) - set(outliers))
    groups = [_members("nominal", nominal, data.names) if nominal else others, outliers]
    if not groups[0]:
        raise InputError("anomalous: names every sequence. Leave some to be nominal.")
    both = set(groups[0]) & set(outliers)
    if both and groups[0] != outliers:
        raise InputError(
            f"nominal: {data.names[both.pop()]!r} is also anomalous. Remove it from one."
        )
    shortest = int(data.lengths[groups[0] + outliers].min())
    if block > shortest:
        raise InputError(
            f"block: the shortest sequence has {shortest:,} samples. Give at most that."
        )
    if bins is not None:
        bins = whole_number("bins", bins, 2, limits.SYMBOLS)
    alphabet = to_alphabet(data, bins)
    samples = (data.samples if alphabet.binned else alphabet.samples) or []
    lengths = data.lengths
    joined = np.concatenate(samples).astype(float if alphabet.binned else np.int32)
    starts = np.cumsum(lengths) - lengths

    def draw(random: BatchRandom, is_outlier: Mask, length: int) -> Iterator[Array]:
        sequences = is_outlier.shape[1]
        nominal_source, outlier_source = (
            np.take(group, deal(random.uniform(2, sequences), members, len(group)))
            for group, members in zip(groups, (~is_outlier, is_outlier), strict=True)
        )
        sources = np.where(is_outlier, outlier_source, nominal_source)
        if whole:
            for start in range(0, shortest, length):
                places = np.arange(start, min(start + length, shortest))
                yield joined[starts[sources, None] + places]
            return
        while True:
            uniforms = random.uniform(sequences, math.ceil(length / block))
            yield copy_blocks(uniforms, joined, starts[sources], lengths[sources], block)

    def law_of(group: list[int]) -> Any:
        if not alphabet.binned:
            return (alphabet.counts[group] / lengths[group, None]).mean(axis=0)
        levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
        return Empirical(np.concatenate([np.quantile(samples[i], levels) for i in group]))

    return Streams(
        draw,
        symbols=max(len(alphabet.symbols), 2),
        real=alphabet.binned,
        nominal=law_of(groups[0]),
        anomalous=law_of(outliers),
        batch=True,
        supply=(len(groups[0]), len(outliers), shortest) if whole else None,
    )


def _read(file: Path, reading: dict[str, Any]) -> Sequences:
    from oht_bench.readers.inputs import read_sequences

    try:
        return read_sequences([file], Format.given(**reading), least=2)
    except InputError as error:
        raise InputError(with_keys(str(error))) from None


def _members(key: str, wanted: list[Any], names: list[str]) -> list[int]:
    """The indices of the wanted sequences, whose names may be in another case."""
    folded = [name.casefold() for name in names]
    members = []
    for name in map(text_of, wanted):
        if name not in names and folded.count(name.casefold()) != 1:
            raise InputError(f"{key}: the file has no sequence {name!r}. {suggest(name, names)}")
        members.append(names.index(name) if name in names else folded.index(name.casefold()))
    return sorted(set(members))


@hookimpl
def oht_generators() -> list[Generator]:
    reading_lists = [option.name for option in fields(Format) if kind_of(option) is tuple]
    return [
        Generator(
            "resample",
            resample,
            lists=("nominal", "anomalous", *reading_lists),
            example={"anomalous": ["a"]},
            description="Draws from a data file",
        )
    ]
