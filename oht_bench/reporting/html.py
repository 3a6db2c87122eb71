"""Filling the templates of the pages."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup, escape

from oht_bench.files.writing import slug

MOST_ROWS = 2000  # of one table, past which a browser is slow to sort it


def render(template: str, *, described: Mapping[str, str] = {}, **context: Any) -> str:
    """Fill a template. The filter `linked` links each plugin of `described`, which has its kind."""
    names = "|".join(map(re.escape, sorted(described, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w-])({names})(?![\w=-])" if names else "(?!)")
    context |= {"most_rows": MOST_ROWS, "plugin_pattern": pattern, "plugin_kinds": described}
    return _environment().get_template(template).render(context)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("oht_bench.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"linked": _linked, "slug": slug}
    return environment


@jinja2.pass_context
def _linked(context: jinja2.runtime.Context, text: str) -> Markup:
    """Escape a text, and link each plugin's name in it to that plugin's description."""
    parts = list(map(escape, context["plugin_pattern"].split(text)))
    for place in range(1, len(parts), 2):
        name = parts[place].unescape()
        prefix = "t" if context["plugin_kinds"][name] == "test" else "sc"
        link = Markup('<a class="name" href="#{}-{}">{}</a>')
        parts[place] = link.format(prefix, slug(name), name)
    return Markup().join(parts)
