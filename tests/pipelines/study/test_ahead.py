"""A rolling horizon, and rules for each quarter or year, worked by hand."""

from datetime import UTC, datetime

import dagster as dg
import pytest

from models.core.periods import periods_of
from pipelines.orchestration.jobs import definitions
from pipelines.orchestration.launch import open_instance
from pipelines.reading.periods.spans import span_of
from tests.models.wood_market.test_business import DISCOUNT
from tests.models.wood_market.test_wood_market import DISCOUNTS, SUPPLY
from tests.pipelines.analysis.test_forecast import BOUGHT, FOUR_MONTHS, HAULED, warnings, words, write
from tests.support.projects import Workbench
from tests.support.years import hindsight, run, write_logs, write_pulp

QUARTERS = FOUR_MONTHS | {"periods": "period / 2027-Q1 / 2027-Q2 / 2027-Q3 / 2027-Q4"}
RULES = "rule,measure,where,for_each,minimum,maximum,penalty"
TWO_SOURCES = {"supply": f"{SUPPLY},supplier / forest,pine,,0,5000,500,500,own / forest,pine,,0,5000,600,600,trader"}


def as_planned(*periods, supplier=""):
    return {
        "purchases": " / ".join([f"{BOUGHT},supplier", *(f"{one},forest,pine,1000,,{supplier}" for one in periods)]),
        "flows": " / ".join([HAULED, *(f"{one},forest,mill,pine,1000," for one in periods)]),
    }


def test_the_horizon_moves_on_with_the_logs_and_past_the_new_year(project):
    for closed, last in [
        (["2027-Q1"], "2028-Q2"),
        (["2027-Q1", "2027-Q2", "2027-Q3", "2027-Q4", "2028-Q1"], "2029-Q2"),
    ]:
        write(project, "through: latest, ahead: 5", QUARTERS, as_planned(*closed))
        data = project.load("w").baseline.data
        assert (list(data.past.periods), len(periods_of(data)), periods_of(data)[-1]) == (closed, 5, last)
    assert data["periods"]["planning_year"].to_list() == [*["2027"] * 4, *["2028"] * 4, *["2029"] * 2]


@pytest.mark.parametrize(
    ("periods", "added"),
    [
        ("2027-11 / 2027-12", ["2028-01", "2028-02", "2028-03"]),
        ("2026-W51 / 2026-W52", ["2026-W53", "2027-W01", "2027-W02"]),
        ("Q3 2027 / Q4 2027", ["Q1 2028", "Q2 2028", "Q3 2028"]),
    ],
)
def test_new_periods_follow_the_calendar(project, periods, added):
    write(project, "ahead: 5", FOUR_MONTHS | {"periods": f"period / {periods}"}, {})
    found = periods_of(project.load("w").baseline.data)[2:]
    assert list(map(span_of, found)) == list(map(span_of, added))


@pytest.mark.long
def test_the_schedule_rolls_across_a_new_year_with_no_edit(project):
    closed = ["2027-Q1", "2027-Q2", "2027-Q3"]
    write(project, 'through: latest, budget: "2027", ahead: 4, carry_prices: 2', QUARTERS, as_planned(*closed))
    project.cli("run", "--edition", "2027")
    project.cli("freeze", "2027", "--yes")
    for period, last in [("2027-Q4", "2028-Q4"), ("2028-Q1", "2029-Q1")]:
        write_logs(project, "w", **as_planned(*(closed := [*closed, period])))
        with open_instance(project) as instance:
            made = definitions(project)
            schedule = made.resolve_schedule_def("budget_w")
            request = schedule(dg.build_schedule_context(instance, datetime(2028, 5, 1, tzinfo=UTC)))
            job = made.resolve_job_def(schedule.job_name)
            assert job.execute_in_process(request.run_config, instance, tags=request.tags).success
        assert project.query(f"SELECT max(period) FROM period_terms WHERE edition = '{period}'") == [(last,)]
        variance = f"SELECT max(period), sum(abs(value - budget)) FROM variance WHERE edition = '{period}'"
        assert project.query(variance) == [("2027-Q4", 0)]


@pytest.mark.long
def test_a_rolling_forecast_is_restored_as_it_was(project, tmp_path):
    logs = as_planned("2027-Q1") | {"purchases": f"{BOUGHT},ticket / 2027-Q1,forest,pine,1000,540000,T1"}
    write(
        project,
        "ahead: 5, carry_prices: 1, unique: ticket",
        QUARTERS | {"rules": f"{RULES} / r,purchases.amount,,,,4000,"},
        logs,
    )
    project.cli("run", "--edition", "q1")
    project.cli("restore", "q1", tmp_path / "restored")
    (restored := Workbench(tmp_path / "restored")).cli("run")
    assert restored.objectives() == project.objectives() == {"base": pytest.approx(6 * 590_000)}


def test_rows_that_the_horizon_has_not_reached_wait_and_the_budget_does_without_them(project, pool):
    supply = f"{SUPPLY} / forest,pine,,0,5000,500,500 / forest,pine,2028-Q1,0,5000,510,510 / forest,pine,2028-Q4,0,5000,900,900"
    write(project, 'budget: "2027", ahead: 5', QUARTERS | {"supply": supply}, {})
    assert run(project, pool, "w", "2027")["base"].objective == pytest.approx(4 * 550_000)
    assert run(project, pool, "w")["base"].objective == pytest.approx(4 * 550_000 + 560_000)


def test_periods_that_are_no_dates_are_refused(project):
    write(project, "ahead: 5", FOUR_MONTHS | {"periods": "period / winter / summer"}, {})
    assert any("`ahead` needs periods" in one for one in project.errors("w"))


@pytest.mark.parametrize(("roll", "years"), [("", (2027, 2028)), ("roll: {years: 1}", (2028, 2029))])
def test_a_new_period_takes_the_rows_of_a_year_earlier_unless_it_has_its_own(project, pool, roll, years):
    supply = f"{SUPPLY} / forest,pine,,0,5000,500,500 / forest,pine,2027-Q1,0,5000,510,510 / forest,pine,2027-Q2,0,5000,520,520 / forest,pine,{years[1]}-Q2,0,5000,560,560"  # fmt: skip
    write(project, "ahead: 7", QUARTERS | {"supply": supply}, {}, roll)
    prices = run(project, pool, "w")["base"].plan["offered_prices"].sort("period")
    assert prices["price"].to_list() == [510, 520, 500, 500, 510, 560, 500] and prices["period"][0] == f"{years[0]}-Q1"


def test_the_variance_and_the_comparison_keep_to_the_budgets_periods(project, pool):
    stored = {"storage": "site,cost / forest,0", "stocks": "site,assortment,opening,closing_value / forest,pine,0,400"}
    write(
        project, 'through: 2027-Q1, budget: "2027", ahead: 6, carry_prices: 3', QUARTERS | stored, as_planned("2027-Q1")
    )
    budget = run(project, pool, "w", "2027")["base"]
    assert budget.objective == pytest.approx(4 * 550_000)
    # Storage is free, so any of many plans may be the budget.
    bought = budget.plan.sums("purchases", "amount", "period")["2027-Q1"]
    write_logs(project, "w", purchases=f"{BOUGHT} / 2027-Q1,forest,pine,{bought},{500 * bought}")
    assert run(project, pool, "w", "2027-Q1")["base"].objective == pytest.approx(7 * 550_000)
    assert project.query("SELECT count(DISTINCT period), sum(value), max(abs(value - budget)) FROM variance") == [(4, pytest.approx(2_200_000), 0)]  # fmt: skip
    shown = words(project.cli("variance", "w", "--edition", "2027-Q1"))
    assert "also covers 2028-Q1 to 2028-Q3" in shown and "1,650,000" in shown and "whole year" not in shown
    against = words(project.cli("compare", "w", "--edition", "2027-Q1", "--against", "2027"))
    assert (
        f"cost 2,200,000 {500 * bought + 50_000:,.0f} 2,200,000 0" in against
        and "1,650,000" in against
        and "3,850,000" not in against
    )


def test_stock_is_valued_at_the_budgets_end_as_it_is_in_the_budget(project, pool):
    tables = QUARTERS | {"storage": "site,cost / forest,0", "stocks": "site,assortment,closing_minimum,closing_value / forest,pine,300,400"}  # fmt: skip
    logs = as_planned("2027-Q1", "2027-Q2", "2027-Q3", "2027-Q4")
    logs["purchases"] += " / 2027-Q4,forest,pine,300,,"
    write(project, 'through: 2027-Q4, budget: "2027", ahead: 2', tables, logs)
    run(project, pool, "w", "2027")
    run(project, pool, "w", "2027-Q4")
    assert project.query("SELECT sum(budget), sum(value) FROM variance WHERE term = 'closing_stock'") == [
        (-120_000, -120_000)
    ]


@pytest.mark.parametrize(
    ("rule", "from_the_trader"),
    [
        ("supplier=own,,,3000,", {"2027": 1000}),
        ("supplier=own,year,,1500,", {"2027": 2500, "2028": 500}),
        ("supplier=trader,,2500,,", {"2027": 2500}),
        ('"supplier=own, period=2027-Q2",,,0,', {"2027": 1000, "2028": 1000}),
        ("supplier=own,quarter,,1000,", {}),
    ],
)
def test_a_rule_starts_anew_in_each_year(project, pool, rule, from_the_trader):
    """2028 has only two quarters yet, so the rest of it can still meet a minimum."""
    tables = QUARTERS | TWO_SOURCES | {"rules": f"{RULES} / r,purchases.amount,{rule}"}
    write(project, "through: 2027-Q1, ahead: 5", tables, as_planned("2027-Q1", supplier="own"))
    run(project, pool, "w")
    found = project.query(
        "SELECT period[:4], sum(amount) FROM w.purchases WHERE supplier = 'trader' AND amount > 0 GROUP BY 1"
    )
    assert dict(found) == pytest.approx(from_the_trader)


def test_a_rule_for_each_quarter_is_charged_at_its_end(project, pool):
    tables = FOUR_MONTHS | {"rules": f"{RULES} / r,purchases.amount,,Quarter,,2400,10"}
    write(project, "through: 2027-01", tables, as_planned("2027-01"))
    result = run(project, pool, "w")["base"]
    assert result.insights["rule_results"].select("rule_index", "missed").rows() == [("quarter=2027-Q1", 600), ("quarter=2027-Q2", 0)]  # fmt: skip
    assert project.query("SELECT period, amount FROM period_terms WHERE NOT is_cash AND amount <> 0") == [
        ("2027-03", 6000)
    ]


def test_a_rule_for_each_quarter_needs_dates(project):
    tables = {"periods": "period / winter / summer", "rules": f"{RULES} / r,purchases.amount,,quarter,,1,"}
    project.write("w", "", "wood_market", FOUR_MONTHS | tables)
    assert any("needs periods that are dates" in one for one in project.errors("w"))


@pytest.mark.parametrize(("threshold", "rate"), [(3200, 510), (3300, 520)])
def test_a_discount_is_earned_year_by_year(project, pool, threshold, rate):
    """A year needs 3,200 m³. The half of 2028 needs half of that, and has half of the threshold."""
    tables = DISCOUNT | {"periods": QUARTERS["periods"], "discounts": f"{DISCOUNTS} / association,{threshold},40"}
    write(project, "ahead: 6", tables, {})
    assert run(project, pool, "w")["base"].objective == pytest.approx(6 * 800 * rate)


def test_a_dated_source_that_ends_early_is_told(project):
    folder = project.write("w", "sources: {lanes: {file: tariffs.csv}}", "wood_market", FOUR_MONTHS)
    (folder / "tariffs.csv").write_text(
        "origin,destination,period,cost\nforest,mill,2027-01,70\nforest,mill,2027-02,70\n"
    )
    assert "its dated rows end with 2027-02, and the study goes on to 2027-04" in warnings(project)


HALVES = {
    "periods": "period / 2027-H1 / 2027-H2",
    "orders": "order,customer,product,maximum,period / yearly,C,P,30, / spring,C,P,10,2027-H1",
}


@pytest.mark.parametrize(
    ("supply", "tonnes"), [(1000, {"2027": 40, "2028": 40, "2029": 25}), (60, {"2027": 30, "2028": 30, "2029": 15})]
)
def test_pulps_supply_and_orders_start_anew_in_each_year(project, pool, supply, tonnes):
    """A tonne takes 2 m³. The half of 2029 has half of the yearly order and supply, and all of the spring's order."""
    write_pulp(
        project, "actuals: {ahead: 5}", {}, **HALVES, supply=f"district,material,amount,price / D,log,{supply},5"
    )
    run(project, pool, "pulp")
    assert dict(project.query("SELECT period[:4], sum(amount) FROM pulp.deliveries GROUP BY 1")) == pytest.approx(
        tonnes
    )


def test_what_a_district_has_not_sold_lapses_with_its_year(project, pool):
    write_pulp(
        project,
        "actuals: {through: 2028-H1, ahead: 1}",
        {},
        **HALVES,
        supply="district,material,amount,price / D,log,60,5",
    )
    write_logs(
        project,
        "pulp",
        purchases="period,district,mill,material,amount / 2027-H1,D,M,log,20 / 2028-H1,D,M,log,20",
        production="period,mill,line,recipe,product,amount / 2027-H1,M,1,R,P,10 / 2028-H1,M,1,R,P,10",
        material_use="period,mill,line,recipe,material,amount / 2027-H1,M,1,R,log,20 / 2028-H1,M,1,R,log,20",
        deliveries="period,mill,order,amount / 2027-H1,M,spring,10 / 2028-H1,M,spring,10",
    )
    plan = run(project, pool, "pulp")["base"].plan
    assert plan.sums("purchases", "amount", "period")["2028-H2"] == pytest.approx(40)
    assert hindsight(project, pool, "pulp")[0]["saving"].sum() == pytest.approx(0)
