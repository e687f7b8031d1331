"""Values by year: a first-year value that follows a trend, or one given for the year."""

from typing import Any

from models.core.frames import Frames, Row


def by_year(data: Frames, table: str) -> dict[Any, Row]:
    """The row that holds for each key and year, with its trends applied. The year is the key's last part."""
    rows, years = data.keyed(table), data["finance"]["years"][0]
    trends = [name for name in data[table].columns if name.endswith("_trend")]

    def grown(row: Row, year: int) -> Row:
        values = {name.removesuffix("_trend"): getattr(row, name) for name in trends}
        return row._replace(
            **{
                name: getattr(row, name) * (1 + trend) ** (year - 1)
                for name, trend in values.items()
                if getattr(row, name) is not None
            }
        )

    return {
        (*subject, year): rows[*subject, year] if (*subject, year) in rows else grown(rows[*subject, None], year)
        for subject in dict.fromkeys(key[:-1] for key in rows)
        for year in range(1, years + 1)
        if (*subject, year) in rows or (*subject, None) in rows
    }
