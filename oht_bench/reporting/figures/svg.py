"""Fitting matplotlib's SVG for a page: unique ids, values on hover, curves that hide."""

from __future__ import annotations

import re
from typing import NamedTuple
from xml.etree import ElementTree

_LINK = "{http://www.w3.org/1999/xlink}href"


class Spot(NamedTuple):
    curve: int
    x: float
    y: float
    text: str


def inline(svg: bytes, title: str, labels: list[str], spots: list[Spot]) -> str:
    root = ElementTree.fromstring(svg)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        _tidy(element, labels)
    for parent in list(root.iter()):
        parent[:] = [child for child in parent if child.tag not in ("metadata", "style")]
    label = "".join(filter(str.isprintable, title))
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "group", "aria-label": label}
    for spot in spots:
        place = {"cx": f"{spot.x:.1f}", "cy": f"{spot.y:.1f}", "r": "5"}
        marks = {"class": "spot", "data-curve": str(spot.curve)}
        circle = ElementTree.SubElement(root, "circle", place | marks)
        ElementTree.SubElement(circle, "title").text = spot.text
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(element: ElementTree.Element, labels: list[str]) -> None:
    attributes = element.attrib
    element.tail = None
    if element.tag != "text":
        element.text = None
    if _LINK in attributes:
        attributes["href"] = attributes.pop(_LINK)
    for name in attributes.keys() & {"d", "x", "y", "transform"}:
        attributes[name] = " ".join(re.sub(r"(\.\d\d)\d+", r"\1", attributes[name]).split())
    if element.tag == "g" and (
        match := re.match(r"(curve|key)-(\d+)(-)?", attributes.pop("id", ""))
    ):
        attributes[f"data-{match[1]}"] = match[2]
        if not match[3]:
            label = "".join(filter(str.isprintable, labels[int(match[2])]))
            attributes |= {"tabindex": "0", "role": "button", "aria-label": f"Show or hide {label}"}
