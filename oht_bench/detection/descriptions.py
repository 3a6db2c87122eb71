"""A sentence on how a sequence differs from the others."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from oht_bench.builtin.peers.views import TINY, band_means
from oht_bench.detection.diagnostics import differences
from oht_bench.kernels.arrays import TIE, Array, Floats, Mask
from oht_bench.readers.model import Sequences
from oht_bench.readers.symbols import Alphabet

# These choose the words, and never the verdict.
_COMPARED = 60  # of the others: enough for a range, and quick among thousands
_CLEAR = 3.0  # times the others' spread
_WORTH_SAYING = 1 / 4  # of the distance of the first trait, for a second
_BULK = (0.08, 0.92)  # quantiles that a few spikes do not move
_SPIKE = 4  # times half the range of the bulk, from the median: 5.6 deviations of a normal law
_MOMENTS = 200  # stretches of time, whose means are a sequence's course
_LEAST_SHARE = 0.02  # of the usual deviation: a smaller change of level or spread is not news
_CHARACTERS = 40  # of a symbol, so that a cell of running text does not fill the sentence


class _Trait(NamedTuple):
    """A trait of a series, with the words for a `lower` and a `higher` value of it.

    `least_spread` is added to that of the others, so that a trifle is not news where they agree.
    """

    lower: str
    higher: str
    form: str = ".4g"
    least_spread: float = 0.0


_TRAITS = (
    _Trait("its level is lower, with a median of {}", "its level is higher, with a median of {}"),
    _Trait(
        "its spread is smaller, with a deviation of {}",
        "its spread is larger, with a deviation of {}",
        ".3g",
    ),
    _Trait(
        "it has fewer spikes, in {} of its samples",
        "it has spikes, in {} of its samples",
        ".1%",
        least_spread=0.002,
    ),
    _Trait(
        "its rhythm is quicker, with a correlation of {} from one sample to the next",
        "its rhythm is slower, with a correlation of {} from one sample to the next",
        ".2f",
        least_spread=0.02,
    ),
    _Trait(
        "it does not follow the course of the others, with a correlation of {}",
        "it follows the common course more closely, with a correlation of {}",
        ".2f",
        least_spread=0.03,
    ),
)


def describe_sequences(
    data: Sequences, alphabet: Alphabet, places: list[int], others: Mask
) -> dict[str, str]:
    """Say how the sequences at these places differ from the others, by name."""
    if not places or not alphabet.binned or data.samples is None:
        return {data.names[i]: _by_symbols(alphabet, i, others) for i in places}
    usual = np.flatnonzero(others)
    usual = usual[np.unique(np.linspace(0, len(usual) - 1, _COMPARED).astype(int))]
    moments = min(int(np.median(data.lengths)), _MOMENTS)
    courses = {i: band_means(data.samples[i], moments) for i in {*usual.tolist(), *places}}
    sentences = {}
    with np.errstate(all="ignore"):
        # Each is compared with a course that it had no part in.
        total = np.sum([courses[i] for i in usual], axis=0)
        traits = {
            i: _traits(data.samples[i], own, total - own * (i in usual))
            for i, own in courses.items()
        }
        for place in places:
            rest = np.array([traits[i] for i in usual if i != place] or [traits[place]])
            sentences[data.names[place]] = _by_traits(traits[place], rest)
    return sentences


def _traits(values: Array, course: Floats, common: Floats) -> Floats:
    """Measure the traits of one series, in the order of `_TRAITS`."""
    low, level, high = np.quantile(values, [_BULK[0], 0.5, _BULK[1]])
    reach = _SPIKE * (high - low) / 2 if high > low else np.inf
    spikes = abs(values - level) > reach
    calm = values[~spikes]
    rhythm = _correlation(calm[1:], calm[:-1])
    return np.nan_to_num([level, calm.std(), spikes.mean(), rhythm, _correlation(course, common)])


def _correlation(first: Array, second: Array) -> float:
    return float(np.corrcoef(first, second)[0, 1]) if len(first) >= 3 else 0.0


def _by_traits(own: Floats, others: Floats) -> str:
    """The one or two traits in which it lies farthest outside the others."""
    centre = np.median(others, axis=0)
    least = np.array([trait.least_spread for trait in _TRAITS])
    least[:2] = _LEAST_SHARE * centre[1] + TIE * abs(centre[0]) + TINY
    apart = abs(own - centre) / (others.std(axis=0) + least)
    order = np.argsort(-apart, kind="stable")[:2]
    clear = [i for i in order if apart[i] > max(_CLEAR, _WORTH_SAYING * apart.max())]
    parts = []
    for i in clear or order[:1]:
        trait = _TRAITS[i]
        value, low, high = _shown([own[i], others[:, i].min(), others[:, i].max()], trait.form)
        usual = low if low == high else f"{low} to {high}"
        words = trait.higher if own[i] > centre[i] else trait.lower
        parts.append(f"{words.format(value)} (others: {usual})")
    sentence = (
        "; and ".join(parts) if clear else f"no single trait is far off. Most of all, {parts[0]}"
    )
    return f"{sentence[0].upper()}{sentence[1:]}."


def _shown(numbers: list[float], form: str) -> list[str]:
    """Format the numbers, with more digits where the first would look like another."""
    for each in (form, ".7g", ".12g") if form.endswith("g") else (form,):
        texts = [format(number, each) for number in numbers]
        if texts[0] not in texts[1:] and not any("e+0" in text for text in texts):
            break
    return texts


def _by_symbols(alphabet: Alphabet, place: int, others: Mask) -> str:
    rest = others.copy()
    rest[place] = rest.sum() == 1 and rest[place]
    parts = [
        f"{'more' if each['share'] > each['others'] else 'less'} {each['symbol'][:_CHARACTERS]!r} "
        f"({each['share']:.1%} against {each['others']:.1%})"
        for each in differences(alphabet, place, rest)
        if each["share"] != each["others"]
    ]
    return f"It has {', '.join(parts)}." if parts else "Its symbols are as common as the others'."
