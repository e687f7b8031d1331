"""Counts: how many rows of a plan table are in use, or how many names in one of its keys. They follow from its amounts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from models.core.tables import Kind, Table

NOTHING = 1e-5
"""No more than this is the solver's rounding, and so not in use."""
USUAL_LEAST_AMOUNT = 1.0


@dataclass(frozen=True)
class Count:
    by: tuple[str, ...]
    """The keys that tell one counted thing from another."""
    measures: tuple[str, ...]
    """Those whose sum is what a row carries."""

    @property
    def columns(self) -> list[str]:
        """Empty for a table of choices, in which each row carries one."""
        return [column for name in self.measures if (column := name.partition(".")[2])]


def counts_of(measures: Collection[str], plan_tables: Mapping[str, Table]) -> dict[str, Count]:
    """By name: `flows` for a table's rows, and `flows.origin` for the names in a key. A measure keeps its own name."""
    found = {}
    for table in plan_tables.values():
        if carried := tuple(_carried(table, measures)):
            found[table.name] = Count(tuple(table.key), carried)
            found |= {f"{table.name}.{column}": Count((column,), carried) for column in table.key}
    return {name: count for name, count in found.items() if count.by and name not in measures}


def _carried(table: Table, measures: Collection[str]) -> Sequence[str]:
    """Only what cannot be negative, since a sum of 0 must mean that all its rows are empty."""
    amounts = {
        name: column.unit
        for column in table.columns
        if (name := f"{table.name}.{column.name}") in measures
        and "currency" not in column.unit
        and (column.kind is Kind.BOOLEAN or (column.minimum is not None and column.minimum >= 0))
    }
    for plain in (f"{table.name}.amount", table.name):
        if plain in amounts or (plain == table.name and plain in measures):
            return [plain]
    return [name for name, unit in amounts.items() if unit == next(iter(amounts.values()))]


def reaches(least: float) -> float:
    """What is as good as that amount, given the solver's rounding."""
    return least * (1 - 1e-6) - NOTHING
