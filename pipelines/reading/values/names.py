"""One spelling for each name, whatever its letter case and whether or not Excel took the zeros off `007`."""

import re
from collections.abc import Iterable

import polars as pl

from models.core.frames import grouped
from models.wording import caseless


def _as_number(name: str) -> str | None:
    found = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)
    return found[1] if found else None


class Names:
    """The first spelling of a name is the one that holds."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_letters: dict[str, str] = {}
        for name in names:
            self._by_letters.setdefault(caseless(name), name)
        self._by_number = grouped((_as_number(name), name) for name in self._by_letters.values())

    def spell(self, name: str) -> str:
        if known := self._by_letters.get(caseless(name)):
            return known
        codes = self._by_number.get(number, []) if (number := _as_number(name)) else []
        return codes[0] if len(codes) == 1 else name

    def knows(self, name: str) -> bool:
        return caseless(self.spell(name)) in self._by_letters

    def spell_letters(self, name: str) -> str:
        """Where the names are being defined, 7 and 007 are two."""
        return self._by_letters.get(caseless(name), name)

    def respell(self, values: pl.Series) -> pl.Series:
        changes = {name: spelt for name in values.drop_nulls().unique() if (spelt := self.spell(name)) != name}
        return values.replace(changes) if changes else values
