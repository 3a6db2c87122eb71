"""Find installed fonts for the characters that matplotlib's own font lacks."""

import contextlib
import functools
import logging
import re
from typing import NamedTuple

_UNUSUAL = re.compile("[^\x00-\u0250\u2010-\u2027\u2070-\u208e−≈]")  # DejaVu Sans has the rest
_NEEDS_SHAPING = re.compile("[\u0590-\u0dff]")  # Hebrew, Arabic and the scripts of India


class Fallback(NamedTuple):
    """The files of the fonts to add, and the characters that none can set properly."""

    files: tuple[str, ...] = ()
    missing: str = ""


def fallback_for(text: str) -> Fallback:
    characters = "".join(sorted(set(filter(str.isprintable, _UNUSUAL.findall(text)))))
    return _search(characters) if characters else Fallback()


def warn_of_missing(text: str) -> None:
    if missing := fallback_for(text).missing:
        logging.getLogger("oht_bench").warning(
            "the figures' PNG and PDF files cannot set %s. Install a font that has them, such as "
            "Noto Sans, and for joined scripts matplotlib 3.11; then run oht-bench report.",
            " ".join(missing[:20]),
        )


@functools.cache
def _search(characters: str) -> Fallback:
    import oht_bench.reporting.figures.theme  # noqa: F401  (it guards the import of matplotlib)

    # isort: split
    from matplotlib import font_manager, text

    def has(file: str, wanted: set[str]) -> set[str]:
        with contextlib.suppress(OSError, RuntimeError):
            font = font_manager.get_font(file)
            if font.scalable:
                return {each for each in wanted if font.get_char_index(ord(each))}
        return set()

    lacking = set(characters) - has(font_manager.findfont("DejaVu Sans"), set(characters))
    files = []
    installed = sorted(font_manager.findSystemFonts()) if lacking else []
    for file in sorted(installed, key=lambda file: "regular" not in file.lower()):
        if lacking and (found := has(file, lacking)):
            files.append(file)
            lacking -= found
    if not hasattr(text.Text, "set_fontfeatures"):  # an older matplotlib joins no letters
        lacking.update(_NEEDS_SHAPING.findall(characters))
    return Fallback(tuple(files), "".join(sorted(lacking)))
