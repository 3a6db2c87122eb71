"""Headings that say what a column is for."""

import re

_SUFFIX = r"( ?[(\[].*|,.*|[ _/](utc|gmt|local|unix|[mnuµ]?s|sec|min|h))?"  # a unit or a zone

_PARTS = (
    "year|yyyy(mm(dd)?)?|año|jahr|année|год|年",
    "quarter|month|mes|monat|mois|месяц|月",
    "week",
    "date|day|doy|day[ _]?of[ _]?(month|year)|día|jour|день|日",
    "hour|hhmm(ss)?|hora|stunde|heure|час|[时時]",
    "minute",
)
_DATE_PARTS = "|".join([*_PARTS, "seconds?|day[ _]?of[ _]?week|weekday|dow"])
_TIMES = (
    r"sample|scan|frame|seq|step|tick|cycle|iteration|t|ts|x_value|epoch|elapsed|millis|zeit"
    r"|datum|fecha|temps"
    rf"|(date[ _]?|unix[ _]?|epoch[ _]?|elapsed[ _]?)?time([ _]?stamp)?|{_DATE_PARTS}"
)

TIME = re.compile(rf"(?i)_?({_TIMES}){_SUFFIX}")
CLOCK = re.compile(rf"(?i)_?(#|id|idx|index|n[or]\.?|row|record|{_TIMES}){_SUFFIX}")
"""The whole heading of a clock, a part of a date, or a counter of rows."""

STAMP = re.compile(r"(?i)time|date|stamp|epoch|unix|created|[_ ](at|ts)$|^(column 1|)$")
"""Within a heading: enough where the numbers could be times since 1970."""

YEAR = re.compile(r"(?<![\d:])(?<!:\d\d[.,])\d{4}|^\d\d?[./]\d\d?[./]\d\d")
"""Within a date, as opposed to a time of day."""

CLOCK_START = re.compile(
    r"(?i)(#|id|idx|index|n[or]\.?|row|sample|step|t|tick|year|date|day|epoch|seconds?|time\w*)"
    r"([ _(\[].*)?"
)
"""Looser: enough where the column also rises, and the others do not."""

DATE_PART = re.compile(rf"(?i)({_DATE_PARTS}){_SUFFIX}")
SHORT_DATE_PART = re.compile(r"(?i)yy|yr|mm|mon?|dd|dy|tag|hh|hr|mn|min|ss|sec")
"""These count only in a row of three parts of a date."""

SETTINGS = re.compile(
    r"(?i)(.*[ _.-])?(qc|qa|flag|alarm|status|quality|valid)([ _.-].*)?|is_.*"
    rf"|(lat|latitude|lon|lng|longitude|altitude|elevation){_SUFFIX}"
)
"""The heading of a flag or of a place, if the column has hardly any different values."""

UNITS = re.compile(r"(?i)units?|uom|unit[ _]of[ _]measure(ment)?")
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


def fineness(heading: str) -> int:
    """0 for the year, and more for each finer part of a time."""
    fits = [bool(re.fullmatch(f"(?i)({part}){_SUFFIX}", heading)) for part in _PARTS]
    return [*fits, True].index(True)
