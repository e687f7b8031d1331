"""Reads PC-Axis (.px) files. pyaxis, the one library for them, also fetches addresses, and so is not used."""

import re
from collections.abc import Collection
from dataclasses import replace

import polars as pl

from models.wording import shown
from pipelines.project.errors import refusal
from pipelines.reading.encoding import decoded
from pipelines.reading.grid import EXACT, Format, Grid
from pipelines.reading.kinds.cubes import Variable, cube_grid, require_room

_ENTRY = re.compile(r'\s*([A-Z][A-Z0-9_-]*)\s*(\[[^\]]*\])?\s*(?:\(((?:"[^"]*"|[^")])*+)\))?\s*=', re.IGNORECASE)
_VALUE = re.compile(r'((?:"[^"]*"|[^";])*+);')

Entries = dict[tuple[str, ...], list[str]]


def read_px(content: bytes, label: str, wanted: Collection[str], form: Format) -> Grid:
    """In the file's main language."""
    stated = re.search(rb'(?i)CODEPAGE\s*=\s*"(?!utf)([\w-]+)"', content[:10_000])
    text, _, doubts = decoded(content, label, form.encoding, stated)
    entries, data = _entries(text, label)
    if any(key[0] == "KEYS" for key in entries):
        raise refusal(label, "this PC-Axis file is of the sparse kind, with KEYS. Export it again as CSV or JSON-stat.")
    variables = [_variable(name, entries, label) for part in ("STUB", "HEADING") for name in entries.get((part,), ())]
    count = require_room(label, variables)
    cells = pl.Series([data]).str.extract_all(r'"[^"]*"|[^\s,;"]+')[0].cast(pl.String).to_frame("value")
    if cells.height != count or not data.rstrip(" ").endswith((";", "\n")):
        has = f"has {cells.height:,}" if cells.height != count else "ends within the last"
        raise refusal(label, f"its variables call for {count:,} values, and it {has}. Was the file cut short?")
    cell = pl.col("value").str.strip_chars('"')
    # The format defines "-" as exactly nothing, and dots as a value that is missing.
    exact = pl.when(cell == "-").then(pl.lit("0")).when(cell.str.contains(r"^-?\.?\d")).then(cell)
    values = cells.select((pl.lit(EXACT) + exact).fill_null(cell)).to_series()
    grid = cube_grid(label, "PC-Axis file", variables, values, wanted, "".join(entries.get(("UNITS",), ())))
    return replace(grid, doubts=doubts, titles=entries.get(("TITLE",), ()))


def _entries(text: str, label: str) -> tuple[Entries, str]:
    entries: Entries = {}
    at = 0
    while keyword := _ENTRY.match(text, at):
        if keyword[1].upper() == "DATA":
            return entries, text[keyword.end() :]
        if not (value := _VALUE.match(text, keyword.end())):
            break
        if not keyword[2]:
            entries[(keyword[1].upper(), *_texts(keyword[3] or ""))] = _texts(value[1])
        at = value.end()
    line = text.count("\n", 0, at) + 1
    raise refusal(f"{label}, line {line}", "this PC-Axis file has no DATA that can be read. Was it cut short?")


def _texts(value: str) -> list[str]:
    """Commas part the texts. Quoted pieces with no comma between them are one long text."""
    return ["".join(re.findall(r'"([^"]*)"', one)) for one in re.findall(r'(?:"[^"]*"\s*)+', value)]


def _variable(name: str, entries: Entries, label: str) -> Variable:
    if not (labels := entries.get(("VALUES", name))):
        raise refusal(label, f"this PC-Axis file lists no VALUES for {shown(name)}.")
    units = {one: "".join(entries["UNITS", one]) for one in labels if ("UNITS", one) in entries}
    return Variable(name, labels, entries.get(("CODES", name), ()), "", units, entries.get(("ELIMINATION", name), ()))
