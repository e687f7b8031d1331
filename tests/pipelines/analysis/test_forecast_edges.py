"""Where the forecast's features meet each other and the older ones, worked by hand."""

import pytest

from tests.pipelines.analysis.test_forecast import write
from tests.pipelines.study.test_ahead import QUARTERS, RULES, TWO_SOURCES
from tests.support.years import run, write_pulp


def weeks(year, count):
    return [f"{year}-W{week:02}" for week in range(1, count + 1)]


def from_the_trader(project):
    query = "SELECT period[:4], sum(amount) FROM w.purchases WHERE supplier = 'trader' AND amount > 0 GROUP BY 1"
    return dict(project.query(query))


@pytest.mark.parametrize(
    ("periods", "each", "bought"),
    [
        ("2027-Q1", "", {"2027": 300, "2028": 300}),
        ("spring", "year", {"2027": 300, "2028": 300}),
        ("winter", "", {"2027": 300}),
    ],
)
def test_a_minimum_waits_only_if_one_of_its_periods_is_still_to_come(project, pool, periods, each, bought):
    """The horizon ends with 2028-Q2."""
    tables = {
        "groups": "group,member / spring,2027-Q1 / spring,2027-Q2 / winter,2027-Q1 / winter,2027-Q4",
        "rules": f'{RULES} / r,purchases.amount,"supplier=trader, period={periods}",{each},300,,',
    }
    write(project, "ahead: 6", QUARTERS | TWO_SOURCES | tables, {})
    run(project, pool, "w")
    assert from_the_trader(project) == pytest.approx(bought)


@pytest.mark.parametrize(("ahead", "bought"), [(103, {"2027": 300}), (104, {"2027": 300, "2028": 300})])
def test_a_year_of_weeks_is_whole_with_its_last_week(project, pool, ahead, bought):
    tables = {
        "periods": " / ".join(["period", *weeks(2027, 52)]),
        "rules": f"{RULES} / r,purchases.amount,supplier=trader,,300,,",
    }
    write(project, f"ahead: {ahead}", QUARTERS | TWO_SOURCES | tables, {})
    run(project, pool, "w")
    assert from_the_trader(project) == pytest.approx(bought)


@pytest.mark.parametrize(("year", "count", "seasonal"), [(2025, 52, False), (2026, 53, False), (2025, 52, True)])
def test_a_years_supply_is_the_same_in_52_weeks_and_in_53(project, pool, year, count, seasonal):
    own = weeks(year, count)
    seasons = {"seasons": f"material,period,share / log,{own[0]},0.5 / log,{own[-1]},0.5"} if seasonal else {}
    write_pulp(
        project,
        "actuals: {ahead: 105}",
        {},
        periods=" / ".join(["period", *own]),
        orders="order,customer,product,maximum / O,C,P,5000",
        supply="district,material,amount,price / D,log,100,5",
        **seasons,
    )
    run(project, pool, "pulp")
    bought = project.query("SELECT sum(amount) FROM pulp.purchases GROUP BY period[:4]")
    assert bought == [(pytest.approx(100),)] * 2
