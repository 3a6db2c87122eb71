"""Headings that say what a column is for."""

import re

_SUFFIX = r"( ?[(\[].*|,.*|[ _/](utc|gmt|local|unix|[mnuµ]?s|sec|min|h))?"  # a unit or a zone

_DATE_PARTS = (
    r"date|year|quarter|month|week|day|doy|hour|minute|seconds?|yyyy(mm(dd)?)?|hhmm(ss)?"
    r"|day[ _]?of[ _]?(week|month|year)|weekday|dow|año|mes|día|hora|jahr|monat|stunde"
    r"|année|mois|jour|heure|год|месяц|день|час|[年月日时時]"
)

CLOCK = re.compile(
    r"(?i)_?(#|id|idx|index|n[or]\.?|row|sample|record|scan|frame|seq|step|tick|cycle|iteration"
    r"|t|ts|x_value|(date[ _]?|unix[ _]?|epoch[ _]?|elapsed[ _]?)?time([ _]?stamp)?|epoch|elapsed"
    rf"|millis|zeit|datum|fecha|temps|{_DATE_PARTS}){_SUFFIX}"
)
"""The whole heading of a clock, a part of a date, or a counter of rows."""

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
