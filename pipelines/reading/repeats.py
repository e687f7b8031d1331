"""Rows that are in an export twice, told by a ticket number or else by all of their cells."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from models.core.frames import filled
from models.core.tables import ROW
from models.wording import counted, shown
from pipelines.project.errors import InputError, Problem
from pipelines.reading.grid import Reading, bare, line_of, part_of
from pipelines.reading.layout.body import MOST_TOLD, with_the_rest

TICKET, WHOLE_ROW = "_ticket", "_whole_row"
"""Hidden columns: the cell under `unique`, and a hash of all the row's cells."""
UNIQUE = "No ticket is counted twice."
Repeats = Literal["refuse", "once"]


@dataclass(frozen=True)
class Unique:
    heading: str
    repeats: Repeats = "refuse"
    is_needed: bool = True
    """Else a file may do without that heading."""


def without_repeats(reading: Reading, unique: Unique, amount: str | None) -> Reading:
    """A row whose `amount` is negative is a correction, after which its ticket may be booked again."""
    frame, origin = filled(reading.frame), reading.origin
    is_correction = (pl.col(amount) < 0).fill_null(False) if amount and amount in frame.columns else pl.lit(False)
    lines = (
        frame.select(ROW, TICKET, WHOLE_ROW, line=line_of(pl.col(ROW)), back=is_correction)
        .filter(pl.col(TICKET).is_not_null() & pl.col(TICKET).is_duplicated())
        .group_by("line", maintain_order=True)
        .agg(pl.col(ROW, TICKET).first(), pl.col(WHOLE_ROW).min(), pl.col("back").all())
    )
    back, is_new = pl.col("back"), pl.struct(TICKET, WHOLE_ROW).is_first_distinct()
    corrections = (back & is_new).sum().over(TICKET)
    # Of a ticket's bookings, those that differ from the earlier ones have the first claim.
    lines = lines.with_columns(is_new=is_new, first=pl.col(ROW).min().over(TICKET, "back"), allowed=1 + corrections)
    lines = lines.sort(~pl.col("is_new"), ROW).with_columns(nth=(~back).cum_sum().over(TICKET))
    twice = lines.filter(pl.when(back).then(~pl.col("is_new")).otherwise(pl.col("nth") > pl.col("allowed"))).sort(ROW)

    def told(row: int, ticket: str, first: int, then: str) -> Problem:
        return Problem(
            origin.place(row),
            f"{unique.heading} {shown(bare(ticket))} is also in {origin.place(first)}{then}",
            check=UNIQUE,
        )

    refused = twice if unique.repeats == "refuse" else twice.filter("is_new")
    if refused.height:
        advice = {
            True: ", with other values. Remove the one that is wrong, or take it back with a negative row.",
            False: ". Remove one, or write `repeats: once` beside `unique` in study.yaml to count it once.",
        }
        some = refused.head(MOST_TOLD).select(ROW, TICKET, "first", "is_new").rows()
        raise InputError(
            with_the_rest(
                [told(row, ticket, first, advice[differs]) for row, ticket, first, differs in some], refused.height
            )
        )
    more = f", as are {counted(twice.height - 1, 'more repeated row')}" * (twice.height > 1)
    once = [
        told(row, ticket, first, f", and is counted once{more}.")
        for row, ticket, first in twice.head(1).select(ROW, TICKET, "first").rows()
    ]
    return replace(
        reading,
        frame=frame.filter(~line_of(pl.col(ROW)).is_in(twice["line"].implode())),
        problems=[*reading.problems, *(replace(one, blocking=False) for one in once)],
        notes=[
            *reading.notes,
            Problem(origin.label, f"each {unique.heading} counts once.", blocking=False, check=UNIQUE),
        ],
    )


def identical_rows(reading: Reading) -> list[Problem]:
    """Within one file. Two loads may well be alike, so they both count."""
    frame, origin = filled(reading.frame), reading.origin
    rows = frame.filter(pl.col(WHOLE_ROW).is_duplicated()).select(ROW, WHOLE_ROW, part=part_of(pl.col(ROW)))
    rows = rows.with_columns(first=pl.col(ROW).min().over(WHOLE_ROW, "part"))
    twice = rows.filter(line_of(pl.col(ROW)) > line_of(pl.col("first"))).unique(ROW).sort(ROW)
    more = f" The same goes for {counted(twice.height - 1, 'more row')}." * (twice.height > 1)
    advice = "If each load has a number, name its heading under `unique` in study.yaml."
    return [
        Problem(
            origin.place(row),
            f"this row is identical to {origin.place(first)}, and both are counted.{more} {advice}",
            blocking=False,
            check=UNIQUE,
        )
        for row, first in twice.head(1).select(ROW, "first").rows()
    ]
