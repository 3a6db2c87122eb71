"""Filling the templates of the pages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import jinja2
from markupsafe import Markup, escape

from oht_bench.files.writing import slug

MOST_ROWS = 2000  # of one table, past which a browser is slow to sort it


def render(template: str, *, described: Mapping[str, str] = {}, **context: Any) -> str:
    """Fill a template. The filter `linked` links each plugin of `described`, which has its kind."""
    names = "|".join(map(re.escape, sorted(described, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w-])({names})(?![\w=-])" if names else "(?!)")

    def linked(text: str) -> Markup:
        parts = list(map(escape, pattern.split(text)))
        for place in range(1, len(parts), 2):
            name = parts[place].unescape()
            prefix = "t" if described[name] == "test" else "sc"
            link = Markup('<a class="name" href="#{}-{}">{}</a>')
            parts[place] = link.format(prefix, slug(name), name)
        return Markup().join(parts)

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("oht_bench.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"linked": linked, "slug": slug}
    return environment.get_template(template).render(most_rows=MOST_ROWS, **context)
