"""Tables in which several parts of the key may be blank, so that one row can hold for many."""

from itertools import product

import polars as pl

from models.core.tables import Table


def cells_for(table: Table, rows: pl.DataFrame, wanted: pl.DataFrame) -> pl.DataFrame:
    """`wanted`, which has the table's key, with each other cell from the most specific row that fills it in."""
    cells = [name for name in table.names if name not in table.key]
    found = wanted.with_columns(pl.lit(None, table.schema[name]).alias(name) for name in cells)
    for blanks in product((False, True), repeat=len(table.blank_keys)):
        is_blank = dict(zip(table.blank_keys, blanks, strict=True))
        own = rows.filter(True, *(pl.col(name).is_null() == blank for name, blank in is_blank.items()))
        if own.height:
            key = [name for name in table.key if not is_blank.get(name)]
            own = own.select(*(pl.col(name).cast(wanted.schema[name], strict=False) for name in key), *cells)
            found = found.join(own, on=key, how="left", maintain_order="left", suffix=" there")
            found = found.with_columns(pl.coalesce(name, f"{name} there") for name in cells).drop("^.* there$")
    return found
