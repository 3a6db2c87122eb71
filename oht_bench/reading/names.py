"""Headings that say what a column is for."""

import re

_SUFFIX = r"( ?[(\[].*|,.*|[ _/](utc|gmt|local|unix|[mnuµ]?s|sec|min|h))?"  # a unit or a zone

CLOCK = re.compile(
    r"(?i)_?(#|id|idx|index|n[or]\.?|row|sample|record|scan|frame|seq|step|tick|cycle|iteration"
    r"|t|ts|x_value|(date[ _]?|unix[ _]?|epoch[ _]?|elapsed[ _]?)?time([ _]?stamp)?|epoch|elapsed"
    r"|date|year|month|week|day|doy|hour|minute|seconds?|millis|yyyy|zeit|datum|fecha|temps)"
    + _SUFFIX
)
"""The whole heading of a clock, a part of a date, or a counter of rows."""

CLOCK_START = re.compile(
    r"(?i)(#|id|idx|index|n[or]\.?|row|sample|step|t|tick|year|date|day|epoch|seconds?|time\w*)"
    r"([ _(\[].*)?"
)
"""Looser: enough where the column also rises, and the others do not."""

DATE_PART = re.compile(r"(?i)(year|yyyy|month|week|day|doy|hour|minute|second|date)" + _SUFFIX)
IDS = re.compile(r"(?i)(\w+[ _])?id|sensor|sequence|stream|account|device")
REMARKS = re.compile(
    r"(?i)(remarks?|comments?|notes?|events?|annotations?|markers?|flags?|status|quality)" + _SUFFIX
)
TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt):?" + _SUFFIX)
SUMMARY = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|mean|average|avg|median|min|max|minimum|maximum|std|stdev"
    r"|summe|gesamt|mittelwert):?" + _SUFFIX
)
MEASURES = re.compile(
    r"(?i)_*(field|metric|measure(ment)?|variable|parameter|quantity|indicator)([ _]?name)?_*"
)
"""The heading of a column that says what each row of a long table measures."""
