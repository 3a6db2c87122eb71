"""The pictures of a verdict. However much data there is, they hold a few thousand points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oht_bench.detection.verdict import Verdict
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.readers.model import Sequences
from oht_bench.readers.symbols import POOLED, Alphabet
from oht_bench.reporting.figures.model import Axis, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import fitted

_COLOURS = ("red", "blue", "dark pink", "green", "dark blue")
_PEERS = Style("silver", "")
_MOST_PEERS = 20
_STRETCHES = 120  # of a long series, each drawn by its lowest and its highest value
_LEVELS = np.unique([0, 0.002, 0.01, *np.linspace(0.025, 0.975, 39), 0.99, 0.998, 1])
_SYMBOLS = 12
_MOST_SCORES = 150

Points = tuple[Array, Array]


def verdict_panels(verdict: Verdict, data: Sequences, alphabet: Alphabet) -> dict[str, Panel]:
    places = {name: place for place, name in enumerate(data.names)}
    named = {*verdict.outliers, *verdict.doubtful}
    shown = [places[name] for name in (verdict.outliers + verdict.doubtful)[: len(_COLOURS)]]
    rest = [places[row["name"]] for row in verdict.ranking if row["name"] not in named]
    # From the oddest to the most ordinary, so that they span the others' range.
    peers = (
        [rest[i] for i in np.unique(np.linspace(0, len(rest) - 1, _MOST_PEERS).astype(int))]
        if rest
        else []
    )
    others = (
        "the others" if len(peers) == len(rest) else f"{len(peers)} of the {len(rest):,} others"
    )

    def curves(points_of: Callable[[int], Points]) -> list[Curve]:
        marks = [mark for place in peers for mark in _marks(*points_of(place))]
        found = [Curve(label=others, style=_PEERS, marks=marks, faint=True)] if marks else []
        for place, colour in zip(shown, _COLOURS, strict=False):
            name = data.names[place]
            label = f"{name} (doubtful)" if name in verdict.doubtful else name
            found.append(
                Curve(label=label, style=Style(colour, ""), marks=_marks(*points_of(place)))
            )
        return found

    panels = {}
    if data.symbols is None and data.samples:
        samples = data.samples
        series = curves(lambda place: _thinned(samples[place]))
        quantiles = curves(lambda place: (100 * _LEVELS, np.quantile(samples[place], _LEVELS)))
        value = Axis("Value")
        panels["series"] = Panel(title="The series", x=Axis("Sample"), y=value, curves=series)
        share = Axis("Percent of the samples at or below it")
        panels["quantiles"] = Panel(title="The distributions", x=share, y=value, curves=quantiles)
    else:
        panels["symbols"] = _symbols(alphabet, shown, rest, curves)
    panels["scores"] = _scores(verdict)
    return {name: fitted(panel, keep_scale=True) for name, panel in panels.items()}


def _marks(xs: Array, ys: Array) -> list[Mark]:
    pairs = enumerate(zip(xs.tolist(), np.clip(ys, -1e300, 1e300).tolist(), strict=True))
    return [Mark(x=x, y=y, after_gap=n == 0) for n, (x, y) in pairs]


def _thinned(values: Floats) -> Points:
    """Spikes stay, since each stretch keeps its extremes."""
    places = np.arange(len(values))
    if len(values) > 2 * _STRETCHES:
        stretches = np.array_split(places, _STRETCHES)
        ends = [own[end(values[own])] for own in stretches for end in (np.argmin, np.argmax)]
        places = np.unique(ends)
    return places + 1, values[places]


def _symbols(
    alphabet: Alphabet,
    shown: list[int],
    rest: list[int],
    curves: Callable[[Callable[[int], Points]], list[Curve]],
) -> Panel:
    """The symbols in which the named ones differ most; with none named, the commonest."""
    shares = alphabet.counts / alphabet.counts.sum(axis=1, keepdims=True)
    usual = shares[rest or shown].mean(axis=0)
    telling = abs(np.sqrt(shares[shown]) - np.sqrt(usual)).mean(axis=0) if shown else usual.copy()
    if alphabet.symbols[-1] == POOLED:
        telling[-1] = -1
    chosen = np.argsort(-telling, kind="stable")[:_SYMBOLS]
    chosen = chosen[telling[chosen] >= 0][::-1]
    dots = curves(lambda place: (100 * shares[place, chosen], np.arange(len(chosen))))
    return Panel(
        title="The symbols that differ most" if shown else "The commonest symbols",
        x=Axis("Percent of the samples"),
        y=Axis("", names=tuple(alphabet.symbols[i] for i in chosen)),
        curves=[replace(c, joined=False, style=replace(c.style, marker="o")) for c in dots],
    )


def _scores(verdict: Verdict) -> Panel:
    count = len(verdict.ranking)
    ranks = np.unique(np.geomspace(1, count, _MOST_SCORES).round().astype(int))
    if count <= _MOST_SCORES:
        ranks = np.arange(1, count + 1)
    finite = [row["score"] for row in verdict.ranking if np.isfinite(row["score"])]
    marks: dict[str, list[Mark]] = {"outliers": [], "doubtful": [], "the others": []}
    for rank in ranks.tolist():
        row = verdict.ranking[rank - 1]
        kind = "doubtful" if row["name"] in verdict.doubtful else "the others"
        kind = "outliers" if row["outlier"] else kind
        label = row["name"][:24] if kind != "the others" and rank <= len(_COLOURS) else ""
        score = (
            min(row["score"], 1.1 * max(finite, default=1)) if row["score"] > 0 else row["score"]
        )
        marks[kind].append(
            Mark(x=rank, y=score, label=label, text=f"{row['name']}\n{row['score']:.4g}")
        )
    colours = (_COLOURS[0], "dark yellow", "grey")
    curves = [
        Curve(label=kind, style=Style(colour), marks=own, joined=False)
        for (kind, own), colour in zip(marks.items(), colours, strict=True)
        if own
    ]
    if verdict.threshold is not None:
        ends = [Mark(x=x, y=verdict.threshold) for x in (1, count)]
        curves.append(Curve(label="threshold", style=Style("black", "", (4, 2)), marks=ends))
    x = Axis("Rank", "log" if count > _MOST_SCORES else "linear")
    return Panel(title="The scores", x=x, y=Axis("Score"), curves=curves)
