from itertools import combinations

import polars as pl
import pytest

from models.core.tables import number, whole
from pipelines.reading.values import numbers

TEXTS = ["7", "-0", "007", "1.250", "0.250", "1234.567", "-2.5", "3.0", "1,250", "2,5", "9" * 15, "9" * 17, "5%", None]


@pytest.mark.parametrize(("stated", "usual"), [(None, None), (None, "."), (".", None), (",", None)])
def test_the_short_cut_for_plain_columns_reads_what_the_general_way_does(monkeypatch, stated, usual):
    """The second column is read by the decimal mark that the first shows."""
    columns = [number("price", "EUR", "A price"), number("other", "EUR", "Another"), whole("count", "", "A count")]
    for texts in [*combinations(TEXTS, 1), *(("1.250", one) for one in TEXTS)]:
        cells = pl.DataFrame({"price": pl.Series(texts, dtype=pl.String)})
        cells = cells.with_columns(other=pl.lit("1,500"), count=pl.lit("3") if len(texts) > 1 else "price")
        quick = numbers.read_numbers(cells, columns, stated, usual)
        with monkeypatch.context() as patched:
            patched.setattr(numbers, "_simply", lambda *_: None)
            general = numbers.read_numbers(cells, columns, stated, usual)
        assert {name: (one.schema, one.rows()) for name, one in quick.items()} == {
            name: (one.schema, one.rows()) for name, one in general.items()
        }, texts
