"""Fitting matplotlib's SVG for a page: unique ids, values on hover, curves that hide."""

from __future__ import annotations

import html
import re
from typing import NamedTuple
from xml.etree import ElementTree

from oht_bench.files.text import printable
from oht_bench.reporting.figures.model import Panel

_LINK = "{http://www.w3.org/1999/xlink}href"


class Spot(NamedTuple):
    """A place that shows a mark's text on hover."""

    curve: int
    mark: int
    x: float
    y: float


def inline(svg: bytes, title: str, labels: list[str], spots: list[Spot]) -> str:
    """The SVG as an element of a page. `labels` has one for each curve."""
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        _tidy(element, labels)
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    label = "".join(filter(str.isprintable, title))
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "group", "aria-label": label}
    for spot in spots:
        place = {"cx": f"{spot.x:.1f}", "cy": f"{spot.y:.1f}", "r": "5", "fill": "transparent"}
        marks = {"class": "spot", "data-curve": str(spot.curve)}
        circle = ElementTree.SubElement(root, "circle", place | marks)
        ElementTree.SubElement(circle, "title").text = f"{spot.curve}:{spot.mark}"
    return ElementTree.tostring(root, encoding="unicode")


def with_hover_texts(svg: str, panel: Panel) -> str:
    """Put each mark's text in place of its number."""

    def title(match: re.Match[str]) -> str:
        lines = panel.curves[int(match[1])].marks[int(match[2])].text.split("\n")
        text = "\n".join(map(printable, lines))
        return f"<title>{html.escape(text, quote=False)}</title>"

    return re.sub(r"<title>(\d+):(\d+)</title>", title, svg)


def _tidy(element: ElementTree.Element, labels: list[str]) -> None:
    """Shorten an element, and turn a group's id into a data attribute."""
    attributes = element.attrib
    element.tail = None
    if element.tag != "text":
        element.text = None
    if _LINK in attributes:
        attributes["href"] = attributes.pop(_LINK)
    for name in attributes.keys() & {"d", "x", "y", "transform"}:
        attributes[name] = " ".join(re.sub(r"(\.\d\d)\d+", r"\1", attributes[name]).split())
    if element.tag != "g":
        return
    match = re.match(r"(curve|key)-(\d+)(-)?", attributes.pop("id", ""))
    if not match:
        return
    role, curve, suffix = match.groups()
    attributes[f"data-{role}"] = curve
    if not suffix:  # the text of a legend entry
        label = "".join(filter(str.isprintable, labels[int(curve)]))
        attributes |= {"tabindex": "0", "role": "button", "aria-label": f"Show or hide {label}"}
