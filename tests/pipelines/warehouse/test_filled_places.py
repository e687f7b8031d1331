"""A value that a source fills is credited to that source."""

import pytest

from pipelines.study.study import rows_as_read
from tests.support.cases import csv
from tests.support.exports import MARKET
from tests.support.steps import run_steps


def test_the_warehouse_and_its_exports_name_the_export(project):
    folder = project.write(settings="sources: {supply: {file: ../../offers.csv, fill: [available, price]}}")
    (project.root / "offers.csv").write_text(csv("Offers / site,available,price / forest,400,12"))
    project.cli("run")
    row, filled = "data/mill/supply.csv, line 2", 'offers.csv, line 3, column "price"'
    assert project.query("SELECT price, read_from, price_from FROM mill_inputs.supply") == [(12, row, filled)]
    # A tonne more makes half a m3, whose margin is 58 less 2 × 2 for the dearer logs.
    limits = project.query("SELECT read_from, one_more FROM limit_values WHERE column_name = 'available'")
    assert limits == [("offers.csv, line 3", pytest.approx(27))]
    project.cli("export", "mill", "--format", "csv")
    (exported,) = project.output.rglob("input_supply.csv")
    assert "offers.csv, line 3" in exported.read_text(encoding="utf-8")

    (folder / "study.yaml").write_text("model: facility_design\ncurrency: EUR")
    run_steps(project, "mill")
    assert project.query("SELECT price, read_from, price_from FROM mill_inputs.supply") == [(10, row, None)]


def test_copies_of_one_row_each_keep_their_own_places(project):
    sources = """
    sources:
      supply:
        - {file: ../../areas.csv, rename: {site: {both: [forest, far]}}, factor: {minimum: 1, maximum: 1}}
        - {file: ../../floors.csv, fill: minimum_price}
        - {file: ../../ceilings.csv, fill: maximum_price}
    """
    project.write("wood", sources, "wood_market", MARKET)
    for name, text in {
        "areas": "site,assortment,minimum,maximum / both,pine,0,10",
        "floors": "site,minimum_price / forest,2 / far,3",
        "ceilings": "period,maximum_price / 2027-01,20 / 2027-02,30",
    }.items():
        (project.root / f"{name}.csv").write_text(csv(text))
    rows = rows_as_read(project, "wood", "supply").to_dicts()
    assert len(rows) == 4
    for row in rows:
        assert row["read_from"] == "areas.csv, line 2"
        assert row["minimum_price_from"].startswith(f"floors.csv, line {row['minimum_price']:.0f},")
        assert row["maximum_price_from"].startswith(f"ceilings.csv, line {row['maximum_price'] / 10:.0f},")
