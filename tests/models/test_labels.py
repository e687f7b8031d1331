import numpy as np
import polars as pl
import pytest

from models.compiled.instance import Family
from models.compiled.labels import VALUE, aligned


@pytest.mark.parametrize("count", [10, 1000, 120_000])
def test_numbers_are_carried_to_the_rows_with_their_labels(count):
    labels = pl.DataFrame({"site": [f"s{at // 2}" for at in range(count)], "year": np.arange(count) % 2})
    known = pl.DataFrame({"site": ["s4", "gone", "s0"], "year": [1, 0, 0], VALUE: [7.0, 8.0, 9.0]})
    numbers = aligned({"haul": Family(0, labels)}, {"haul": known})
    assert {int(at): numbers[at] for at in np.flatnonzero(numbers)} == {0: 9, 9: 7}
