"""Guesses which of a file's columns are which of a table's, from their names, units and values."""

import re
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher

from models.core.tables import Column, Kind, Table
from pipelines.reading.grid import heading_key
from pipelines.reading.layout.outline import NOT_TIMES, Field
from pipelines.reading.units.phrases import Unit
from pipelines.reading.units.targets import declared, is_additive
from pipelines.reading.values.names import Names

Known = Callable[[Column], Sequence[str]]

_MONEY = r"price|pris|hinta|preis|prix|precio|cost|kostnad|rate|tariff"
_AMOUNT = r"vol|qty|quantity|amount|mängd|mengde|määrä|kvantitet|weight|vikt|demand|supply"
_WORDS = {
    "origin": r"^(from|från|fra|source|start)",
    "destination": r"^(to|till|til|receiver|end)\b",
    "km": r"dist|avstånd|length|miles",
    "site": r"plant|mill|location|region|area|plats|terminal",
    "assortment": r"wood|species|sortiment|product|puutavara",
    "commodity": r"wood|product|material|article",
}
COORDINATES = {"latitude": r"\blat(itud\w*)?\b", "longitude": r"\b(long?|lng)\b(?! [a-z])|\blongitud"}
_SURE = 0.5


def is_period(column: Column) -> bool:
    return column.kind is Kind.PERIOD or column.name == "period"


def share_known(values: Sequence[str], known: Sequence[str]) -> float:
    names, own = Names(known), set(known)
    return sum(names.spell(one) in own for one in values) / max(len(values), 1)


def fit(column: Column, field: Field, known: Known) -> float:
    """0 for no likeness, and 1 or more for a match that needs no question."""
    heading = heading_key(field.heading)
    if heading == column.name:
        return 3
    words = heading.replace("_", " ")
    if column.name in COORDINATES:
        return field.kind == "numbers" and bool(re.search(COORDINATES[column.name], words))
    by_name = max(
        2 * SequenceMatcher(None, heading, column.name).ratio() - 1,
        0.9 * bool(re.search(rf"\b{column.name.replace('_', ' ')}\b", words)),
        0.8 * bool(re.search(_WORDS.get(column.name, "^$"), words)),
    )
    if is_period(column):
        return (1 + by_name + (field.kind != "years") / 10) * (field.kind not in NOT_TIMES)
    if not column.numeric:
        by_value = share_known(field.values[:300], column.choices or known(column))
        # One name that the study does not have, such as that of the whole country, tells no rows apart.
        by_name *= not (column.references and known(column) and len(field.values) == 1 < len(field.texts) - 2)
        return (by_name * (field.kind == "names") + (1 + by_value) * (by_value > 0)) * (column.name != "date")
    target = declared(column)
    if field.kind != "numbers" or not (target and target.above):
        return by_name * (field.kind in ("numbers", "years"))
    stated = field.unit.above if isinstance(field.unit, Unit) else None
    is_money = bool(re.search(_MONEY, words) or (stated and stated.is_money))
    is_amount = not is_money and bool(re.search(_AMOUNT, words) or (stated and stated.is_quantity))
    if (is_money and not target.above.is_money) or (is_amount and target.above.is_money):
        return 0
    if not (is_money or (is_amount and is_additive(column)) or (stated and stated.kind == target.above.kind)):
        return by_name
    # A price for a MWh is more likely a fuel's than that of a tonne of CO₂.
    per = [[atom.kind for atom in unit.below] for unit in (field.unit, target) if isinstance(unit, Unit)]
    is_main = "price" in column.name or column.name.startswith("maximum")
    return by_name + 0.6 + 0.3 * (len(per) == 2 and per[0][:1] == per[1][:1] != []) + 0.05 * is_main


def matched(table: Table, fields: Sequence[Field], known: Known) -> dict[str, tuple[Field, float]]:
    """The best pairs first, each column and field once."""
    pairs = [(fit(column, one, known), column.name, one) for column in table.columns for one in fields]
    found: dict[str, tuple[Field, float]] = {}
    for score, name, field in sorted(pairs, key=lambda pair: -pair[0]):
        if score >= _SURE and name not in found and all(field is not other for other, _ in found.values()):
            found[name] = field, score
    return found


def likeness(table: Table, found: Mapping[str, tuple[Field, float]]) -> float:
    lacking = sum(one.required and one.name not in found for one in table.columns)
    has_figures = any(one.numeric for one in table.columns)
    return sum(score for _, score in found.values()) - lacking / 4 + 2 * has_figures
