"""Reads a study's periods some years later. What is dated in the new horizon already stays where it is."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from models.core.frames import grouped
from models.core.periods import CALENDAR_YEAR
from models.core.planning_years import PLANNING_YEAR
from models.core.rules import GROUPS, RULES, folded
from models.core.spans import year_before
from models.core.tables import Column, Kind, Table
from pipelines.reading.grid import heading_key
from pipelines.reading.periods.months import read_months
from pipelines.reading.periods.spans import Calendar, Span, span_of, spelt_like

_TEXTS = {RULES.name: ("where", "share_of"), GROUPS.name: ("member",)}
_VALUE = re.compile(r"((?:^|=)\s*)([^=]+?)(?=\s*[,;]\s*[\w ]+=|[,;\s]*$)")


@dataclass(frozen=True)
class Roll:
    years: int = 0
    horizon: Sequence[str] = ()
    """The study's own periods, once they are rolled."""
    added: Sequence[str] = ()
    """Those that `ahead` adds."""

    @classmethod
    def of(cls, years: int, periods: Sequence[str], rows: pl.DataFrame | None) -> "Roll":
        """For a table of periods that has been read, and which lists these."""
        named = (
            dict(rows.select("period", PLANNING_YEAR).rows())
            if rows is not None and PLANNING_YEAR in rows.columns
            else {}
        )
        own = [name for name in periods if named.get(name) == named.get(periods[0])]
        return cls(years, own, [name for name in periods if name not in own])

    @property
    def periods(self) -> list[str]:
        return [*self.horizon, *self.added]

    @classmethod
    def between(cls, old: Sequence[str], new: Sequence[str]) -> "Roll":
        """What moves one horizon to the year of another that starts at the same time of year; else nothing."""
        before, after = Calendar(old), Calendar(new)
        if not before.grain or before.grain != after.grain:
            return cls()
        first, names = before.spans[old[0]], {span: name for name, span in after.spans.items()}
        years = after.spans[new[0]].middle.year - first.middle.year
        if first.later(years) != after.spans[new[0]]:
            return cls()
        moved = ((name, span.later(years)) for name, span in before.spans.items())
        return cls(years, [names.get(span) or spelt_like(span, name) for name, span in moved if span])

    @cached_property
    def _names(self) -> dict[Span, str]:
        return {span: name for name, span in Calendar(self.horizon).spans.items()}

    @property
    def _steps(self) -> list[int]:
        """From no move to the whole one."""
        return sorted(range(min(self.years, 0), max(self.years, 0) + 1), key=abs)

    @property
    def reach(self) -> list[str]:
        """The periods whose rows are of use."""
        earlier = ((name, span.later(-step)) for step in self._steps[1:] for span, name in self._names.items())
        return list(dict.fromkeys([*self.periods, *(spelt_like(span, name) for name, span in earlier if span)]))

    def _moved(self, name: str, step: int) -> str | None:
        span = span_of(folded(name))
        later = span.later(step) if span else None
        return self._names.get(later) if later else None

    def _ranked(self, name: str) -> list[tuple[str, int]]:
        """The periods that a row of this one may hold for. Of several rows for a period, the lowest rank holds."""
        found = [(own, 2 * abs(step)) for step in self._steps if (own := self._moved(name, step))]
        if (span := span_of(name)) and span.grain == "week" and not span.next.is_week_53:
            # Week 52 also stands for a week 53 that its own year did not have.
            weeks = ((step, one.next) for step in self._steps if (one := span.later(step)))
            found += [(self._names[one], 2 * step + 1) for step, one in weeks if one.is_week_53 and one in self._names]
        return found

    def landings(self, name: str) -> list[str]:
        return [own for own, _ in self._ranked(name)]

    def _last_week_for(self, name: str) -> str | None:
        """For a week 53 that the new year does not have, that year's week 52."""
        span = span_of(name)
        if not (self.years and span and span.is_week_53) or self._ranked(name) or span.later(self.years):
            return None
        week = span.previous.later(self.years)
        return self._names.get(week) if week else None

    def later(self, name: str) -> str:
        return next(filter(None, (self._moved(name, step) for step in reversed(self._steps))), name)

    def aligned(self, periods: Iterable[str]) -> dict[str, str | None]:
        """A stored plan's periods, all moved by the years that bring most of them into the horizon.

        One that is None is a week 53 that the new year does not have.
        """
        names = set(periods)
        step = max(self._steps, key=lambda step: sum(self._moved(name, step) is not None for name in names))
        moved: dict[str, str | None] = {name: name for name in names}
        for name in names if self.years else ():
            if span := span_of(name):
                later = span.later(step)
                moved[name] = (self._names.get(later) or spelt_like(later, name)) if later else None
        return moved

    def in_text(self, text: str) -> str:
        """A period by itself, or the periods in `column=value, …`."""
        return _VALUE.sub(lambda found: found[1] + self.later(found[2]), text)

    def moved(self, table: Table, frame: pl.DataFrame) -> pl.DataFrame:
        """Each row as it is, in the later year."""
        return _mapped(frame, (name for name in table.names if _is_dated(table, name)), self.in_text)

    def labels(self, frame: pl.DataFrame) -> pl.DataFrame:
        return _mapped(frame, (name for name, kind in frame.schema.items() if kind == pl.String), self.in_text)

    def repeated(self, table: Table, frame: pl.DataFrame, valued: Sequence[str] = ()) -> pl.DataFrame:
        """An added period takes the rows of the same period a year earlier, for each key that it has none for."""
        keys = [name for name in table.key if name in frame.columns]
        if not self.added or "period" not in keys:
            return frame
        spans = Calendar(self.periods).spans
        named, has_value = (
            {span: name for name, span in spans.items()},
            pl.all_horizontal(True, *(pl.col(one).is_not_null() for one in valued)),
        )
        for added in grouped((spans[name].middle.year, name) for name in self.added).values():
            pairs = [(named[before], name) for name in added if (before := year_before(spans[name])) in named]
            earlier = pl.DataFrame(pairs, {"period": pl.String, "_to": pl.String}, orient="row")
            copies = (
                frame.join(earlier, on="period", maintain_order="left_right").with_columns(period="_to").drop("_to")
            )
            copies = copies.join(frame.filter(has_value), on=keys, how="anti", nulls_equal=True, maintain_order="left")
            frame = pl.concat(
                [frame.join(copies, on=keys, how="anti", nulls_equal=True, maintain_order="left"), copies]
            )
        return frame

    def rows(self, table: Table, frame: pl.DataFrame, valued: Sequence[str] = ()) -> pl.DataFrame:
        """For each key, the row of the latest year that has one, with something under `valued`."""
        if not self.years:
            return frame
        frame = frame.with_columns(pl.col(one.name) + self.years for one in table.columns if _is_year(one, frame))
        keys = [name for name in table.key if name in frame.columns]
        for name in (one for one in keys if _is_dated(table, one)):
            gone = [one for one in frame[name].drop_nulls().unique() if self._last_week_for(one)]
            frame = frame.filter(~pl.col(name).is_in(gone).fill_null(False)) if gone else frame
        if "period" not in keys:
            due = (one.name for one in table.columns if one.kind is Kind.PERIOD)
            moved = _mapped(self.moved(table, frame), due, lambda name: self._last_week_for(name) or name)
            # A group may list both this year's month and next year's.
            twice = moved.select(keys).is_duplicated() & ~frame.select(keys).is_duplicated() if keys else None
            return moved if twice is None else moved.filter(~twice | pl.struct(keys).is_first_distinct())
        steps = pl.DataFrame(
            [(name, *one) for name in frame["period"].drop_nulls().unique() for one in self._ranked(name)],
            schema={"period": pl.String, "_to": pl.String, "_step": pl.Int64},
            orient="row",
        )
        copies = frame.join(steps, on="period", how="left", maintain_order="left_right").with_columns(
            period=pl.coalesce("_to", "period"),
            _step=pl.col("_step").fill_null(0)
            + 1000 * pl.any_horizontal(False, *(pl.col(one).is_null() for one in valued)),
        )
        return copies.filter(pl.col("_step") == pl.col("_step").min().over(keys)).drop("_to", "_step")

    def definition(self, content: Any, tables: Mapping[str, Table]) -> Any:
        """The content of study.yaml, with the periods that its scenarios, futures and hedge name. What is malformed is reported later."""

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

        def within(section: Any, **changes: Callable[[Any], Any]) -> Any:
            if not isinstance(section, dict):
                return section
            return section | {name: each(section[name], moved) for name, moved in changes.items() if name in section}

        if not self.years:
            return content
        return within(
            content,
            scenarios=lambda own: {name: scenario(one) for name, one in own.items()} if isinstance(own, dict) else own,
            futures=lambda one: within(one, draws=change),
            hedge=lambda one: within(
                one, where=lambda row: cells(None, row), tree=lambda node: within(node, alike_until=text)
            ),
        )


def _is_dated(table: Table, name: str) -> bool:
    return name in _TEXTS.get(table.name, ()) or (name in table.names and table.column(name).kind is Kind.PERIOD)


def _is_year(column: Column, frame: pl.DataFrame) -> bool:
    return column.unit == CALENDAR_YEAR and column.name in frame.columns


def _mapped(frame: pl.DataFrame, columns: Iterable[str], change: Callable[[str], str]) -> pl.DataFrame:
    for name in (name for name in columns if name in frame.columns):
        if changes := {old: new for old in frame[name].drop_nulls().unique() if (new := change(old)) != old}:
            frame = frame.with_columns(pl.col(name).replace(changes))
    return frame
