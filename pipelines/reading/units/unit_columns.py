"""Finds the columns of a file that give each row's unit or currency."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import polars as pl

from pipelines.reading.grid import bare, heading_key, plain
from pipelines.reading.units.phrases import COMMON_WORDS, Phrases, UnitError

OF_ROW = "_unit_of_row:"
"""Starts the name of a hidden column with the unit of each row, which holds for the numbers that it makes sense for."""
OF_CELL = "_unit_of:"
"""Before a column's name, a hidden column with the unit of each of its cells."""
OF_CURRENCY, OF_CHOICE, OF_MULTIPLE = (OF_ROW + word for word in ("currency", "choice", "multiple"))

UNIT = r"units?|uom|bun|meins|unit[_ ](?:of[_ ])?(?:measure(?:ment)?|code)|\w*enhe[td]|\w*yksikkö|unité|unidade?"
CURRENCY = r"currency|ccy|crcy|curr\.?|waers|valuta\w*|valuutta\w*|devise|moneda|moeda"
_OF_THE_BOOKS = re.compile(r"local|company|group|base|home|(?:^|[_(])lc(?:$|[_)])|lokal|redovisning")
_SAMPLE = 300


def unit_columns(
    headings: Sequence[str | None],
    body: pl.DataFrame,
    numeric: Mapping[str, int],
    taken: Collection[int],
    phrases: Phrases,
) -> tuple[dict[str, int], list[int]]:
    """The hidden columns with their positions; and the positions of those that are headed as units, and hold none.

    `numeric` has the position of each numeric column of the table.
    """
    found: dict[str, list[int]] = {OF_CURRENCY: [], OF_ROW: [], OF_MULTIPLE: []}
    own, unknown = {}, []
    for at, key in enumerate(map(heading_key, headings)) if numeric else ():
        texts = (
            body[str(at)]
            .head(0 if at in taken else 10_000)
            .drop_nulls()
            .unique(maintain_order=True)[:_SAMPLE]
            .to_list()
        )
        is_named = re.fullmatch(rf"(?:.*_)?(?:{UNIT}|{CURRENCY})(?:_code|_key)?", key) is not None
        if key in ("unit_mult", "unit_multiplier") and texts:
            found[OF_MULTIPLE].append(at)
        elif not (kinds := _kinds(texts if is_named or phrases.is_unit(bare(next(iter(texts), "?"))) else [], phrases)):
            continue
        elif not (any(kinds) if is_named else all(kinds)):
            unknown += [at] * (re.fullmatch(UNIT, key) is not None)
        elif name := next((name for name, place in numeric.items() if _is_of(key, name, headings, place)), None):
            own[OF_CELL + name] = at
        else:
            found[OF_CURRENCY if set(kinds) <= {"money", ""} else OF_ROW].append(at)
    if any(_OF_THE_BOOKS.search(heading_key(headings[at])) for at in numeric.values() if at >= 0):
        others = {name: at for name, at in numeric.items() if not _OF_THE_BOOKS.search(heading_key(headings[at]))}
        own |= {OF_CELL + name: at + 1 for name, at in others.items() if at + 1 in found[OF_CURRENCY]}
        found[OF_CURRENCY] = [at for at in found[OF_CURRENCY] if _OF_THE_BOOKS.search(heading_key(headings[at]))]
    for start, places in found.items():
        if len(places) == 1:
            own[start] = places[0]
        elif beside := {OF_CELL + name: at + 1 for name, at in numeric.items() if at + 1 in places}:
            own = beside | own
        else:
            unknown += places
    return dict(sorted(own.items(), key=lambda one: one[0] != OF_MULTIPLE)), unknown


def _is_of(key: str, name: str, headings: Sequence[str | None], at: int) -> bool:
    starts = "|".join(map(re.escape, {name, heading_key(headings[at]) if at >= 0 else name} - {""}))
    return re.fullmatch(rf"(?:{starts})_?(?:{UNIT}|{CURRENCY})", key) is not None


def _kinds(texts: Sequence[str], phrases: Phrases) -> list[str]:
    """A single letter is more often a business unit, and a month is no unit of an amount."""

    def kind(text: str) -> str:
        with suppress(UnitError):
            unit = None if text != "t" and COMMON_WORDS.fullmatch(text) else phrases.unit(text)
            if unit and (unit.below or (unit.above and unit.above.kind and not unit.above.is_time)):
                return "money" if unit.above and unit.above.is_money and not unit.below else "other"
        return ""

    return [kind(bare(text)) for text in texts]


def hidden_column(name: str, at: int) -> pl.Expr:
    text = plain(pl.col(str(at)))
    if name == OF_MULTIPLE:
        text = text.str.replace(":.*", "").replace(
            {"0": None, "3": "thousand", "6": "million", "9": "billion", "Units": None}
        )
    return text.alias(name)
