"""Says at which prices the sales that are turned down would pay, for the terminal and the report alike."""

from collections.abc import Iterator

import polars as pl

from models.wording import in_a_row

TITLE = "The lowest prices that would pay"


def priced(rows: pl.DataFrame, money: str) -> pl.DataFrame:
    """Under their headings, with those that are nearest to paying first."""
    unit = rows["unit"][0] if rows.height else ""
    return (
        rows.drop_nulls("lowest_price")
        .sort("factor", "name", nulls_last=True)
        .select(
            pl.concat_str("kind", "name", separator=" ").alias("Turned down"),
            pl.col("price").alias(f"Offered, {money}/{unit}"),
            pl.col("lowest_price").alias(f"Lowest price, {money}/{unit}"),
            (100 * (pl.col("factor") - 1)).alias("Rise, %"),
            pl.col("amount").alias(f"Sold at that price, {unit}"),
        )
    )


def break_even_notes(rows: pl.DataFrame) -> Iterator[str]:
    if rows["lowest_price"].count():
        yield "Each price holds if no other changes. A contract's is the mean of its orders, which all rise alike."
    if never := rows.filter("is_proven", pl.col("lowest_price").is_null())["name"].to_list():
        yield f"No price would do for {in_a_row(never, 20)}, since no plan can deliver that within the limits and rules."
    if doubtful := rows.filter(~pl.col("is_proven"))["name"].to_list():
        yield f"The search stopped early for {in_a_row(doubtful, 20)}, so the true price may be another."
