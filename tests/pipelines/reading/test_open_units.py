"""What a file says of a unit is understood whole, or it is not used in silence. A short ton is 0.90718474 t."""

import pytest

from tests.support.exports import Read, prices
from tests.support.spreadsheets import Formatted, xlsx

RATES = "from_unit,to_unit,factor / EUR,SEK,11 / USD,SEK,10"


def demand(project, heading, factors="t,m3,1.25"):
    files = {"demand.csv": f"site,assortment,{heading},penalty / saw,pine,100,1"}
    return Read(project, "demand", files=files, unit_factors=f"from_unit,to_unit,factor / {factors}")


@pytest.mark.parametrize(
    ("cell", "expected"), [("50 eur", 550), ("50 usd", 500), ("50 (eur)", 550), ("50 kr", 50), ("50 ep", 50)]
)
def test_a_currency_is_no_flag(project, cell, expected):
    read = Read(project, "fossil_fuels", files={"fossil_fuels.csv": f"fuel,price / oil,{cell}"}, unit_factors=RATES)
    assert (read.values(), read.warnings) == ([expected], "")


def test_a_flag_on_every_number_may_be_their_unit(project):
    read = Read(project, "fossil_fuels", files={"fossil_fuels.csv": "fuel,price / oil,50 e / gas,60 e"})
    assert read.values() == [50, 60] and "If it is their unit" in read.warnings


@pytest.mark.parametrize("unit", ["k-m³", "K-m3", "k.m3", "kiinto-m3"])
def test_the_finnish_solid_m3_is_no_thousand(project, unit):
    read = demand(project, f"amount ({unit})")
    assert (read.values("amount"), read.warnings) == ([100], "")


@pytest.mark.parametrize(
    ("unit", "factors", "expected", "is_asked"),
    [
        ("ton", "t,m3,1.25", 125, True),
        ("1000 tons", "t,m3,1.25", 125_000, True),
        ("tonne", "t,m3,1.25", 125, False),
        ("short tons", "t,m3,1.25", 113.3980925, False),
        ("ton", "ton,m3,1.25", 125, False),
        ("ton", "t,m3,1.25 / ton,t,1", 125, False),
        ("ton", "t,m3,1.25 / ton,short ton,1", 113.3980925, False),
        ("ton", "t,m3,1.25 / short ton,ton,1", 113.3980925, False),
        ("ton", "ton,m3,1.25 / ton,short ton,1", 125, False),
        ("dry tons", "dry t,m3,2 / ton,t,0.90718474", 181.436948, False),
        ("km3", "t,m3,1.25", 100_000, True),
        ("km3", "km3,solid m3,1", 100_000, True),
        ("ton", "t,m3,1.25 / dry ton,m3,2", 125, True),
        ("ton TS", "dry t,m3,2", 200, False),
        ("km3", "km3,m3,1", 100, False),
        ("km3", "km3,1000 m3,1", 100_000, False),
    ],
)
def test_a_word_with_two_meanings(project, unit, factors, expected, is_asked):
    read = demand(project, f"amount ({unit})", factors)
    assert read.values("amount") == [pytest.approx(expected)]
    assert ("can also mean" in read.warnings) is is_asked


def test_a_word_has_one_meaning_and_may_be_the_studys_own_unit(project):
    assert "by another row" in demand(project, "amount", "ton,short ton,1 / ton,t,1").errors
    given = {"model": "facility_design", "commodities": "commodity,unit,freight_rate / logs,ton,0"}
    for unit, is_asked in (("t", True), ("tons", False)):
        files = {"supply.csv": f"site,commodity,available ({unit}),price / a,logs,100,1"}
        assert ("can also mean" in Read(project, "supply", files=files, **given).warnings) is is_asked


def test_each_heading_of_a_wide_table_follows_the_rule(project):
    def read(heading):
        wide = f"wide: {{headings: [{heading}], name: N, value: km}}, constants: {{destination: saw}}"
        return Read(project, "distances", f"{{file: x.csv, {wide}}}", {"x.csv": f"origin;{heading} / forest;100"})

    assert read("saw (mi)").values("km") == [pytest.approx(160.9344)]
    assert "may be about its unit" in read("saw (L)").warnings


def test_a_price_for_a_short_ton(project):
    source = "{file: s.csv, columns: {minimum_price: Low}, fill: minimum_price, units: {minimum_price: SEK/short ton}}"
    supply = "site,assortment,minimum,maximum,maximum_price / forest,pine,0,5,99"
    factors = "from_unit,to_unit,factor / t,m3,1.25"
    read = Read(project, "supply", source, {"s.csv": "Low (SEK/ton) / 20"}, supply=supply, unit_factors=factors)
    assert (read.values("minimum_price"), read.warnings) == ([pytest.approx(17.637, abs=1e-3)], "")


@pytest.mark.parametrize(
    "heading",
    [
        "P (rubles)",
        "P (tys. SEK)",
        "P [2015=100]",
        "P, Ft/köbméter",
        "P (SEK hundreds)",
        "P (SEK) (EUR)",
        "P in 1000 DM",
        "Pris k SEK",
    ],
)
def test_words_that_may_be_a_unit_get_a_warning_until_the_source_settles_it(project, heading):
    export, mapped = f"N;{heading} / a;5", "columns: {price: B}"
    assert "may be about its unit" in prices(project, mapped, export).warnings
    for setting, value in (("units: {price: SEK/kWh}", 5000), ("factor: {price: 1}", 5)):
        read = prices(project, f"{mapped}, {setting}", export)
        assert (read.values(), read.warnings) == ([value], "")


@pytest.mark.parametrize(
    "heading",
    [
        "P (avg)",
        "P (SEK/MWh, excl. VAT)",
        "P (2027)",
        "P, pine",
        "P (1)",
        "P (kr)",
        "P (kr/MWh, exkl skatt)",
        "P (SEK pro MWh)",
    ],
)
def test_plain_remarks_get_none(project, heading):
    read = prices(project, "columns: {price: B}", f"N;{heading} / a;5")
    assert (read.values(), read.warnings) == ([5], "")


def test_other_places_in_which_a_unit_is_not_understood(project):
    assert '"firkins"' in prices(project, "columns: {price: P}", "Unit: firkins / N,P / a,5").warnings
    book = xlsx([["fuel", "price"], ["oil", Formatted(5, '0 "mk"')]])
    assert '"mk"' in Read(project, "fossil_fuels", files={"fossil_fuels.xlsx": book}).warnings
    query = """query: 'SELECT "P (rubles)" AS price FROM source'"""
    assert '"rubles"' in prices(project, query, "N,P (rubles) / a,5").warnings


@pytest.mark.parametrize(("heading", "expected"), [("km (mi)", 160.9344), ("km [m]", 0.1), ("km", 100)])
def test_a_columns_own_name_is_no_unit(project, heading, expected):
    read = Read(project, "distances", files={"distances.csv": f"origin,destination,{heading} / forest,saw,100"})
    assert read.values("km") == [pytest.approx(expected)]


@pytest.mark.parametrize("cell", ["10", "10%"])
def test_a_share_is_not_scaled_in_step_with_time(project, cell):
    def read(period):
        files = {"storage_losses.csv": f"assortment,loss (%/month) / pine,{cell}"}
        factors = "from_unit,to_unit,factor / period,month,3"
        return Read(project, "storage_losses", files=files, periods=f"period / {period}", unit_factors=factors)

    assert read("2027-01").values("loss") == [0.1]
    assert "does not grow in step" in read("2027Q1").errors


def test_run_says_once_what_it_converted(project):
    project.write(supply="site,commodity,available (kt),price / forest,logs,0.4,10")
    said = project.cli("run", "--scenario", "base").stdout
    assert said.count("converted") == 1 and 'converted "available (kt)" of supply from kt to t/year' in said
