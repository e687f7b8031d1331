"""The roll, the opening stocks and the actuals in quarters, half-years and weeks. 2026 has 53 weeks."""

import pytest

import woodplan
from pipelines.reading.periods.roll import Roll
from pipelines.study.study import closed_in
from tests.pipelines.study.test_next_year import OPENING, ROLL, rows
from tests.support.years import run, write_pulp, write_wood

DEMAND = "site,assortment,period,amount,penalty"
QUARTERS = [f"2027-Q{count}" for count in "1234"]


def weeks(year, first, last):
    return [f"{year}-W{count:02}" for count in range(first, last + 1)]


def table(names):
    return " / ".join(["period", *names])


def horizon(project):
    return project.load("wood").readings["periods"].frame["period"].to_list()


def follow(project, periods, dates, through="latest", column="date", **logs):
    bought = " / ".join([f"{column},site,assortment,amount", *(f"{one},forest,log,10" for one in dates)])
    write_wood(project, f"actuals: {{through: {through}}}", {"purchases": bought, **logs}, periods=table(periods))


def test_next_year_in_quarters_has_none_of_this_years_facts(project, pool):
    """Four quarters buy 110 m3 at 400 and haul 100 at 10. The stock grows from 40 to 50, 60, 70 and 80."""
    settings = project.case("quarters_roll") / "study.yaml"
    run(project, pool, "quarters_roll", "spring")
    settings.write_text(settings.read_text().replace('"2027"', '"2028"') + OPENING)
    assert run(project, pool, "quarters_roll")["base"].objective == pytest.approx(4 * 45_000 + 260)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (["2027-Q1", "2027-Q2"], ["2028-Q1", "2028-Q2"]),
        (["Q4 27", "Q1 28"], ["Q4 28", "Q1 29"]),
        (["2027H2", "2028H1"], ["2028H2", "2029H1"]),
        (["v52 2027", "v1 2028"], ["v52 2028", "v1 2029"]),
        (["2027", "2028"], ["2028", "2029"]),
    ],
)
def test_tables_rules_groups_and_scenarios_are_rolled(project, old, new):
    change = f"{{table: demand, where: {{period: '{old[0]}'}}, column: amount, add: 5}}"
    write_wood(
        project,
        f"{ROLL}scenarios: {{base: {{changes: {change}}}}}",
        {},
        periods=table(reversed(old)),
        demand=f"{DEMAND} / saw,log,,50,1000 / saw,log,{old[0]},60,1000",
        rules=f'rule,measure,where,maximum / thaw,flows.amount,"period={old[1]}, origin=forest",0',
        groups=f"group,member / winter,{old[0]}",
    )
    assert horizon(project) == new
    assert rows(project, "demand", "period", "amount") == [(new[0], 65), (None, 50)]
    assert rows(project, "rules", "where") == [(f"period={new[1]}, origin=forest",)]
    assert rows(project, "groups", "member") == [(new[0],)]
    assert Roll.between(old, new) == Roll(1, new)


def test_week_53_is_added_with_the_rows_of_week_52(project):
    demand = f"{DEMAND} / saw,log,2025-W52,60,1000 / saw,log,2026-W01,70,1000"
    write_wood(project, ROLL, {}, periods=table(["2025-W52", "2026-W01"]), demand=demand)
    assert rows(project, "demand", "period", "amount") == [("2026-W52", 60), ("2026-W53", 60), ("2027-W01", 70)]
    assert "2026-W53 is added" in str(project.load("wood").warnings)
    write_wood(project, ROLL, {}, periods=table(weeks(2025, 1, 52)), demand=f"{demand} / saw,log,2026-W53,5,1000")
    assert horizon(project) == weeks(2026, 1, 53) and ("2026-W53", 5) in rows(project, "demand", "period", "amount")


def test_week_53_is_left_out_and_its_orders_are_due_in_week_52(project):
    tables = {
        "periods": table(["2026-W52", "2026-W53", "2027-W01"]),
        "orders": "order,customer,product,maximum,period / O,C,P,60,2026-W53",
        "pulp_prices": "product,period,price / P,2026-W52,52 / P,2026-W53,53",
    }
    write_pulp(project, ROLL, {}, **tables)
    assert rows(project, "periods", "period", study="pulp") == [("2027-W52",), ("2028-W01",)]
    assert rows(project, "orders", "period", study="pulp") == [("2027-W52",)]
    assert rows(project, "pulp_prices", "period", "price", study="pulp") == [("2027-W52", 52)]
    assert "nothing to match 2026-W53" in str(project.load("pulp").warnings)


def test_a_source_and_its_rates_are_rolled_by_the_quarter(project):
    source = "sources: {demand: {file: fines.csv, fill: penalty}}"
    fines = "period,penalty / 2027-02-10,100 SEK / Q2 2027,200 SEK / 2028K2,300 SEK"
    rates = "from_unit,to_unit,period,factor / SEK,EUR,2027Q1,0.1 / SEK,EUR,2027Q2,0.2 / SEK,EUR,2028Q2,0.5"
    write_wood(project, ROLL + source, {}, periods=table(QUARTERS[:2]), fines=fines, unit_factors=rates)
    assert rows(project, "demand", "period", "penalty") == [("2028-Q1", 10), ("2028-Q2", 150)]


@pytest.mark.long
def test_six_quarters_open_with_the_fourths_stocks_and_restore(project, pool, tmp_path):
    """Each quarter buys 60 m3 and saws 50."""
    tables = {
        "periods": table([*QUARTERS, "2028-Q1", "2028-Q2"]),
        "supply": "site,assortment,minimum,maximum,minimum_price,maximum_price / forest,log,60,60,10,10",
    }
    write_wood(project, "", {}, **tables)
    run(project, pool, "wood", "spring")
    bought = "period,site,assortment,amount / Q4 2027,forest,log,999 / 2028Q1,forest,log,70"
    change = "{table: demand, where: {period: 2027-Q3}, column: amount, set: 9}"
    settings = f"{OPENING}actuals: {{through: Q1 2028}}\nscenarios: {{base: {{changes: {change}}}}}"
    write_wood(project, settings, {"purchases": bought}, **tables)
    assert rows(project, "stocks", "opening") == [(40,)]
    assert project.load("wood").actuals.past.frames["purchases"]["amount"].to_list() == [70]
    found = run(project, pool, "wood", "2028")
    restored = project.beside(woodplan.Project(project.root).restore("2028", tmp_path / "back").root)
    assert run(restored, pool, "wood")["base"].objective == pytest.approx(found["base"].objective)


@pytest.mark.parametrize(
    ("periods", "dates", "closed"),
    [
        (QUARTERS, ["2027-01-15", "2027-03-31", "2027-04-15", "2027-05-31"], 1),
        (QUARTERS, ["2027-01", "2027-02", "2027-03", "2027-04", "2027-05"], 1),
        (QUARTERS, ["2027-01-01", "2027-02-01", "2027-03-01", "2027-04-01", "2027-05-01"], 1),
        (QUARTERS, ["2027-01", "2027-02", "2027-03", "2027-04", "2027-05", "2027-06"], 2),
        (QUARTERS, ["2026-Q4", "Q1 2027", "2027Q2"], 2),
        (["2027-H1", "2027-H2"], ["2027-Q1", "2027-Q2", "2027-Q3"], 1),
        (["2026-W53", *weeks(2027, 1, 3)], ["2026-12-28", "2027-01-01", "2027-01-04", "2027-01-06"], 1),
        (["2026-W53", *weeks(2027, 1, 3)], ["2026-12-28", "2027-01-01", "2027-01-04", "2027-01-08"], 2),
        (["2027-01", "2027-02"], weeks(2027, 1, 6), 1),
    ],
)
def test_the_latest_whole_period_is_closed(project, periods, dates, closed):
    follow(project, periods, dates)
    assert closed_in(project, "wood") == periods[:closed] and project.errors("wood") == []


@pytest.mark.parametrize(("through", "closed"), [("Q2 2027", 2), ("2027-06", 2), ("2027-03-31", 1), ("2026-Q4", 0)])
def test_the_last_closed_quarter_can_be_named_in_any_way(project, through, closed):
    follow(project, QUARTERS, [], through)
    assert closed_in(project, "wood") == QUARTERS[:closed]


def test_new_years_day_belongs_to_last_years_week(project):
    follow(project, weeks(2027, 1, 2), ["2027-01-01", "2027-01-08"])
    study = project.load("wood")
    assert study.actuals.past.frames["purchases"]["amount"].to_list() == [10]
    assert "this is from before 2027-W01" in str(study.warnings)


def test_a_months_row_is_not_lost_among_weeks(project):
    follow(project, weeks(2027, 1, 4), ["2027-01"], "2027-W04")
    assert "is longer than the study's periods" in project.errors("wood")[0]


def test_of_a_quarters_monthly_counts_the_last_holds(project):
    counts = "period,site,assortment,amount / 2027-01,forest,log,3 / 2027-02,forest,log,4 / 2027-03,forest,log,5"
    follow(project, QUARTERS, ["2027-03-31"], stocks=counts)
    assert project.load("wood").actuals.past.frames["stocks"]["amount"].to_list() == [5]
