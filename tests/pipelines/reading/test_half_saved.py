"""A file that cannot be read is told of alone, whichever table of whichever model it holds."""

import pytest

from models.catalog import bundled_models, load_model
from tests.support.projects import CHECKOUT

MODELS = bundled_models()
HALF = b"PK\x03\x04 half of a workbook"


@pytest.mark.parametrize("model", MODELS)
def test_the_tables_of_a_half_saved_workbook_are_not_called_missing(project, model):
    folder = project.data / model
    folder.mkdir(parents=True)
    (folder / "study.yaml").write_bytes((CHECKOUT / "data" / model / "study.yaml").read_bytes())
    (folder / "all.xlsx").write_bytes(HALF)
    (error,) = project.errors(model)
    assert error.startswith(f"data/{model}/all.xlsx: this is not a workbook that can be read")


def test_the_files_beside_a_half_saved_workbook_are_still_checked(project):
    folder = project.write(supply="site,commodity,available,price / forest,logs,lots,10", yields=None)
    (folder / "all.xlsx").write_bytes(HALF)
    assert [error.split(":")[0] for error in sorted(project.errors())] == [
        "data/mill/all.xlsx",
        'data/mill/supply.csv, line 2, column "available"',
    ]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.long
def test_each_table_in_turn(project, model):
    project.cli("init", ".", model)
    for table in load_model(model).tables:
        path, aside = project.data / model / f"{table}.csv", project.root / f"{table}.csv"
        if path.exists():
            path.rename(aside)
        path.with_suffix(".xlsx").write_bytes(HALF)
        assert [error.split(":")[0] for error in project.errors(model)] == [f"data/{model}/{table}.xlsx"]
        path.with_suffix(".xlsx").unlink()
        if aside.exists():
            aside.rename(path)
