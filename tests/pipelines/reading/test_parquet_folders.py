"""Sources that are folders of Parquet files, and sources that are handed their rows."""

import duckdb
import polars as pl
import pytest

from models.catalog import load_model
from pipelines.reading.files import changed_files
from pipelines.reading.grid import Format
from pipelines.reading.mapping.source_spec import Source, SourceRows
from pipelines.reading.tables import read_tables
from pipelines.study.study import ingest_study, rows_as_read
from tests.support.exports import MARKET

PRICES = pl.DataFrame(
    {
        "fuel": ["oil", "oil", "oil", "gas/å 1"],
        "year": [2027, 2027, 2026, 2027],
        "month": [1, 2, 1, 1],
        "price": [1.25, 2.0, 9.0, 3.0],
    }
)
EXPECTED = [("gas/å 1", "2027-01", 3), ("oil", "2027-01", 1.25), ("oil", "2027-02", 2)]
MAPPED = "where: {year: 2027}, columns: {period: [year, month]}"


def study(project, keys=MAPPED):
    settings = f"sources: {{fossil_fuels: {{file: ../../prices, {keys}}}}}"
    return project.write("wood", settings, "wood_market", MARKET, fossil_fuels=None)


def prices(project):
    return sorted(rows_as_read(project, "wood", "fossil_fuels").select("fuel", "period", "price").rows())


def by_duckdb(folder):
    with duckdb.connect() as db:
        db.register("prices", PRICES)
        db.execute(f"COPY prices TO '{folder}' (FORMAT parquet, PARTITION_BY (fuel, year, month))")


@pytest.mark.parametrize(
    "write", [by_duckdb, lambda folder: PRICES.write_parquet(folder, partition_by=["year", "fuel"])]
)
def test_the_folders_names_are_columns(project, write):
    write(folder := project.root / "prices")
    (folder / "_SUCCESS").touch()
    (folder / "_temporary").mkdir()
    PRICES.write_parquet(folder / "_temporary" / "0.parquet")
    study(project)
    assert prices(project) == EXPECTED


def test_a_query_sees_them_and_a_new_partition_is_a_change(project):
    by_duckdb(folder := project.root / "prices")
    own = study(
        project,
        "query: 'SELECT fuel, make_date(year, month, 1) AS period, 1 * price AS price FROM source WHERE year > 2026'",
    )
    PRICES.select("price").clear().write_parquet(folder / "fuel=oil/year=2027/month=1/empty.parquet")
    then = ingest_study(project, "wood").checksums
    assert prices(project) == EXPECTED and changed_files(own, then) == []
    (new := folder / "fuel=peat/year=2027/month=2").mkdir(parents=True)
    pl.DataFrame({"price": [7]}).write_parquet(new / "part-0")
    assert changed_files(own, then) == ["../../prices/fuel=peat/year=2027/month=2/part-0"]
    assert prices(project) == [*EXPECTED, ("peat", "2027-02", 7)]


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("notes.csv", "has no Parquet file"),
        ("_delta_log", "Delta Lake"),
        ("0.parquet", "0.parquet: this is not a Parquet"),
    ],
)
def test_a_folder_that_cannot_be_read_whole_is_refused(project, name, told):
    (project.root / "prices").mkdir()
    (project.root / "prices" / name).write_text("cut")
    study(project)
    assert told in "".join(project.errors("wood"))


@pytest.mark.parametrize(
    "keys",
    [
        {"where": {"year": "2027"}, "columns": {"period": ["year", "month"]}},
        {"query": "SELECT fuel, make_date(year, month, 1) AS period, price FROM source WHERE year > 2026"},
    ],
)
def test_a_source_maps_the_rows_that_it_is_given(project, keys):
    source = Source.model_validate(keys).given(SourceRows("a plan", PRICES, ""))
    tables = load_model("wood_market").tables
    read = read_tables(project, study(project), tables, Format(), {"fossil_fuels": [source]})["fossil_fuels"]
    assert sorted(read.frame.select("fuel", "period", "price").rows()) == EXPECTED and read.origin.label == "a plan"
