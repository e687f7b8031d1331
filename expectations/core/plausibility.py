"""Warnings about values that are allowed, and probably in the wrong unit."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from expectations.core.checks import Check, RowProblem, check
from models.core.frames import Inputs
from models.core.geography import straight_km_between
from models.core.tables import ROW, Column, Kind, Table
from models.wording import shown

_FAR = 300
_ALIKE = 10
_MOST_SHOWN = 5


def outliers(table: Table, tables: Mapping[str, Table]) -> Check:
    """A row's neighbours are those that differ from it in one part of the key, and are measured in the same unit."""

    def measured_alike(key: Column, column: Column) -> bool:
        home = tables[key.references.split(".")[0]] if key.references else table
        defines_unit = home.key == [key.name if home is table else key.references.split(".")[1]] and {
            "unit",
            "product",
        } & set(home.names)
        mixed = re.search(r"\b(unit|capacity)\b", column.unit)
        return not ((defines_unit and (mixed or home is table)) or key.name == "property")

    def find(data: Inputs[Any]) -> Iterator[RowProblem]:
        for column in (
            one for one in table.columns if one.kind is Kind.NUMBER and not one.unit.startswith(("share", "degrees"))
        ):
            if not _spans_far(data[table.name][column.name]):
                continue
            sized = data[table.name].filter(pl.col(column.name) != 0)
            along = (
                [key.name for key in table.columns if key.key and measured_alike(key, column)]
                if sized.height > 2
                else []
            )
            odd = [_odd(sized, column, [name for name in table.key if name != key]) for key in along]
            found = pl.concat(odd).unique(ROW, keep="first", maintain_order=True) if odd else pl.DataFrame()
            for at, (row, value, usual) in enumerate(found.head(_MOST_SHOWN).rows(), 1):
                how = f"{abs(value) / usual:,.0f} times" if abs(value) > usual else f"1/{usual / abs(value):,.0f} of"
                more = f" So are {found.height - at:,} more." if at == _MOST_SHOWN < found.height else ""
                message = f"{shown(value)} is {how} its neighbours, which are near {shown(float(f'{usual:.3g}'))}. Is it in {column.unit}?{more}"
                yield RowProblem(table.name, message, row, column.name, blocking=False)

    find.__doc__ = f"No value in {table.name} is hundreds of times its neighbours, or they it."
    return Check((table.name,), find)


def _spans_far(values: pl.Series) -> bool:
    """Most columns are too even to hold an outlier, which is quick to see."""
    sizes = np.abs(values.to_numpy())
    sizes = sizes[sizes > 0]
    return bool(len(sizes) and sizes.max() >= (_FAR - 1) * sizes.min())


def _odd(frame: pl.DataFrame, column: Column, same: list[str]) -> pl.DataFrame:
    size, group = pl.col(column.name).abs(), [pl.col(name) for name in same] or [pl.lit(0)]
    ratio = size / pl.col("_usual")
    alike = ratio.is_between(1 / _ALIKE, _ALIKE)
    # Sites are often a short way from one another, so a short distance is judged by its coordinates instead.
    far = (ratio >= _FAR) | ((ratio <= 1 / _FAR) & (column.unit != "km"))
    judged = frame.lazy().with_columns(_usual=size.median().over(group))
    return (
        judged.filter(far, alike.mean().over(group) > 0.65, pl.len().over(group) > 2)
        .select(ROW, column.name, "_usual")
        .collect()
    )


@check("distances", "sites")
def distances_fit_the_map(data: Inputs[Any]) -> Iterator[RowProblem]:
    """No distance is shorter than the straight line between its ends, or hundreds of times longer."""
    places = data["sites"].select("site", "latitude", "longitude").drop_nulls()
    lanes = (
        data["distances"]
        .join(places, left_on="origin", right_on="site")
        .join(places, left_on="destination", right_on="site", suffix="_end")
    )
    km, straight = pl.col("km"), pl.col("straight")
    lanes = lanes.with_columns(straight=straight_km_between("latitude", "longitude", "latitude_end", "longitude_end"))
    for wrong, fault in ((km < 0.98 * straight - 1, "shorter than"), (km > _FAR * (straight + 1), "hundreds of times")):
        found = lanes.filter(wrong).sort(ROW)
        for at, (row, length, line) in enumerate(found.head(_MOST_SHOWN).select(ROW, km, straight).rows(), 1):
            more = f" So are {found.height - at:,} more." if at == _MOST_SHOWN < found.height else ""
            yield RowProblem(
                "distances",
                f"{shown(length)} km is {fault} the straight line, {line:,.0f} km.{more}",
                row,
                "km",
                blocking=False,
            )
