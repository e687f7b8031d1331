"""`roll`, and what is said of two plans that are not alike. The years are those of test_budget_year.py."""

import pytest

import woodplan
from tests.models.biorefinery import test_biorefinery
from tests.models.wood_market.test_wood_market import DEMAND, heating
from tests.support.years import FOLLOWED, WOOD, run, write_pulp, write_wood

ROLL = "roll: {years: 1}\n"
OPENING = "roll: {years: 1, opening_from: {edition: spring, scenario: base}}\n"


def rows(project, table, *columns, study="wood", scenario="base"):
    loaded = project.load(study)
    assert loaded.errors == []
    return sorted(loaded.scenarios[scenario].data[table].select(columns).rows(), key=str)


def test_months_are_read_later_and_a_row_of_the_new_year_replaces_the_old(project):
    demand = (
        f"{DEMAND} / saw,log,,50,1000 / saw,log,2027-02,60,1000 / saw,log,2028-03,80,1000 / saw,log,2027-03,70,1000"
    )
    tables = {
        "demand": demand,
        "rules": 'rule,measure,where,maximum / thaw,flows.amount,"origin=forest, period=2027-04",0',
        "groups": "group,member / winter,2027-01 / winter,2028-01 / winter,2027-02",
    }
    scenarios = (
        "scenarios: {base: , busy: {changes: {table: demand, where: {period: Feb 2027}, column: amount, add: 5}}}"
    )
    write_wood(project, ROLL + scenarios, {}, **tables)
    before = {path: path.read_bytes() for path in (project.data / "wood").glob("*.*")}
    assert rows(project, "periods", "period") == [(f"2028-0{month}",) for month in "1234"]
    assert rows(project, "demand", "period", "amount", scenario="busy") == [
        ("2028-02", 65),
        ("2028-03", 80),
        (None, 50),
    ]
    assert rows(project, "rules", "where") == [("origin=forest, period=2028-04",)]
    assert rows(project, "groups", "member") == [("2028-01",), ("2028-02",)]
    assert before == {path: path.read_bytes() for path in before}
    write_wood(project, ROLL.replace("1", "2"), {}, **tables)
    assert rows(project, "demand", "period", "amount") == [("2029-02", 60), ("2029-03", 80), (None, 50)]


def test_a_source_gives_the_new_years_prices_where_it_has_them(project):
    source = 'sources: {fossil_fuels: {file: oil.csv, constants: {fuel: oil}, missing: [".."], fill: price}}'
    prices = "period,price / 2027-01,31 / 2027-02,32 / 2027-03,33 / 2027-04,34 / 2028-01,41 / 2028-02,.."
    write_wood(project, ROLL + source, {}, oil=prices, **heating("twigs"))
    assert [price for _, price in rows(project, "fossil_fuels", "period", "price")] == [41, 32, 33, 34]


@pytest.mark.long
def test_next_year_opens_with_this_years_closing_stocks_and_restores(project, pool, tmp_path):
    stocks = {"stocks": "site,assortment,opening,closing_minimum / forest,log,7,20"}
    write_wood(project, **stocks)
    run(project, pool, "wood", "spring")
    scenarios = (
        "scenarios: {base: , none: {changes: {table: demand, where: {period: 2027-02}, column: amount, set: 0}}}"
    )
    write_wood(project, FOLLOWED + OPENING + scenarios, **stocks)
    assert rows(project, "stocks", "opening") == [(20,)]
    (place,) = woodplan.Project(project.root).rows("wood", "stocks")["opening_from"]
    assert place == 'the closing stocks of 2027-04 in scenario "base" of edition "spring"'
    assert "2027-02 is before 2028-01, so no period is closed" in str(project.load("wood").warnings)
    found = run(project, pool, "wood", "2028")
    restored = project.beside(woodplan.Project(project.root).restore("2028", tmp_path / "back").root)
    assert {name: one.objective for name, one in run(restored, pool, "wood").items()} == pytest.approx(
        {name: one.objective for name, one in found.items()}
    )
    write_wood(project, OPENING.replace("years: 1", "years: 0"))
    assert "has no stocks from before 2027-01" in project.errors("wood")[0]
    write_wood(project, OPENING.replace("spring", "autumn"))
    assert 'no plan of "base" in edition "autumn" to take the opening stocks from' in project.errors("wood")[0]


@pytest.mark.long
def test_a_pulp_year_opens_with_the_wood_that_was_left(project, pool):
    """Of 1,000 m3, the year uses 120 a month."""
    months = {
        "periods": "period / 2027-10 / 2027-11 / 2027-12",
        "orders": "order,customer,product,maximum,period / O,C,P,60,2027-12",
    }
    write_pulp(project, "", {}, **months)
    run(project, pool, "pulp", "spring")
    write_pulp(project, OPENING, {}, **months)
    assert rows(project, "orders", "period", study="pulp") == [("2028-12",)]
    assert rows(project, "supply", "material", "opening", study="pulp") == [("chip", 1000), ("log", 880)]


@pytest.mark.long
def test_a_bridge_between_years_sets_january_against_january(project):
    """Each month burns 60 MWh of twigs and 40 of oil. With oil at 35, those 40 cost 160 more, and 70 of twigs save 20."""
    tables = heating("twigs") | {
        "fossil_fuels": "fuel,period,price" + "".join(f" / oil,2027-0{month},31" for month in "1234")
    }
    write_wood(project, "", {}, **tables)
    project.cli("run", "--edition", "2027")
    tables["fossil_fuels"] += "".join(f" / oil,2028-0{month},35" for month in "1234")
    write_wood(project, ROLL, {}, **tables)
    project.cli("run", "--edition", "2028")
    explained = woodplan.Project(project.root).explain("wood", "base", edition="2028", against="2027")
    assert explained.bridge.select("price_effect", "plan_effect").sum().row(0) == pytest.approx(
        (4 * 160, -4 * 20), abs=1e-3
    )
    assert all("2028" in key for key in explained.decision_changes["row_key"])
    said = project.cli("compare", "wood", "--edition", "2028", "--against", "2027").stdout
    assert "Input cells that differ: 4 in fossil fuels" in said and "differ in length" not in said


@pytest.mark.long
def test_plans_of_different_length_or_currency_say_so(project, pool):
    write_wood(
        project, "scenarios: {base: , short: {changes: {table: periods, where: {period: 2027-04}, drop: true}}}", {}
    )
    run(project, pool, "wood", "long")
    for command in (("compare", "wood"), ("explain", "wood", "short")):
        assert "short covers 3 periods, and base 4 periods" in project.cli(*command, "--edition", "long").stdout
    write_wood(project, "", {}, periods=WOOD["periods"].removesuffix(" / 2027-04"))
    path = project.data / "wood" / "study.yaml"
    path.write_text(path.read_text().replace("EUR", "SEK"))
    run(project, pool, "wood")
    said = project.cli("compare", "wood", "--against", "long").stdout
    assert "Edition draft covers 3 periods, and edition long 4 periods" in said and "%" not in said
    assert "edition draft is in SEK, and edition long in EUR" in said


def test_the_biorefinery_takes_a_first_calendar_year(project, pool):
    headings, row = test_biorefinery.BASE["finance"].split(" / ")
    finance = f"{headings},first_year / {row},2027"
    project.write("mill", ROLL, "biorefinery", test_biorefinery.BASE, finance=finance)
    run(project, pool, "mill")
    years = project.query("SELECT year, calendar_year FROM mill.cash_flow ORDER BY year")
    assert years == [(at, 2027 + at) for at in range(1, len(years) + 1)] != []
