import numpy as np
import polars as pl
import pytest

from models.compiled.instance import Family
from models.compiled.labels import aligned, labelled


@pytest.mark.parametrize("count", [4, 1000])
def test_a_point_is_carried_by_name_to_an_instance_with_other_columns(count):
    def families(years):
        return {"buy": Family(0, pl.DataFrame({"site": "mill", "year": list(years)}))}

    point = labelled(families(range(count)), np.arange(count) * 0.5)
    assert point["buy"].height == count - 1
    later = range(count + 1, 1, -1)
    assert aligned(families(later), point).tolist() == [year * 0.5 if year < count else 0 for year in later]
