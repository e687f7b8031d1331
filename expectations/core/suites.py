"""The Great Expectations suite of a table, derived from its declaration.

Suites are described here as plain data, so that content which has passed one is recognised without importing
Great Expectations, which takes seconds.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from expectations.core.suite_runner import Stated
from models.core.tables import Column, Kind, Table
from models.wording import shown, suggestion

UNREAD = "_unread_"
"""Prefix of a hidden column that says why a cell could not be read as its declared type."""
VARIANT = "_variant"
"""A hidden column that tells apart the scenarios' versions of a table, which are validated as one batch."""
LARGEST = 1e15
"""Beyond this a double no longer holds whole units, and HiGHS refuses a coefficient."""

Cells = Mapping[str, Any]


@dataclass(frozen=True)
class Expectation:
    description: str
    kind: str
    arguments: Mapping[str, Any]
    column: str | None
    complaint: Callable[[Cells], str]

    @property
    def stated(self) -> Stated:
        return self.kind, self.arguments, self.description


def suite(table: Table, known: Mapping[str, Sequence[Any]]) -> list[Expectation]:
    """`known` holds the values of each referenced column. A reference to an unreadable table is not checked."""
    found = [expectation for column in table.columns for expectation in _of_column(column, known)]
    if table.key:
        found.append(
            Expectation(
                f"{', '.join(table.key)} identifies a row",
                "ExpectCompoundColumnsToBeUnique",
                {"column_list": [VARIANT, *table.key]},
                None,
                lambda row: f"a second row for {', '.join(f'{name} {shown(row[name])}' for name in table.key)}.",
            )
        )
    found.extend(_ordered(low, high) for low, high in table.ordered)
    return found


def _ordered(low: str, high: str) -> Expectation:
    return Expectation(
        f"{low} is at most {high}",
        "ExpectColumnPairValuesAToBeGreaterThanB",
        {"column_A": high, "column_B": low, "or_equal": True, "ignore_row_if": "either_value_is_missing"},
        None,
        lambda row: f"{low} {shown(row[low])} is above {high} {shown(row[high])}.",
    )


def _of_column(column: Column, known: Mapping[str, Sequence[Any]]) -> Iterator[Expectation]:
    name = column.name

    def expect(description: str, kind: str, complaint: Callable[[Cells], str], **arguments: Any) -> Expectation:
        return Expectation(f"{name} {description}", kind, {"column": name, **arguments}, name, complaint)

    if column.kind is not Kind.TEXT:
        yield expect(
            f"reads as {column.kind}",
            "ExpectColumnValuesToBeNull",
            lambda row: str(row[UNREAD + name]),
            column=UNREAD + name,
        )
    if column.required:
        yield expect("is filled in", "ExpectColumnValuesToNotBeNull", lambda _: "the cell is blank, and needs a value.")
    if column.numeric:
        least = next(limit for limit in (column.above, column.minimum, -LARGEST) if limit is not None)
        most = LARGEST if column.maximum is None else column.maximum

        def out_of_range(row: Cells) -> str:
            if row[name] > most:
                return f"{shown(row[name])} is above the most allowed, {shown(most)}."
            if column.above is not None:
                return f"{shown(row[name])} must be above {shown(least)}."
            return f"{shown(row[name])} is below the least allowed, {shown(least)}."

        yield expect(
            "is within its range",
            "ExpectColumnValuesToBeBetween",
            out_of_range,
            min_value=least,
            max_value=most,
            strict_min=column.above is not None,
        )
    if column.choices:
        yield expect(
            "is one of its choices",
            "ExpectColumnValuesToBeInSet",
            lambda row: f"{shown(row[name])} is not one of {', '.join(column.choices)}.",
            value_set=list(column.choices),
        )
    if column.references in known:
        values, homes = known[column.references], [one.split(".") for one in column.references.split("|")]
        home, noun = (" or ".join(words) for words in zip(*homes, strict=True))

        def unknown(row: Cells) -> str:
            hint = suggestion(str(row[name]), map(str, values)) or f" Add it to the {home} table."
            return f"{shown(row[name])} is not a known {noun.replace('_', ' ')}.{hint}"

        yield expect(f"is in {home}", "ExpectColumnValuesToBeInSet", unknown, value_set=list(values))
