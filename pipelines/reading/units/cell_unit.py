"""Which unit holds for a cell. The most particular statement does, and the others complete it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

from models.core.tables import Column
from pipelines.reading.units.phrases import Phrases, Unit, UnitError, merged
from pipelines.reading.units.stated_units import Stated
from pipelines.reading.units.targets import declared, is_additive
from pipelines.reading.units.unit_columns import OF_CELL, OF_CHOICE, OF_CURRENCY, OF_MULTIPLE, OF_ROW

WRITTEN = "_unit_written:"
"""Before a column's name, a hidden column with the unit that is typed in each cell."""
FORMATTED = "_unit_formatted:"
"""The same for the unit that a cell's number format shows."""

Row = Mapping[str, str | None]


@dataclass(frozen=True)
class CellUnits:
    stated: Stated
    phrases: Phrases
    money: str
    """The kind of the study's currency."""
    is_alone: bool
    """The table has one column of numbers."""

    def of(self, column: Column, row: Row) -> Unit | None:
        name, own = column.name, self.stated.columns.get(column.name)
        found = [self._typed(row.get(WRITTEN + name)), self.stated.settings.get(name)]
        if name not in self.stated.settings:
            if isinstance(own, UnitError):
                raise own
            found += [self._typed(row.get(OF_CELL + name)), own]
            sure = [one for one in found if one and not one.is_doubtful]
            found += [self._of_row(column, key, text, sure) for key, text in row.items() if key.startswith(OF_ROW)]
            found.append(self.phrases.whole(row.get(FORMATTED + name) or ""))
        units = [one for one in found if one and not one.is_doubtful] or [one for one in found if one]
        return reduce(merged, (self._oriented(one, column) for one in units)) if units else None

    def _oriented(self, unit: Unit, column: Column) -> Unit:
        """`MWh` beside a price is what the price is for."""
        target, own = declared(column), unit.above
        if not (target and target.above and own and own.is_quantity) or own.kind in ("", self.money) or unit.below:
            return unit
        per = [one.kind for one in target.amounts_below]
        is_per = (target.above.is_money and per) or (own.kind != target.above.kind and [own.kind] == per)
        return replace(unit, above=None, below=(own,)) if is_per else unit

    def _typed(self, text: str | None) -> Unit | None:
        return self.phrases.required(text) if text else None

    def _of_row(self, column: Column, hidden: str, text: str | None, others: list[Unit]) -> Unit | None:
        """A row's unit, if it can be that of this column."""
        target = declared(column)
        assert target and target.above
        is_money = target.above.is_money
        is_settled = any(one.above and one.above.kind and (one.below or not target.amounts_below) for one in others)
        if is_settled or (hidden == OF_CURRENCY and not is_money) or not (unit := self._typed(text)):
            return None
        if hidden == OF_MULTIPLE:
            return unit
        # What is chosen may be a class of customer, such as `Industry, 1000 MWh`, which says nothing of a price.
        if hidden.startswith(OF_CHOICE) and is_money != bool(unit.above and unit.above.is_money):
            return None
        if not unit.above or self.is_alone:
            return unit if self.is_alone or is_money else None
        if unit.above.is_money or unit.above.kind == self.money:
            return unit if is_money and len(unit.amounts_below) in (0, len(target.amounts_below)) else None
        if not unit.above.is_quantity:
            return unit if unit.above.kind == target.above.kind else None
        if is_money and target.amounts_below and not unit.amounts_below:
            if unit.above.times != 1:
                raise UnitError(
                    f"the row is in {unit}, which leaves open what the price is for. Say so in its heading."
                )
            return Unit(None, (unit.above, *target.amounts_below[1:]))
        fits = is_additive(column) if not unit.amounts_below else len(target.amounts_below) == len(unit.amounts_below)
        return unit if fits and target.above.is_quantity else None
