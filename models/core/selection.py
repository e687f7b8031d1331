"""Finds the rows of a plan table that a `where` names, quickly enough for a thousand rules on a million rows."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from models.core.frames import grouped
from models.core.rules import Where, folded
from models.core.stretches import Stretch
from models.core.tables import index_of

Places = NDArray[np.intp]


class _Key:
    def __init__(self, cells: pl.Series) -> None:
        self.names = [str(name) for name in cells.unique().sort()]
        self.codes = cells.cast(pl.String).cast(pl.Enum(self.names)).to_physical().to_numpy()
        self._by_name = grouped((folded(name), code) for code, name in enumerate(self.names))

    def codes_of(self, names: Sequence[str]) -> list[int]:
        return sorted({code for name in names for code in self._by_name.get(folded(name), ())})

    @cached_property
    def places(self) -> list[Places]:
        return np.split(np.argsort(self.codes, kind="stable"), np.cumsum(np.bincount(self.codes))[:-1])


class Selection:
    def __init__(self, rows: pl.DataFrame) -> None:
        self.rows, self._keys = rows, dict[str, _Key]()

    def _key(self, column: str) -> _Key:
        if column not in self._keys:
            self._keys[column] = _Key(self.cells(column))
        return self._keys[column]

    def cells(self, column: str) -> pl.Series:
        if isinstance(column, Stretch):
            return self.rows["period"].cast(pl.String).replace_strict(dict(column.of), default="").alias(str(column))
        return self.rows[column]

    def frame(self, columns: Iterable[str]) -> pl.DataFrame:
        return pl.DataFrame([self.cells(column) for column in columns])

    def names(self, column: str) -> list[str]:
        return self._key(column).names

    def has(self, column: str, name: str) -> bool:
        return bool(self._key(column).codes_of([name]))

    def matching(self, where: Where) -> Places:
        """`where` has no groups in it."""
        if not where:
            return np.arange(self.rows.height)
        wanted = [(self._key(column), self._key(column).codes_of(names)) for column, names in where.items()]
        (first, codes), *others = sorted(wanted, key=lambda one: sum(len(one[0].places[code]) for code in one[1]))
        places = np.sort(np.concatenate([np.zeros(0, np.intp), *(first.places[code] for code in codes)]), kind="stable")
        for key, codes in others:
            named = np.zeros(len(key.names), dtype=bool)
            named[codes] = True
            places = places[named[key.codes[places]]]
        return places

    def split(self, where: Where, by: Sequence[str]) -> dict[str, Places]:
        """The matching rows for each value of some columns, under `column=value, …`."""
        return self.grouped(self.matching(where), by)

    def grouped(self, places: Places, by: Sequence[str]) -> dict[str, Places]:
        if not by or not len(places):
            return {"": places} if len(places) else {}
        keys = [self._key(column) for column in by]
        codes = np.array([key.codes[places] for key in keys], dtype=np.intp)
        order = np.lexsort(codes[::-1])
        starts = np.flatnonzero(np.diff(codes[:, order]).any(axis=0)) + 1
        return {
            index_of(by, (key.names[key.codes[part[0]]] for key in keys)): part
            for part in np.split(places[order], starts)
        }
