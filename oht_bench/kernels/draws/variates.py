"""Normal, Dirichlet and binomial numbers, each a function of a trial's key and a counter."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from oht_bench.kernels.arrays import Counts, Floats, Keys
from oht_bench.kernels.draws.random_numbers import COUNTS, SOURCE, random_bits, random_uniform
from oht_bench.kernels.jit import compiled, inlined

# The ziggurat of Marsaglia and Tsang: its layers of equal area, and where its tail begins.
_LAYERS = 256
_TAIL = 3.6541528853610088


@cache
def ziggurat() -> Floats:
    """The half-width of each layer, from the base up to the peak."""
    density = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * density + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / density, _TAIL]
    for _ in range(_LAYERS - 2):
        density += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(density)))
    return np.array([*widths, 0.0])


@inlined
def _normal(bits: np.uint64, widths: Floats) -> float:
    """Draw a normal number from 64 random bits, which also seed any further numbers it needs."""
    while True:
        layer = bits & np.uint64(_LAYERS - 1)
        x = (np.int64(bits) >> 11) * 2.0**-52 * widths[layer]
        inner = widths[layer + np.uint64(1)]
        if abs(x) < inner:
            return float(x)
        if layer == 0:
            counter = 1
            while True:
                beyond = -math.log(1 - random_uniform(bits, counter)) / _TAIL
                if -2 * math.log(1 - random_uniform(bits, counter + 1)) > beyond**2:
                    return math.copysign(_TAIL + beyond, x)
                counter += 2
        bottom, top = math.exp(-(widths[layer] ** 2) / 2), math.exp(-(inner**2) / 2)
        if bottom + random_uniform(bits, 1) * (top - bottom) < math.exp(-(x**2) / 2):
            return float(x)
        bits = random_bits(bits, 0)


@compiled
def normals(keys: Keys, call: int, width: int, widths: Floats) -> Floats:
    """Draw `width` standard normal numbers for each key. Each `call` gives new ones."""
    out = np.empty((len(keys), width))
    for row in range(len(keys)):
        key = random_bits(random_bits(keys[row], SOURCE), call)
        # The common case comes first and alone, so that it runs in vector registers.
        for column in range(width):
            bits = random_bits(key, column)
            layer = bits & np.uint64(_LAYERS - 1)
            x = (np.int64(bits) >> 11) * 2.0**-52 * widths[layer]
            out[row, column] = x if abs(x) < widths[layer + np.uint64(1)] else np.inf
        for column in range(width):
            if out[row, column] == np.inf:
                out[row, column] = _normal(random_bits(key, column), widths)
    return out


@inlined
def _gamma(key: np.uint64, shape: float, widths: Floats) -> float:
    """Draw a gamma variate with a shape of 1 or more, by Marsaglia and Tsang's method."""
    centre = shape - 1 / 3
    scale = 1 / math.sqrt(9 * centre)
    counter = 1
    while True:
        x = _normal(random_bits(key, counter), widths)
        root = 1 + x * scale
        cube = root * root * root
        u = 1 - random_uniform(key, counter + 1)
        counter += 2
        if cube <= 0:
            continue
        squared = x * x
        if u < 1 - 0.0331 * squared * squared:
            return centre * cube
        if math.log(u) < squared / 2 + centre * (1 - cube + math.log(cube)):
            return centre * cube


@compiled
def dirichlets(keys: Keys, call: int, weights: Floats, widths: Floats) -> Floats:
    """A law for each set of weights, which have the shape (trials, laws, symbols)."""
    trials, count, symbols = weights.shape
    laws = np.empty(weights.shape)
    log_factors = np.empty(symbols)
    for trial in range(trials):
        trial_key = random_bits(random_bits(keys[trial], SOURCE), call)
        for i in range(count):
            # A small shape is raised by 1 and scaled back, in logarithms lest all underflow.
            top = -np.inf
            for symbol in range(symbols):
                key = random_bits(trial_key, i * symbols + symbol)
                shape = weights[trial, i, symbol]
                log_factors[symbol] = 0.0
                if shape < 1:
                    log_factors[symbol] = (math.log(1 - random_uniform(key, 0)) - 1e-300) / shape
                    shape += 1
                laws[trial, i, symbol] = _gamma(key, shape, widths)
                top = max(top, log_factors[symbol])
            total = 0.0
            for symbol in range(symbols):
                if log_factors[symbol] != top:
                    laws[trial, i, symbol] *= math.exp(log_factors[symbol] - top)
                total += laws[trial, i, symbol]
            for symbol in range(symbols):
                laws[trial, i, symbol] /= total
    return laws


@inlined
def _binomial(key: np.uint64, n: int, p: float) -> int:
    """Draw a binomial for p up to 1/2: by inversion for a small mean, else by Hörmann's BTRS."""
    if n * p < 10:
        u = random_uniform(key, 0)
        mass = math.exp(n * math.log1p(-p))
        count = 0
        while u >= mass and count < n and mass > 0:
            u -= mass
            mass *= (n - count) * p / ((count + 1) * (1 - p))
            count += 1
        return count
    deviation = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * p
    counter = 0
    while True:
        u = random_uniform(key, counter) - 0.5
        v = random_uniform(key, counter + 1)
        counter += 2
        margin = 0.5 - abs(u)
        place = (2 * a / margin + b) * u + n * p + 0.5
        if not 0 <= place < n + 1:
            continue
        count = int(place)
        if margin >= 0.07 and v <= 0.92 - 4.2 / b:
            return count
        # What is left is decided by the mass at the count, over that at the mode.
        v *= (2.83 + 5.1 / b) * deviation / (a / margin**2 + b)
        mode = int((n + 1) * p)
        if abs(count - mode) <= 20:
            above = below = 1.0
            for k in range(min(count, mode), max(count, mode)):
                above *= (n - k) * p
                below *= (k + 1) * (1 - p)
            ratio = above / below if count > mode else below / above
        else:
            logs = math.lgamma(mode + 1) + math.lgamma(n - mode + 1) - math.lgamma(count + 1)
            ratio = math.exp(
                logs - math.lgamma(n - count + 1) + (count - mode) * math.log(p / (1 - p))
            )
        if v <= ratio:
            return count


@compiled
def multinomials(keys: Keys, laws: Floats, samples: int) -> Counts:
    """Counts for a law of each sequence's own, symbol by symbol."""
    trials, sequences, symbols = laws.shape
    counts = np.empty(laws.shape, np.int32)
    remaining = np.empty(symbols)
    for trial in range(trials):
        key = random_bits(keys[trial], COUNTS)
        for i in range(sequences):
            mass = 0.0
            for symbol in range(symbols - 1, -1, -1):
                mass += laws[trial, i, symbol]
                remaining[symbol] = mass
            left = samples
            for symbol in range(symbols - 1):
                count = 0
                if left and laws[trial, i, symbol] > 0:
                    p = laws[trial, i, symbol] / remaining[symbol]
                    count = _binomial(random_bits(key, i * symbols + symbol), left, min(p, 1 - p))
                    count = count if p <= 0.5 else left - count
                counts[trial, i, symbol] = count
                left -= count
            counts[trial, i, symbols - 1] = left
    return counts
