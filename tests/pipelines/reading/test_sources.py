import re
from datetime import datetime, timedelta

import duckdb
import polars as pl
import pytest

from models.core.periods import by_period
from pipelines.project.errors import InputError
from tests.models.pulp_energy import test_pulp_energy as pulp
from tests.models.wood_market import test_wood_market as market
from tests.support.projects import CHECKOUT, OUTSIDE

LUKE = OUTSIDE / "luke" / "monthlyStumpagePrices.xlsx"


def luke_study(project, *swaps):
    """The example in the manual, on a small market."""
    if not LUKE.exists():
        pytest.skip("Luke's price export is not beside the checkout")
    manual = (CHECKOUT / "docs" / "exports.md").read_text(encoding="utf-8")
    settings = re.search(r"```yaml\n(sources:.*?)```", manual, re.DOTALL)[1].replace(
        "../../exports/monthlyStumpagePrices.xlsx", str(LUKE)
    )
    for old, new in (("sawlog_pine", "log"), ("sawlog_spruce", "thin"), *swaps):
        settings = settings.replace(old, new)
    supply = f"{market.SUPPLY} / forest,log,,0,100,, / forest,thin,,0,0,, / far,rotten,,0,0,1,2"
    project.write("market", settings, "wood_market", market.BASE, periods="period / 2010-01 / 2010-02", supply=supply)


def test_lukes_export_feeds_monthly_prices_as_it_is(project):
    luke_study(project)
    project.cli("run")
    prices = project.query(
        "SELECT assortment, period, minimum_price / 0.85, maximum_price / 1.15 FROM market_inputs.supply WHERE assortment = 'log'"
    )
    assert prices == [
        ("log", "2010-01", pytest.approx(47.31), pytest.approx(47.31)),
        ("log", "2010-02", pytest.approx(47.99), pytest.approx(47.99)),
    ]
    assert project.objectives() == {"base": pytest.approx(50 * (47.31 + 47.99) + 100 * 2)}


@pytest.mark.parametrize(
    ("swaps", "expected"),
    [
        (
            [("Standing sales, total", "Thinning")],
            'sheet "Luke_Met_Teollpuu_01", row 6, column "Pine logs": "NaN" is not a number',
        ),
        (
            [("Standing sales, total", "Thinning"), ("    fill:", "    missing: NaN\n    fill:")],
            'it has no value for assortment "log", period "2010-01"',
        ),
        ([("Standing sales, total", "Standing")], 'no row has "Standing" under "Felling method"'),
        ([("Spruce logs: thin", "Birch logs: thin")], 'supply has no row with assortment "Spruce logs"'),
        (
            [("minimum_price: 0.85", "minimum_price: -1")],
            'row 4, column "Pine logs": -47.31 is below the least allowed',
        ),
        ([("fill_down: Time", "fill_down: Month")], 'row 3: there is no column "Month"'),
    ],
)
def test_errors_point_at_the_exports_own_rows(project, swaps, expected):
    luke_study(project, *swaps)
    assert expected in project.errors("market")[0]


HOURLY = """
sources:
  carrier_markets:
    file: spot.csv
    where: {Area: SE3}
    columns: {period: MTU, price: Price (EUR/MWh)}
    constants: {carrier: electricity}
    factor: {price: 11}
    average: true
    fill: price
"""


def hourly(project, hours, settings=HOURLY):
    """Synthetic prices: the month's number × 10, 4 higher and lower by turns."""
    markets = "mill,carrier,price / M,electricity, / M,lp_steam,2"
    folder = project.write(
        "pulp", settings, "pulp_energy", pulp.BASE, periods="period / 2027-01 / 2027-02", carrier_markets=markets
    )
    times = [datetime(2026, 12, 30) + timedelta(hours=at) for at in range(hours)]
    lines = [
        f"{time:%d.%m.%Y %H:%M};{area};{10 * time.month + 4 * (-1) ** time.hour + extra},50"
        for time in times
        for area, extra in (("SE3", 0), ("SE4", 9))
    ]
    (folder / "spot.csv").write_text("\n".join(["MTU;Area;Price (EUR/MWh)", *lines, ""]))
    return project.load("pulp")


def test_hourly_spot_prices_feed_monthly_electricity_prices(project):
    study = hourly(project, 24 * 70)
    assert study.problems == []
    prices = {at[1:]: row.price for at, row in by_period(study.baseline.data, "carrier_markets").items()}
    assert prices == pytest.approx(
        {
            ("electricity", "2027-01"): 10.5 * 11,
            ("electricity", "2027-02"): 20.5 * 11,
            ("lp_steam", "2027-01"): 2,
            ("lp_steam", "2027-02"): 2,
        }
    )


def test_a_month_that_the_export_covers_thinly_or_not_at_all(project):
    assert "is of 168 values" in str(hourly(project, 24 * 40).warnings[0])
    assert 'no value for carrier "electricity", period "2027-02"' in str(hourly(project, 24 * 20).errors[0])
    assert "line 100: a second value for" in str(
        hourly(project, 24 * 70, HOURLY.replace("average: true", "")).errors[0]
    )


def test_a_query_is_a_whole_table_and_a_change_in_its_database_is_noticed(project):
    source = "sources: {supply: {file: ../../erp.duckdb, query: '%s', columns: {available: tonnes}, constants: {commodity: logs}}}"
    project.write(settings=source % "FROM stands", supply=None)
    for tonnes in (400, -1):
        with duckdb.connect(project.root / "erp.duckdb") as db:
            db.execute(
                f"CREATE OR REPLACE TABLE stands AS SELECT 'Forest' AS site, {tonnes} AS tonnes, 10.125::DECIMAL(9, 3) AS price"
            )
        study = project.load()
        if tonnes > 0:
            assert study.baseline.data["supply"].drop("_row").rows() == [("forest", "logs", 400, 10.125)]
    assert str(study.errors[0]) == 'erp.duckdb, result row 1, column "tonnes": -1 is below the least allowed, 0.'

    pl.DataFrame({"a": [1]}).write_csv(project.root / "other.csv")
    for query, expected in (
        ("DROP TABLE stands", "must be one SELECT"),
        (f'FROM read_csv("{project.root}/other.csv")', "the query in study.yaml failed"),
    ):
        project.write(settings=source % query, supply=None)
        assert expected in project.errors()[0]


def test_faults_in_a_source_are_named_with_their_line(project):
    project.write(settings="sources:\n  supply: {file: x.csv, columns: {prize: P}}")
    with pytest.raises(InputError, match=r'line 4: supply has no column "prize"\. Did you mean "price"'):
        project.load()
    project.write(settings="sources: {supply: {file: x.csv}}")
    assert "more than one file: supply.csv, x.csv" in project.errors()[0]
    project.write(settings="sources: {supply: {file: x.csv}}", supply=None)
    assert [one.rpartition(": ")[0] for one in project.errors()] == ["data/mill/x.csv: the file cannot be read"]
