"""Reads a study's months some years later. What is dated in the new horizon already stays where it is."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from models.core.periods import CALENDAR_YEAR, MONTH, years_later
from models.core.rules import GROUPS, RULES
from models.core.tables import Column, Kind, Table
from pipelines.reading.grid import heading_key
from pipelines.reading.months import read_months

_TEXTS = {RULES.name: ("where", "share_of"), GROUPS.name: ("member",)}
_IN_TEXT = re.compile(rf"(?:^|(?<==)|(?<== )){MONTH.pattern}(?=(-01([ T]00:00:00)?)?\s*([,;]|$))")


@dataclass(frozen=True)
class Roll:
    years: int = 0
    horizon: Sequence[str] = ()
    """The periods, once they are rolled."""

    @classmethod
    def between(cls, old: Sequence[str], new: Sequence[str]) -> "Roll":
        """What moves one horizon to the year of another that starts in the same month; else nothing."""
        if not (old and new and all(map(MONTH.fullmatch, (*old, *new)))) or old[0][4:] != new[0][4:]:
            return cls()
        years = int(new[0][:4]) - int(old[0][:4])
        return cls(years, [years_later(month, years) for month in old])

    def _steps(self) -> range:
        return range(min(self.years, 0), max(self.years, 0) + 1)

    @property
    def reach(self) -> list[str]:
        """The periods whose rows are of use."""
        return list(dict.fromkeys(years_later(one, -step) for step in self._steps() for one in self.horizon))

    def later(self, name: str) -> str:
        moved = (years_later(name, step) for step in sorted(self._steps(), key=abs, reverse=True))
        return next((month for month in moved if month in self.horizon), name)

    def in_text(self, text: str) -> str:
        """A month by itself, or the months in `column=value, …`."""
        return _IN_TEXT.sub(lambda found: self.later(found[0]), text)

    def moved(self, table: Table, frame: pl.DataFrame) -> pl.DataFrame:
        """Each row as it is, in the later year."""
        return _mapped(frame, (name for name in table.names if _is_dated(table, name)), self.in_text)

    def labels(self, frame: pl.DataFrame) -> pl.DataFrame:
        return _mapped(frame, (name for name, kind in frame.schema.items() if kind == pl.String), self.in_text)

    def rows(self, table: Table, frame: pl.DataFrame, valued: Sequence[str] = ()) -> pl.DataFrame:
        """For each key, the row of the latest year that has one, with something under `valued`."""
        if not self.years:
            return frame
        frame = frame.with_columns(pl.col(one.name) + self.years for one in table.columns if _is_year(one, frame))
        keys = [name for name in table.key if name in frame.columns]
        if "period" not in keys or table.name == "periods":
            moved = self.moved(table, frame)
            # A group may list both this year's month and next year's.
            twice = moved.select(keys).is_duplicated() & ~frame.select(keys).is_duplicated() if keys else None
            return moved if twice is None else moved.filter(~twice | pl.struct(keys).is_first_distinct())
        steps = pl.DataFrame(
            [
                (years_later(one, -step), one, step)
                for one in self.horizon
                if MONTH.fullmatch(one)
                for step in self._steps()
            ],
            schema={"period": pl.String, "_to": pl.String, "_step": pl.Int64},
            orient="row",
        )
        copies = frame.join(steps, on="period", how="left", maintain_order="left").with_columns(
            period=pl.coalesce("_to", "period"),
            _step=pl.col("_step").fill_null(0)
            + 1000 * pl.any_horizontal(False, *(pl.col(one).is_null() for one in valued)),
        )
        return copies.filter(pl.col("_step") == pl.col("_step").min().over(keys)).drop("_to", "_step")

    def definition(self, content: Any, tables: Mapping[str, Table]) -> Any:
        """The content of study.yaml, with the months that its scenarios name. What is malformed is reported later."""

        def each(value: Any, change: Callable[[Any], Any]) -> Any:
            return [each(one, change) for one in value] if isinstance(value, list) else value and change(value)

        def text(value: Any) -> Any:
            if not isinstance(value, str):
                return value
            return self.in_text(read_months([value])["value"].item() or value)

        def cells(table: Table | None, row: Any) -> Any:
            if not isinstance(row, dict):
                return text(row)
            dated = (name for name in row if table is None or _is_dated(table, heading_key(name)))
            return row | {name: each(row[name], text) for name in dated}

        def change(one: Any) -> Any:
            if not isinstance(one, dict) or (table := tables.get(heading_key(str(one.get("table"))))) is None:
                return one
            moved = {
                name: each(one[name], lambda row: cells(table, row)) for name in ("where", "append") if name in one
            }
            if (
                "set" in one
                and not isinstance(one["set"], list)
                and _is_dated(table, heading_key(str(one.get("column"))))
            ):
                moved["set"] = text(one["set"])
            return one | moved

        def scenario(entry: Any) -> Any:
            if not isinstance(entry, dict):
                return entry
            moved = {name: each(entry[name], change) for name in ("changes", "sweep", "grid") if name in entry}
            if isinstance(keep := entry.get("keep"), dict) and "where" in keep:
                moved["keep"] = keep | {"where": cells(None, keep["where"])}
            return entry | moved

        if not (self.years and isinstance(entries := content.get("scenarios"), dict)):
            return content
        return content | {"scenarios": {name: scenario(entry) for name, entry in entries.items()}}


def _is_dated(table: Table, name: str) -> bool:
    return name in _TEXTS.get(table.name, ()) or (name in table.names and table.column(name).kind is Kind.PERIOD)


def _is_year(column: Column, frame: pl.DataFrame) -> bool:
    return column.unit == CALENDAR_YEAR and column.name in frame.columns


def _mapped(frame: pl.DataFrame, columns: Iterable[str], change: Callable[[str], str]) -> pl.DataFrame:
    for name in (name for name in columns if name in frame.columns):
        if changes := {old: new for old in frame[name].drop_nulls().unique() if (new := change(old)) != old}:
            frame = frame.with_columns(pl.col(name).replace(changes))
    return frame
