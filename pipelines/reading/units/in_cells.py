"""Takes off what stands beside a number in its cell: a unit, or a statistical flag such as the `p` of provisional."""

import re
from collections.abc import Collection

import polars as pl

from models.core.tables import ROW, Column, Table
from models.wording import counted, listed, shown
from pipelines.project.errors import Problem
from pipelines.reading.grid import EXACT, SHOWN, Origin, narrow
from pipelines.reading.units.cell_unit import FORMATTED, WRITTEN
from pipelines.reading.units.conversion import CHECK
from pipelines.reading.units.phrases import Phrases
from pipelines.reading.units.targets import declared
from pipelines.reading.units.vocabulary import atom_of

_PLAIN = rf"^{EXACT}[^{SHOWN}]*$|^[-+−–]?[\d\s.,'’]*$"
_FLAG = re.compile(
    r"(?: (?!(?:bn|bf|cd|fr|rs|us)$)(?:[bcdefnprsuz]{2}|(?=...?$|.$)b?c?d?e?f?n?p?r?s?u?z?)| ?\([a-z]{1,3}\)| ?[*†‡]+| ?[⁰¹²³⁴⁵⁶⁷⁸⁹]+[)⁾]|(?<=\d) ?[⁰¹²³⁴⁵⁶⁷⁸⁹]+| \(?\d\)| [EFPR]|(?<=\d)[epr]| [Pp]rel\.?)$"
)
_PARTS = re.compile(
    r"(?P<sign>[-+−–]?)(?P<before>[^\d\s.,+\-−–][^\d]*?)? ?(?P<number>[-+−–]?[.,]?\d(?:[\d.,'’ ]*\d)?(?:[eE][-+]?\d+)?) ?(?P<after>[^\d\s.,].*)?"
)


def unflagged(text: str) -> str:
    """`(eur)` and `(t)` are units, where `(a)` is a footnote."""
    rest = _FLAG.sub("", text)
    flag = text[len(rest) :].strip(" ()")
    return text if (len(flag) > 1 or flag == "t") and atom_of(flag) else rest


def taken_apart(
    table: Table, cells: pl.DataFrame, phrases: Phrases, origin: Origin, missing: Collection[str] = ()
) -> tuple[pl.DataFrame, list[Problem]]:
    """The cells with bare numbers, and their units in hidden columns; and a note of the flags.

    A flag that every number has may be a unit, as `e` is for the euro, so it is a warning with the check of units.
    """
    notes = []
    for column in (one for one in table.columns if one.numeric and one.name in cells.columns):
        texts = cells[column.name]
        odd = texts.filter(~texts.str.contains(_PLAIN) | texts.str.contains("[\uff10-\uff19]")).unique()
        if odd.is_empty():
            continue
        parts = pl.DataFrame(
            [(text, *_parts(text, column, phrases, missing)) for text in odd],
            schema=dict.fromkeys(("text", "number", WRITTEN, FORMATTED, "flag"), pl.String),
            orient="row",
        )
        found = texts.to_frame("text").join(parts.with_columns(_odd=True), on="text", how="left", maintain_order="left")
        cells = cells.with_columns(
            found.select(pl.when("_odd").then("number").otherwise("text").alias(column.name)).to_series(),
            *(found[start].alias(start + column.name) for start in (WRITTEN, FORMATTED) if parts[start].count()),
        )
        if (flagged := cells[ROW].filter(found["flag"].is_not_null())).len():
            flags = listed(map(shown, parts["flag"].drop_nulls().unique().sort()), 5)
            message = f"the flag {flags} beside a number is passed over, in {counted(len(flagged), 'row')}."
            is_doubt = (
                len(flagged) == texts.count() and parts["flag"].n_unique() == 1 and phrases.is_unit(parts["flag"][0])
            )
            message += " If it is their unit, give that in the heading, or under `units` in study.yaml." * is_doubt
            notes.append(Problem(origin.place(flagged[0], column.name), message, False, check=CHECK * is_doubt))
    return cells, notes


def _parts(text: str, column: Column, phrases: Phrases, missing: Collection[str]) -> tuple[str | None, ...]:
    """The number, its typed unit, its format's unit and its flag. What is not understood is left whole."""
    if text.startswith(EXACT):
        number, _, unit = text.partition(SHOWN)
        return number, None, unit, None
    whole = narrow(text)
    rest = whole if column.unit.startswith("days") and whole.endswith(" d") else unflagged(whole)
    if rest in missing:
        return None, None, None, None
    # Some business systems write the sign after the number. A dash after a bare comma only stands for no cents.
    if signed := re.fullmatch(r"([\d., ]*\d)-", rest):
        return "-" + signed[1], None, None, None
    flag = whole[len(rest) :].strip() or None
    if rest.endswith("%"):
        return rest, "%", None, flag
    if not (found := _PARTS.fullmatch(rest)):
        return whole, None, None, None
    unit = " ".join(filter(None, (found["before"], found["after"]))).strip()
    if unit and not (declared(column) and phrases.is_unit(unit) and unit not in ("M", "k")):
        return whole, None, None, None
    return found["sign"] + found["number"], unit or None, None, flag
