"""Numbers that are not what they seem: codes for no value, running totals and rounding noise."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.readers.cells.codes import sure_codes, usual_codes
from oht_bench.readers.model import Sequences, listing
from oht_bench.readers.options import Format
from oht_bench.readers.patterns import is_running_total
from oht_bench.readers.refusals import flag

_SAMPLED = 200_000
_FAR, _APART = 3, 0.25  # times the range of the other values, by which a code lies outside it
_NOISES = (2e-7, 1e-12)  # of single and of double precision, as a share of the value


def clean(found: Sequences, form: Format) -> None:
    if form.steps and found.symbols is not None:
        raise InputError("--steps needs samples that are numbers. Remove it.")
    if found.symbols is not None or not found.samples:
        return
    if not form.force:
        _drop_codes(found)
    if form.steps:
        _take_steps(found)
    _merge_noise(found)


def some_of(samples: list[Array], count: int) -> Floats:
    """About so many of all samples. Even spacing would fall in step with periodic data."""
    step = sum(map(len, samples)) // count + 1
    if step == 1:
        return np.concatenate(samples)
    rng = np.random.default_rng(0)
    return np.concatenate([rng.choice(own, len(own) // step + 1) for own in samples if len(own)])


def _take_steps(found: Sequences) -> None:
    if np.ptp(found.lengths):
        found.warnings.append("The lengths differ, and a step across a gap is larger for it.")
    samples = found.samples or []
    for place, own in enumerate(samples):
        steps = np.diff(own)
        if is_running_total(own):
            steps = steps[steps >= 0]
        elif is_running_total(own[::-1]):  # the newest row comes first
            steps = steps[steps <= 0]
        samples[place] = steps
    found.notes.append("The steps between samples are compared, but not the fall at a restart.")


def _drop_codes(found: Sequences) -> None:
    samples = found.samples or []
    for code in _codes_in(samples):
        having = listing(found.names_where((own == code).any() for own in samples))
        if not sure_codes(np.array([code]))[0]:
            cure = flag("missing", repr(code).removesuffix(".0"))
            raise InputError(
                f"{code:.10g} in {having} lies far from all other values, and is a usual code for "
                f"no value. If it is one, give {cure}; if it is a reading, --force."
            )
        count = sum(int((own == code).sum()) for own in samples)
        samples[:] = [own[own != code] for own in samples]
        found.warnings.append(
            f"{code:.10g} is taken as a code for no value, in {count:,} cells of {having}. "
            "--force keeps it as a reading."
        )


def _codes_in(samples: list[Array]) -> Iterator[float]:
    """The usual codes that lie far from all other values, or recur where those do not."""
    ends = [end(own) for own in samples if len(own) for end in (np.min, np.max)]
    some = some_of(samples, _SAMPLED)
    distinct, uses = np.unique(some, return_counts=True)
    suspects = np.union1d(distinct, ends)
    suspects = suspects[usual_codes(suspects)]
    # A 99 among values near 100 is one of them.
    others = ~(np.isin(distinct, suspects) & (sure_codes(distinct) | np.isin(distinct, ends)))
    if not len(suspects) or others.sum() < 3:
        return
    lowest, highest = distinct[others][[0, -1]]
    span = np.ptp(np.quantile(np.repeat(distinct[others], uses[others]), [0.005, 0.995]))
    for code in suspects.tolist():
        beyond = max(lowest - code, code - highest)
        nearby = np.argsort(abs(distinct[others] - code))[:20]
        recurs = (some == code).sum() >= 3 * np.median(uses[others][nearby])
        sure = sure_codes(np.array([code]))[0]
        stands_apart = recurs and (sure or beyond > _APART * span)
        if beyond > _FAR * span or stands_apart or (sure and lowest >= 0):
            yield code


def _merge_noise(found: Sequences) -> None:
    """Make one value of 0.3 and 0.30000000000000004, where all real differences are far larger."""
    samples = found.samples or []
    distinct = np.unique(some_of(samples, _SAMPLED))
    if len(distinct) < 2:
        return
    gaps = np.diff(distinct)
    sizes = np.maximum(abs(distinct[:-1]), abs(distinct[1:]))
    whole = (distinct[:-1] % 1 == 0) & (distinct[1:] % 1 == 0)
    for noise in _NOISES:
        close = ((gaps <= noise * sizes) | (sizes <= 1e-14 * np.median(sizes))) & ~whole
        real = gaps[~close].min() if not close.all() else _NOISES[-1] * sizes.max() * 100
        if close.any() and 100 * gaps[close].max() < real:
            break
    else:
        return
    ends = np.flatnonzero(np.diff(close, prepend=False, append=False)).reshape(-1, 2)
    groups = [distinct[first : last + 1] for first, last in ends]
    lows, highs = (np.array([group[end] for group in groups]) for end in (0, -1))
    plainest = np.array([min(group.tolist(), key=lambda x: len(repr(x))) for group in groups])
    for place, own in enumerate(samples):
        group = np.searchsorted(lows, own, side="right") - 1
        samples[place] = np.where((group >= 0) & (own <= highs[group]), plainest[group], own)
    found.notes.append("Numbers that differ only by the noise of floating point are taken as one.")
