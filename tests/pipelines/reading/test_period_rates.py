"""Prices that hold for several periods, where a euro is 10 SEK, and 12 in February."""

import pytest

from tests.support.exports import Read
from tests.support.years import run, write_wood

HEAD = "from_unit,to_unit,period,factor"
RATES = f"{HEAD} / EUR,SEK,,10 / EUR,SEK,2027-02,12"
MONTHLY = f"{HEAD} / EUR,SEK,2027-01,10 / EUR,SEK,2027-02,12"


def oil(project, files, source=None, rates=RATES, **tables):
    return Read(project, "fossil_fuels", source, files, unit_factors=rates, **tables).rows("period", "price")


def test_the_wood_of_each_month_is_bought_at_that_months_rate(project, pool):
    project.case("fx_blank_period")
    assert run(project, pool, "fx_blank_period")["base"].terms["raw_material"] == pytest.approx(1000 * (500 + 600))


@pytest.mark.parametrize(
    "file",
    [
        "fuel,price (EUR/MWh) / oil,3",
        "fuel,period,price / oil,,€3",
        "fuel,price,currency / oil,3,EUR",
    ],
)
def test_a_blank_period_follows_each_rate(project, file):
    files = {"fossil_fuels.csv": file}
    assert oil(project, files) == [(None, 30), ("2027-02", 36)]
    assert oil(project, files, rates=MONTHLY) == [("2027-01", 30), ("2027-02", 36)]


def test_a_periods_own_row_holds_however_it_is_spelt(project):
    files = {"fossil_fuels.csv": "fuel,period,price / oil,,€3 / OIL,Q2 2027,€5"}
    rates = f"{HEAD} / EUR,SEK,,10 / EUR,SEK,2027K2,12"
    assert oil(project, files, rates=rates, periods="period / 2027-Q1 / 2027-Q2") == [(None, 30), ("2027-Q2", 60)]


def test_a_period_without_any_rate_is_refused(project):
    files, rates = {"fossil_fuels.csv": "fuel,price / oil,€3"}, f"{HEAD} / EUR,SEK,2027-01,10"
    assert 'period "2027-02"' in Read(project, "fossil_fuels", None, files, unit_factors=rates).errors


def test_sources_follow_each_rate(project):
    files = {"a.csv": "fuel,price / oil,€3", "b.csv": "fuel,price / oil,50"}
    assert oil(project, files, "{file: a.csv, factor: {price: 2}}") == [(None, 60), ("2027-02", 72)]
    mean = "{file: [a.csv, b.csv], combine: {price: mean}}"
    assert oil(project, files, mean) == [(None, 40), ("2027-02", 43)]
    assert oil(project, files, mean, MONTHLY) == [("2027-01", 40), ("2027-02", 43)]
    dated = "fuel,period,price / oil,2027-01,1 / oil,2027-02,1"
    assert oil(project, files, "{file: a.csv, fill: price}", fossil_fuels=dated) == [("2027-01", 30), ("2027-02", 36)]
    assert oil(project, files, "{file: b.csv, fill: price}", fossil_fuels="fuel,price / oil,€3") == [(None, 50)]


def test_a_lanes_own_row_takes_its_blank_cost_at_its_own_rate(project):
    lanes = "origin,destination,mode,period,cost,km / forest,saw,truck,,€3,5 / forest,saw,truck,2027-02,,7"
    read = Read(project, "lanes", None, {"lanes.csv": lanes}, unit_factors=RATES)
    assert read.rows("period", "cost", "km") == [(None, 30, 5), ("2027-02", 36, 7)]


def test_a_table_without_periods_says_which_rate_it_takes(project):
    files = {"assortments.csv": "assortment,kind,freight_fixed,freight_rate / pine,sawlog,€3,1"}
    read = Read(project, "assortments", None, files, unit_factors=RATES)
    assert read.values("freight_fixed") == [30] and "another factor for 2027-02" in read.warnings
    assert "needs a factor with no period" in Read(project, "assortments", None, files, unit_factors=MONTHLY).errors
    steady = Read(project, "assortments", None, files, unit_factors=MONTHLY.replace("12", "10"))
    assert steady.values("freight_fixed") == [30] and not steady.warnings


def test_a_model_without_periods_says_which_rate_it_takes(project):
    files = {"supply.csv": "site,commodity,available,price / forest,logs,5,€3"}
    read = Read(project, "supply", None, files, model="facility_design", unit_factors=RATES)
    assert read.values() == [30] and "another factor for 2027-02" in read.warnings


def test_a_rolled_row_takes_the_rate_of_each_period_that_it_holds_for(project):
    """January 2028 is in the horizon both before and after the roll."""
    write_wood(
        project,
        "roll: {years: 1}",
        {},
        periods="period / 2027-01 / 2028-01",
        demand="site,assortment,period,amount,penalty / saw,log,2028-01,50,100 SEK",
        unit_factors=f"{HEAD} / SEK,EUR,2028-01,0.1 / SEK,EUR,2029-01,0.2",
    )
    demand = project.load("wood").readings["demand"].frame
    assert demand.select("period", "penalty").rows() == [("2028-01", 10), ("2029-01", 20)]


def test_a_scenario_that_changes_only_the_blank_period_is_warned(project):
    change = "{table: supply, where: {period: null}, column: maximum_price, add: 5}"
    with (project.case("fx_blank_period") / "study.yaml").open("a") as file:
        file.write(f"scenarios: {{dear: {{changes: {change}}}}}")
    assert "but not those that 2027-02 got" in str(project.load("fx_blank_period").warnings)
