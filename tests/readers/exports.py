"""A clean table, and the ways in which programs and people write one."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd

NAMES = [f"unit-{letter}" for letter in "abcdef"]


def clean_table(seed, rows=40, level=50.0):
    """With two decimals, so that every spelling is exact."""
    values = np.random.default_rng(seed).normal(level, 30, (rows, len(NAMES)))
    return pd.DataFrame(values.round(2), columns=NAMES)


def _duration(x):
    seconds = round(abs(x) * 100)
    return f"{'-' * (x < 0)}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


# Each spelling, with the factors by which the numbers that are read may differ.
SPELLINGS = {
    "plain": (lambda x: f"{x:.2f}", [1]),
    "signed and padded": (lambda x: f"{x:+09.2f}", [1]),
    "scientific": (lambda x: f"{x:.6E}", [1]),
    "thousands": (lambda x: f"{x * 1000:,.2f}", [1000]),
    "unit": (lambda x: f"{x:.2f} ms", [1]),
    "degrees": (lambda x: f"{x:.2f}°C", [1]),
    "percent": (lambda x: f"{x:.2f}%", [1]),
    "scaled unit": (lambda x: f"{x / 50:.4f} s" if x > 50 else f"{x * 20:.1f} ms", [20, 0.02]),
    "bytes": (lambda x: f"{x / 50:.4f} MB" if x > 50 else f"{x * 20:.1f} kB", [20, 0.02]),
    "thousands as k": (lambda x: f"{x / 50:.4f}k" if x > 50 else f"{x * 20:.1f}", [20, 0.02]),
    "currency": (lambda x: f"{'-' * (x < 0)}${abs(x):.2f}", [1]),
    "currency after": (lambda x: f"{x:.2f}\xa0€", [1]),
    "accounting": (lambda x: f"(${-x:.2f})" if x < 0 else f"${x:.2f} ", [1]),
    "minus after": (lambda x: f"{abs(x):.2f}{'-' * (x < 0)}", [1]),
    "guarded": (lambda x: f"'{x:.2f}" if x < 0 else f"{x:.2f}", [1]),
    "duration": (_duration, [100]),
}
CLOCKS = {
    "none": None,
    "iso": ("Time", lambda n: f"2024-03-01 {n // 60:02}:{n % 60:02}:00"),
    "zone": ("when", lambda n: f"2024-03-01T{n // 60:02}:{n % 60:02}:00 CET"),
    "of day": ("clock", lambda n: f"{n // 60:02}:{n % 60:02}:00"),
    "epoch": ("ts", lambda n: str(1709251200 + 60 * n + n * n % 7)),
    "epoch, unnamed": ("stamp", lambda n: str(1709251200_000 + 60_000 * (n - n % 9 // 8))),
    "counter": ("RECORD", lambda n: str(n + 40)),
}
EXTRAS = [
    "title",
    "comments",
    "units",
    "repeat",
    "remarks",
    "total",
    "gaps",
    "code",
    "blank",
    "footer",
]
SEPARATORS = [",", ";", "\t", "|", "aligned"]
CONTAINERS = ["text", "crlf", "utf-16", "gzip", "zip", "xlsx", "jsonl", "folder"]


def export(folder, table, *, spelling, clock, extras, separator, comma, long, container):
    """Writes the table. Returns its path, the flags to read it, and the values that it holds."""
    spell = SPELLINGS[spelling][0]
    absent = np.zeros(table.shape, bool)
    cells = table.map(spell)
    if "total" in extras and not long and container != "folder":
        cells["Total"] = table.sum(axis=1).map(spell)
    if "gaps" in extras:
        absent[[0, 7, 8], [1, 2, 5]] = True
        cells.iloc[0, 1], cells.iloc[7, 2], cells.iloc[8, 5] = "", "N/A", ""
    if "code" in extras:
        absent[10:14, 3] = True
        cells.iloc[10:14, 3] = "-9999.0"
    if comma:
        cells = cells.map(lambda text: text.translate(str.maketrans(".,", ",.")))
    if CLOCKS[clock]:
        cells.insert(0, CLOCKS[clock][0], list(map(CLOCKS[clock][1], range(len(table)))))
    labels = [name for name in cells if name not in NAMES]
    held = {name: table[name][~absent[:, n]].tolist() for n, name in enumerate(NAMES)}
    if container == "folder":
        for name in NAMES:
            own = cells[[*labels, name]].rename(columns={name: "value"})
            _write(folder / "data" / f"{name}.csv", _text(_rows(own, extras), separator).encode())
        return folder / "data", {}, held
    flags = {"id": "unit", "value": "reading"} if long else {}
    if long:
        cells = cells.melt(labels, var_name="unit", value_name="reading")
    if container == "jsonl":
        content = "\n".join(map(json.dumps, cells.to_dict("records"))).encode()
    else:
        content = _packed(_rows(cells, extras), separator, container)
    return _write(folder / "data.dat", content), flags, held


def _rows(cells, extras):
    cells = cells.copy()
    if "remarks" in extras:
        cells["Stopped"] = ["filter changed" if n % 17 == 5 else "" for n in range(len(cells))]
    head, body = [list(cells)], cells.to_numpy().tolist()
    if "units" in extras:
        head.append(["degC"] * len(head[0]))
    if "repeat" in extras:
        body[25:25] = head
    if "blank" in extras:
        body.insert(3, [])
    if "footer" in extras:
        body += [[], ["# end of export"]]
    if "comments" in extras:
        head[:0] = [["# written by logger 7"], ["# gain 2.5"]]
    if "title" in extras:
        head[:0] = [["Readings for March"], []]
    return head + body


def _text(rows, separator):
    if separator == "aligned":
        return "".join(
            "".join(c.rjust(26) for c in row).lstrip(" " * (len(row) == 1 and "#" in row[0])) + "\n"
            for row in rows
        )
    quoted = ([f'"{cell}"' if separator in cell else cell for cell in row] for row in rows)
    return "".join(separator.join(row) + "\n" for row in quoted)


def _packed(rows, separator, container):
    text, buffer = _text(rows, separator), io.BytesIO()
    if container == "xlsx":
        pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
            buffer, header=False, index=False
        )
    elif container == "zip":
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/data.csv", text)
            archive.writestr("__MACOSX/._data.csv", b"\0\5")
    plain = {
        "text": text.encode(),
        "crlf": text.replace("\n", "\r\n").encode("utf-8-sig"),
        "utf-16": text.encode("utf-16"),
        "gzip": gzip.compress(text.encode()),
    }
    return plain.get(container, buffer.getvalue())


def _write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path


def random_choices(rng):
    return {
        "spelling": rng.choice(list(SPELLINGS)),
        "clock": rng.choice(list(CLOCKS)),
        "extras": {extra for extra in EXTRAS if rng.random() < 0.25},
        "separator": rng.choice(SEPARATORS),
        "comma": rng.random() < 0.3,
        "long": rng.random() < 0.3,
        "container": rng.choice(CONTAINERS),
    }
