"""Values by year: a first-year value that follows a trend, or one given for the year."""

from typing import Any, overload

from models.core.frames import Frames, Row, RowT, name_of
from models.wording import counted


def years_of(data: Frames) -> range:
    """Those that are planned. They keep their numbers when the first ones are over."""
    past = data["finance"]["years_past"][0]
    return range(past + 1, past + data["finance"]["years"][0] + 1)


def horizon(data: Frames) -> str:
    years = years_of(data)
    return counted(len(years), "year") + f" from year {years[0]}" * (years[0] > 1)


def to_calendar(data: Frames) -> int:
    """What to add to a year for the calendar's. It is 0 in a study without one."""
    first = data["finance"]["first_year"][0]
    return int(first - years_of(data)[0]) if first else 0


def growth(row: Row, column: str, year: int) -> float:
    """How many times its cell a value is in a year. A row for one year has no trend."""
    return float((1 + getattr(row, f"{column}_trend")) ** (year - 1))


@overload
def by_year(data: Frames, table: type[RowT]) -> dict[Any, RowT]: ...
@overload
def by_year(data: Frames, table: str) -> dict[Any, Any]: ...
def by_year(data: Frames, table: str | type[Row]) -> dict[Any, Any]:
    """The row that holds for each key and year, with its trends applied. The year is the key's last part."""
    table = name_of(table)
    rows, years = data.keyed(table), years_of(data)
    growing = [name.removesuffix("_trend") for name in data[table].columns if name.endswith("_trend")]

    def grown(row: Any, year: int) -> Any:
        given = (name for name in growing if getattr(row, name) is not None)
        return row._replace(**{name: getattr(row, name) * growth(row, name, year) for name in given})

    return {
        (*subject, year): rows[*subject, year] if (*subject, year) in rows else grown(rows[*subject, None], year)
        for subject in dict.fromkeys(key[:-1] for key in rows)
        for year in years
        if (*subject, year) in rows or (*subject, None) in rows
    }
