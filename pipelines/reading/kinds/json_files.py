"""Reads JSON: a list of records, the answer of a PxWeb service, or JSON-stat."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import reduce
from typing import Any

import polars as pl

from models.wording import listed, shown, suggestion
from pipelines.project.errors import refusal
from pipelines.reading import limits
from pipelines.reading.grid import EXACT, Grid, heading_key
from pipelines.reading.kinds.cubes import Variable, cube_grid, require_room
from pipelines.reading.units.phrases import Phrases, merged


def read_json(text: str, label: str, wanted: Collection[str], sheet: str | None) -> Grid:
    """Where it holds several tables, `sheet` names one."""
    try:
        tables = dict(_tables(content := _parsed(text, label), ""))
        if sheet and len(tables) > 1:
            if sheet not in tables:
                raise refusal(label, f"it has no list {shown(sheet)}.{suggestion(sheet, tables)}")
            tables = {sheet: tables[sheet]}
        grids = {name: _grid(table, label, wanted) for name, table in tables.items()}
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError):
        grids = {}
    if not grids:
        raise refusal(label, "this JSON holds no table: a list of records, JSON-stat or the answer of a PxWeb service.")
    fit = {name: len(set(wanted) & set(map(heading_key, grid.top(1)[0]))) for name, grid in grids.items()}
    if len(best := [name for name in grids if fit[name] == max(fit.values())]) > 1:
        raise refusal(
            label, f"which of its lists {listed(map(shown, best))} is meant? Name it as the source's `sheet`."
        )
    return replace(grids[best[0]], titles=[*grids[best[0]].titles, *_said(content, tables[best[0]])[-50:]])


def _said(content: Any, table: Any) -> list[str]:
    """The texts around a table, the nearest last. Those beside another list, or given twice, are about something else."""
    if not isinstance(content, dict):
        return []
    inner = [one for one in content.values() if _holds(one, table)]
    parts = [list(_flat(one, "")) for one in content.values() if isinstance(one, dict) and not _holds(one, table)]
    plain = [pair for part in parts if not any(isinstance(value, list) for _, value in part) for pair in part]
    names = [name.rpartition(".")[2] for name, _ in plain]
    pairs = [(name, value) for name, (_, value) in zip(names, plain, strict=True) if names.count(name) == 1]
    said = [f"{name}: {value}" for name, value in (*pairs, *content.items()) if isinstance(value, str)]
    return said + _said(inner[0], table) if inner else said


def _holds(content: Any, table: Any) -> bool:
    return content is table or (isinstance(content, dict) and any(_holds(one, table) for one in content.values()))


def _parsed(text: str, label: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as fault:
        try:
            if fault.msg == "Extra data":
                return [json.loads(line) for line in text.split("\n") if line.strip()]
        except json.JSONDecodeError:
            pass
        raise refusal(f"{label}, line {fault.lineno}", f"this is not valid JSON: {fault.msg.lower()}.") from None


def _tables(content: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(content, list):
        if content and any(all(isinstance(one, kind) for one in content) for kind in (dict, list)):
            yield path, content
    elif isinstance(content, dict):
        if content.keys() >= {"dimension", "value"} or content.keys() >= {"columns", "data"} or _is_columns(content):
            yield path, content
        else:
            for name, inner in content.items():
                yield from _tables(inner, f"{path}.{name}".lstrip("."))


def _is_columns(content: dict[str, Any]) -> bool:
    lengths = {
        len(one) if isinstance(one, list) and one and not isinstance(one[0], dict | list) else 0
        for one in content.values()
    }
    return len(content) > 1 and len(lengths) == 1 and lengths != {0}


def _grid(table: Any, label: str, wanted: Collection[str]) -> Grid:
    aliases = {}
    if isinstance(table, dict) and "dimension" in table:
        return _json_stat(table, label, wanted)
    if isinstance(table, dict) and "columns" in table:
        columns = [one if isinstance(one, dict) else {"code": one} for one in table["columns"]]
        headings = [one.get("text") or one.get("code") or one["name"] for one in columns]
        aliases = {heading_key(one["code"]): heading_key(one["text"]) for one in columns if one.get("text")}
        rows = [[*row["key"], *row["values"]] if isinstance(row, dict) else row for row in table["data"]]
    elif isinstance(table, dict):
        headings, rows = list(table), list(zip(*table.values(), strict=True))
    elif isinstance(table[0], list):
        headings, *rows = table
    else:
        records = [dict(_flat(record, "")) for record in table]
        headings = list(dict.fromkeys(name for record in records for name in record))
        limits.require_shape(label, len(records), len(headings))
        rows = [[record.get(name) for name in headings] for record in records]
    limits.require_shape(label, len(rows), len(headings))
    if odd := next((at for at, row in enumerate(rows, 1) if len(row) != len(headings)), None):
        raise refusal(f"{label}, record {odd}", f"its values do not line up with the {len(headings)} headings.")
    cells = [(str(name), _texts([row[at] for row in rows])) for at, name in enumerate(headings)]
    return replace(Grid.headed(label, cells, unit="record", kind="JSON file", usual_decimal="."), aliases=aliases)


def _flat(record: dict[str, Any], path: str) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{path}{name}.")
        else:
            yield path + name, value


def _texts(values: list[Any]) -> pl.Series:
    def text(value: Any) -> str | None:
        if value is None or isinstance(value, str):
            return value
        return EXACT + repr(value).removesuffix(".0") if type(value) in (int, float) else json.dumps(value)

    return pl.Series([text(value) for value in values], dtype=pl.String)


def _json_stat(dataset: dict[str, Any], label: str, wanted: Collection[str]) -> Grid:
    dimensions = dataset["dimension"]
    variables = [_variable(name, dimensions[name]) for name in dataset.get("id") or dimensions["id"]]
    count, values = require_room(label, variables), dataset["value"]
    if isinstance(values, dict):
        values = [values.get(str(at)) for at in range(count)]
    if len(values) != count:
        raise refusal(label, f"its dimensions call for {count:,} values, and it has {len(values):,}.")
    status = dataset.get("status") or {}
    marks = status if isinstance(status, dict) else dict(enumerate(status)) if isinstance(status, list) else {}
    # As in PC-Axis, a dash is exactly nothing, and two dots are a missing value. A blank would be a column's default.
    for at in (int(at) for at, mark in marks.items() if mark == "-"):
        values[at] = values[at] or 0
    grid = cube_grid(label, "JSON-stat file", variables, _texts(values).fill_null(".."), wanted)
    return replace(grid, titles=[str(dataset.get("label", ""))])


def _variable(name: str, dimension: dict[str, Any]) -> Variable:
    category = dimension["category"]
    index = category.get("index") or list(category["label"])
    codes = [str(code) for code in (sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)]
    labels = {code: str(category.get("label", {}).get(code, code)) for code in codes}
    units = {
        labels[code]: text for code, one in category.get("unit", {}).items() if code in labels and (text := _unit(one))
    }
    sums = [*category.get("child", ()), dimension.get("extension", {}).get("eliminationValueCode")]
    totals = [labels[code] for code in sums if code in labels]
    return Variable(str(dimension.get("label") or name), list(labels.values()), codes, name, units, totals)


def _unit(stated: dict[str, Any]) -> str:
    """Its base, label and symbol may each say a part, and a label may repeat the multiplier."""
    base, label, symbol = texts = [str(stated.get(key) or "") for key in ("base", "label", "symbol")]
    power, (first, named, _) = int(stated.get("multiplier") or 0), (units := list(map(Phrases().whole, texts)))
    if named and named.above and not base and named.above.times == 10**power:
        power = 0
    if first and first.above and named and named.above and not power and first.above.times == 1 != named.above.times:
        units[:2] = named, first
    text = (
        str(reduce(merged, filter(None, units)))
        if Phrases().whole(base or label or symbol)
        else base or label or symbol
    )
    if base and label and not named and not (power and not re.search(r"/|\bper\b", label)):
        text += f" ({label})"
    return f"{10**power if power > 0 else f'1e{power}'} {text}".strip() if power else text
