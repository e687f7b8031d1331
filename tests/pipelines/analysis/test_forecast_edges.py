"""Where the forecast's features meet each other and the older ones, worked by hand."""

import pytest

from pipelines.warehouse.read.queries import published
from pipelines.warehouse.read.shared_periods import in_shared_periods
from tests.pipelines.analysis.test_forecast import BOUGHT, DEARER, DISCOUNT, HAULED, write
from tests.pipelines.study.test_ahead import HALVES, QUARTERS, RULES, TWO_SOURCES, as_planned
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


@pytest.mark.parametrize(("row", "freight"), [("", 2 * 66_000), ("period: 2027-03, ", 66_000 + 60_000)])
def test_a_scenarios_freight_index_comes_on_top_of_the_carried_freight(project, pool, row, freight):
    """A haul of 50 has cost 60, and is then 66."""
    hauled = f"{HAULED} / 2027-01,forest,mill,pine,1000,60000 / 2027-02,forest,mill,pine,1000,60000"
    scenarios = (
        f"scenarios: {{dear: {{changes: [{{table: freight_index, append: [{{mode: truck, {row}factor: 1.1}}]}}]}}}}"
    )
    write(project, "through: 2027-02, carry_prices: 2", logs=DEARER | {"flows": hauled}, more=scenarios)
    assert run(project, pool, "w")["dear"].terms["transport"] == pytest.approx(120_000 + freight)


def test_a_refund_that_is_due_for_a_closed_year_is_not_cash(project, pool):
    """The logs have 1,600 m³ at 500 and 50, and the discount of 40 is on no invoice."""
    logs = {
        "purchases": f"{BOUGHT},supplier / 2027-H1,forest,pine,800,400000,association / 2027-H2,forest,pine,800,400000,association",
        "flows": f"{HAULED} / 2027-H1,forest,mill,pine,800,40000 / 2027-H2,forest,mill,pine,800,40000",
    }
    write(project, 'through: 2027-H2, budget: "2027", ahead: 2', DISCOUNT | {"periods": HALVES["periods"]}, logs)
    run(project, pool, "w", "2027")
    run(project, pool, "w")
    for query in (
        "SELECT sum(value) FILTER (is_cash), sum(value) FILTER (basis = 'assumed') FROM variance_details",
        "SELECT sum(actual - assumed), sum(assumed) FROM objective_terms WHERE edition = 'draft'",
        "SELECT sum(actual), sum(assumed) FROM forecast_accuracy",
    ):
        assert project.query(query) == [pytest.approx((880_000, -64_000))]


def test_two_rolling_forecasts_both_value_their_stocks_where_the_shorter_ends(project, pool):
    tables = QUARTERS | {
        "storage": "site,cost / forest,1",
        "stocks": "site,assortment,opening,closing_value / forest,pine,300,400",
        "rules": f"{RULES} / r,stocks.amount,,period,300,,",
    }
    write(project, 'budget: "2027"', tables, {})
    run(project, pool, "w", "2027")
    for closed in (["2027-Q1"], ["2027-Q1", "2027-Q2"]):
        write(project, f'through: {closed[-1]}, budget: "2027", ahead: 4', tables, as_planned(*closed))
        run(project, pool, "w", closed[-1])
    for edition, periods in (("2027", 4), ("2027-Q1", 5)):
        both = in_shared_periods(project, *(published(project, "w", one) for one in (edition, "2027-Q2")))[:2]
        assert [one.scenarios["objective"].item() for one in both] == pytest.approx([periods * 550_300 - 300 * 400] * 2)


def test_an_optional_order_that_was_passed_over_can_be_taken_next_year(project, pool):
    orders = "order,customer,product,minimum,maximum,period / spring,C,P,10,10,2027-H1"
    write_pulp(project, "actuals: {through: 2027-H1, ahead: 3}", {}, periods=HALVES["periods"], orders=orders)
    plan = run(project, pool, "pulp")["base"].plan
    assert plan.sums("deliveries", "amount", "period") == pytest.approx({"2028-H1": 10})


def test_a_penalty_is_charged_in_its_own_period_or_else_in_the_first_year(project, pool):
    """One choice is made of the five that are asked for, and each spring's order is 10 t short of 20."""
    rules = f'{RULES} / few,choices,,,5,,100 / short,deliveries.amount,"order=spring, period=2027-H1",,20,,3'
    write_pulp(project, "actuals: {ahead: 4}", {}, **HALVES, rules=rules)
    run(project, pool, "pulp")
    charged = project.query("SELECT period, amount FROM period_terms WHERE NOT is_cash AND amount <> 0")
    assert dict(charged) == pytest.approx({"2027-H1": -30, "2027-H2": -400, "2028-H1": -30})
