"""The unit that a column of a model is in, and what a stated unit is worth in it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import zip_longest

import polars as pl

from models.core.rules import GROUPS, Groups, folded
from models.core.tables import Column, Table
from models.core.unit_factors import UNIT_FACTORS
from models.wording import shown
from pipelines.reading.periods.spans import Calendar
from pipelines.reading.units.factors import Factor, route
from pipelines.reading.units.phrases import Phrases, Unit, UnitError
from pipelines.reading.units.vocabulary import (
    ANY,
    FAMILIES,
    LENGTHS,
    MONEY,
    PERIOD,
    SHARE,
    YEAR,
    Atom,
    atom_of,
    squeezed,
)

Names = Mapping[str, str | None]
"""A row's text cells."""

OWN = Atom("its own unit", "own")
"""A capacity, say, which is in whatever unit the planner counts it in."""


class NotComparableError(UnitError):
    """The study does not say what unit the column is in, so the number is taken as it is."""


def declared(column: Column) -> Unit | None:
    """None for an exponent, a position or a count. A word such as `unit` becomes an atom of the kind `item`."""
    if column == UNIT_FACTORS.column("factor"):
        return None
    if column.unit.startswith("share") or column.unit == "factor":
        yearly = (YEAR,) * column.unit.endswith("a year")
        return Unit(OWN if "measure" in column.unit else SHARE, yearly)
    if column.unit in ("", "degrees", "exponent", "grades", "cycle", "year", "calendar year", OWN.name):
        return None
    above, *below = (
        OWN if word == "capacity" else Atom(word, "item") if (atom := atom_of(squeezed(word))) in (None, ANY) else atom
        for word in column.unit.split("/")
    )
    return Unit(above, tuple(one for one in below if one))


def is_additive(column: Column) -> bool:
    """An amount, which cannot be copied to several periods or sites as a price can."""
    unit = declared(column)
    return bool(unit and unit.above and unit.above.kind not in ("share", "length") and not unit.amounts_below)


def is_meant_for(unit: Unit, column: Column) -> bool:
    """A word that may be no unit at all is taken as one only where it is a length, over a distance."""
    kinds = {one.above and one.above.kind for one in (unit, declared(column) or Unit())}
    return not unit.is_doubtful or kinds == {"length"}


@dataclass
class Targets:
    tables: Mapping[str, Table] = field(default_factory=dict)
    frame_of: Callable[[str], pl.DataFrame | None] = lambda name: None
    """Reads a table when it is first needed."""
    currency: str = MONEY
    calendar: Calendar = field(default_factory=Calendar)
    landings: Callable[[str], Sequence[str]] = lambda period: ()
    """The periods that a row of one may hold for when the study is rolled."""
    template_currency: str | None = None
    """The currency in the rows of units that `init` wrote, where the study has been given another since."""
    _first_seen: dict[str, Atom] = field(default_factory=dict)

    def _rows(self, table: str, *columns: str) -> list[tuple[str, ...]]:
        frame = self.frame_of(table) if table in self.tables else None
        return [] if frame is None else list(zip(*(frame.get_column(name).to_list() for name in columns), strict=True))

    @cached_property
    def _item_tables(self) -> list[Table]:
        return [table for table in self.tables.values() if "unit" in table.names and len(table.key) == 1]

    @property
    def _factor_rows(self) -> list[tuple[str, ...]]:
        rows = self._rows(UNIT_FACTORS.name, *UNIT_FACTORS.names) if UNIT_FACTORS in self.tables.values() else []
        return [row for row in rows if row[0] and row[1] and float(row[4] or 0) > 0]

    @property
    def phrases(self) -> Phrases:
        texts = [*(text for row in self._factor_rows for text in row[:2]), self.currency]
        texts += [text for table in self._item_tables for (text,) in self._rows(table.name, "unit") if text]
        parts = (part.strip() for text in texts for part in text.split("/"))
        return Phrases({squeezed(one).lower(): Atom(one, squeezed(one).lower()) for one in parts if not _is_known(one)})

    def atom(self, text: str) -> Atom:
        return (Phrases().unit(text) or Unit()).above or ANY if _is_known(text) else Atom(text, squeezed(text).lower())

    @cached_property
    def meanings(self) -> dict[str, float]:
        """For a word with two meanings, what unit_factors says that it is, as a multiple of the usual one."""
        rows = ((self.atom(start), self.atom(end), float(times)) for start, end, _, _, times in self._factor_rows)
        found = {}
        for one, other, times in (row for row in rows if row[0].kind == row[1].kind and row[0].either != row[1].either):
            found[one.either or other.either] = (times / one.per(other)) ** (1 if one.either else -1)
        return found

    def unsettled(self, stated: Unit, target: Unit) -> list[str]:
        """The words with two meanings that make a difference. One that converts by a factor of its own does not."""
        rated = (self.atom(text) for row in self._factor_rows for text in row[:2])
        direct = {one.kind for one in stated.atoms} & {one.kind for one in target.atoms}
        told = {(one.either, one.kind) for one in rated if one.kind not in direct}
        theirs, ours = ({(one.either, one.kind) for one in unit.atoms} for unit in (stated, target))
        is_stated = {kind for _, kind in theirs}
        return sorted({word for word, kind in (theirs ^ ours) - told if kind in is_stated} - {"", *self.meanings})

    @cached_property
    def groups(self) -> Groups:
        return Groups((group, member) for group, member in self._rows(GROUPS.name, *GROUPS.key) if group and member)

    def known(self, column: Column) -> list[str] | None:
        """The names that it may hold. None if any will do, or if a table that defines them could not be read."""
        homes = [home.split(".") for home in column.references.split("|") if home]
        frames = [(self.frame_of(table) if table in self.tables else None, key) for table, key in homes]
        if not homes or any(frame is None for frame, _ in frames):
            return None
        named = (frame[key].drop_nulls().unique(maintain_order=True) for frame, key in frames if frame is not None)
        return [name for own in named for name in own]

    @cached_property
    def factors(self) -> list[Factor]:
        groups, found = self.groups, []
        for start, end, item, period, times in self._factor_rows:
            members = frozenset(map(folded, [item, *groups.names([item])])) if item else frozenset[str]()
            rank = (4 if item and item not in groups else 2 * bool(item)) + bool(period)
            ends = self.plain(self.atom(start)), self.plain(self.atom(end))
            found.append(Factor(*ends, float(times), members, period and self.calendar.spell(period), rank))
        return found

    @cached_property
    def rated_periods(self) -> list[str]:
        """Those that have a factor of their own."""
        return list(dict.fromkeys(one.period for one in self.factors if one.period))

    @property
    def money(self) -> Atom:
        return self.atom(self.currency)

    def plain(self, atom: Atom) -> Atom:
        """`kr` is the study's own krona, or else the only one that it has a rate for."""
        if atom.either in self.meanings:
            return replace(atom, times=atom.times * self.meanings[atom.either], either="")
        family = FAMILIES.get(atom.kind, ())
        rated = {self.atom(text).kind for row in self._factor_rows for text in row[:2]} if family else set()
        meant = {self.money.kind} & {*family, atom.kind} or rated & set(family)
        return replace(atom, kind=meant.pop()) if family and len(meant) == 1 else atom

    def factor(self, stated: Unit, table: Table, column: Column, names: Names) -> tuple[float, Unit]:
        """What to multiply by, and the unit that results. Raises UnitError."""
        target = declared(column)
        assert target and target.above
        if stated.amounts_below and len(stated.amounts_below) != len(target.amounts_below):
            message = f"{shown(str(stated))} cannot be converted to {self.written(column)}, which this column is in."
            raise UnitError(message)
        below = sorted(stated.amounts_below, key=lambda one: one.kind == "length")
        wanted = sorted(target.amounts_below, key=lambda one: one.kind == "length")
        pairs = [(stated.above, target.above, 1), *((one, other, -1) for one, other in zip_longest(below, wanted))]
        times, atoms = 1.0, []
        is_ratio = target.above.kind == "item" and any(one.kind == "item" for one in wanted)
        for one, other, power in pairs:
            one = one and self.plain(one)
            other = self._resolved(other, one, table, names, (power < 0) if is_ratio else None)
            other = self.plain(other) if other.either else other
            times *= self._worth(one, other, stated, column, names) ** power if one else 1
            atoms.append(other)
        spans = tuple(one for one in target.below if one.is_time)
        for one in (one for one in stated.below if one.is_time):
            times /= (worth := self._worth(one, self._span(one, spans, table, column), stated, column, names))
            if target.above == SHARE and abs(worth - 1) > 1e-12:
                raise UnitError(
                    f"it is in {stated}, and this column is for another length of time. A share does not grow in step "
                    "with time: to lose 10% a month is to lose 27.1% a quarter. Work it out, and leave the time out of its unit."
                )
        return times, Unit(atoms[0], (*atoms[1:], *spans))

    def written(self, column: Column) -> str:
        return column.unit.replace(MONEY, self.currency)

    def literal(self, column: Column) -> list[str]:
        """The ways in which its own unit is written above a column."""
        return [column.unit.replace(MONEY, one) for one in (MONEY, self.currency, self.template_currency or MONEY)]

    def _span(self, stated: Atom, spans: Sequence[Atom], table: Table, column: Column) -> Atom:
        """The time that the column's amounts are for. A year's supply is not spread evenly over its months unasked."""
        if spans and spans[0] != PERIOD:
            return spans[0]
        if spans or "period" in table.names or "of a period" in column.description:
            length = LENGTHS.get(self.calendar.grain, PERIOD)
            return length if length == stated or stated.kind == length.kind == "clock" else PERIOD
        return YEAR if self.calendar.is_a_year and stated == YEAR else Atom("horizon", "horizon")

    def _resolved(self, target: Atom, stated: Atom | None, table: Table, names: Names, is_per: bool | None) -> Atom:
        """In a ratio of two items, `is_per` tells the one below the line."""
        if target.kind == MONEY:
            advice = "Set `currency` in study.yaml."
            return self.money if self.currency != MONEY else self._adopted(MONEY, stated, advice)
        if target.kind != "item":
            return target
        if " or " in target.name:
            return self._by_home(target, table, names)
        item, units = self._item(target.name, table, names, is_per)
        if len(units) != 1 and stated and item is None:
            units = {one for one in self._all_units if route(stated, one, (), (), None)}
        if len(units) == 1:
            return units.pop()
        if item is None:
            return OWN
        return self._adopted(item, stated, f"Give the unit of {shown(item)} in its own table.")

    def _adopted(self, subject: str, stated: Atom | None, advice: str) -> Atom:
        """Where the study names no unit, its files must at least agree."""
        if stated is None or not stated.kind or (subject == MONEY and not stated.is_money):
            return self._first_seen.get(subject, Atom(subject, MONEY) if subject == MONEY else ANY)
        if stated.times != 1:
            raise UnitError(f"it is in {stated.name}, and the study does not say what to convert that to. {advice}")
        return self._first_seen.setdefault(subject, stated)

    @property
    def _all_units(self) -> set[Atom]:
        return {self.atom(text) for table in self._item_tables for (text,) in self._rows(table.name, "unit") if text}

    def _by_home(self, target: Atom, table: Table, names: Names) -> Atom:
        """`m3, t or MWh` goes with a name that is from the first, second or third of some tables."""
        choices = re.split(", | or ", target.name)
        for column in (one for one in table.columns if one.references.count("|") == len(choices) - 1):
            for choice, home in zip(choices, column.references.split("|"), strict=True):
                if folded(names.get(column.name)) in (folded(name) for (name,) in self._rows(*home.split("."))):
                    return self.atom(choice)
        return OWN

    def naming(self, table: Table) -> list[str]:
        """The columns whose names decide what `unit` is."""
        is_home = table in self._item_tables
        return [one.name for one in table.columns if one.references or one.name == "unit" or (one.key and is_home)]

    def _item(self, word: str, table: Table, names: Names, is_per: bool | None) -> tuple[str | None, set[Atom]]:
        """The item that `unit`, `unit of input` or `electricity` is about, with its unit if the study gives one."""
        homes = {one.name: one for one in self._item_tables}
        if table.name in homes:
            return names.get(table.key[0]) or table.name, self._atoms([names.get("unit")])
        columns = [one for one in table.columns if one.references.partition(".")[0] in homes]
        named = word.removeprefix("unit of ")
        if not word.startswith("unit"):
            return next(((word, self._units(home, home.key[0], word)) for home in homes.values()), (None, set()))
        inputs = [one for one in columns if any(other.unit.endswith(f"of {one.name}") for other in table.columns)]
        if named != word:
            columns = [one for one in columns if one.name == named]
        elif is_per is not None:
            # As in "input for one unit": the first unit is of the input, and the second of the product.
            columns = [one for one in columns if (one not in inputs if inputs else (one.name == "product") is is_per)]
        for column in columns[:1]:
            home, key = column.references.split(".")
            if name := names.get(column.name):
                return name, self._units(homes[home], key, name)
        return None, set()

    def _units(self, home: Table, key: str, name: str) -> set[Atom]:
        rows = self._rows(home.name, *dict.fromkeys((key, "unit")))
        return self._atoms([row[-1] for row in rows if folded(row[0]) == folded(name)])

    def _atoms(self, texts: Sequence[str | None]) -> set[Atom]:
        return {atom for text in texts if text and (atom := self.atom(text)).kind}

    def _worth(self, one: Atom, other: Atom, stated: Unit, column: Column, names: Names) -> float:
        if other == OWN and one.kind != SHARE.kind and one != ANY:
            raise NotComparableError(f"it is in {stated}, and the study does not say what unit this column has.")
        if not one.kind or one.kind == MONEY or other == OWN:
            return one.times
        if other.kind in FAMILIES and one.kind in FAMILIES[other.kind][:1]:
            other = replace(other, kind=one.kind)
        period = names.get("period")
        if found := route(one, other, self.factors, [folded(name) for name in names.values() if name], period):
            return found
        message = f"it is in {stated}, and this column is in {self.written(column).replace('unit', other.name, other.is_quantity)}."
        is_alike = one.is_money == other.is_money and SHARE.kind not in (one.kind, other.kind)
        if not is_alike and other.kind != self.money.kind:
            raise UnitError(f"{message} Is it the right column?")
        start, end = (atom.kind if atom.is_money else re.sub(r"^\d\S* ", "", atom.name) for atom in (one, other))
        some = [rate for rate in self.factors if one.kind in (rate.start.kind, rate.end.kind)]
        which = ", ".join(f"{name} {shown(names[name])}" for name in names if names[name] and some)
        message += f" Add a row to unit_factors with from_unit {start}, to_unit {end} and the factor"
        message += f" that holds for {which}." if which else "."
        is_undated = not period and any(rate.period for rate in some)
        raise UnitError(message + " A row with no period needs a factor with no period." * is_undated)


@cache
def _is_known(text: str) -> bool:
    return (unit := Phrases().whole(text)) is not None and not unit.below
